"""The best hybrid rule by shared convolutions, beside one sparse solve per candidate's chain."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from benchmarks._measure import table, timed
from solvers.processes import Bmap
from solvers.tariffs import Fleet, Vehicle
from solvers.threshold import Model, Search

PHASES, LEVELS, PERIODS, HEAVIEST, SAMPLE = 5, 200, 20, 40, 20
DISPATCH_COST, HOLDING_COST = 60.0, 0.1


def chain(blocks, quantity, periods):
    """Moves between (clock, weight, phase) at the start of a period, and each state's cost."""
    widths = [1] + [quantity] * (periods - 1)
    grow = sum(
        sparse.kron(sparse.eye_array(quantity, k=k), block, "csr")
        for k, block in enumerate(blocks[:quantity])
    )
    at_least = np.concatenate(
        [blocks[::-1].cumsum(axis=0)[::-1], np.zeros((LEVELS, PHASES, PHASES))]
    )
    parts, costs = [[None] * periods for _ in widths], []
    for clock, width in enumerate(widths):
        needed = (quantity - np.arange(width)) * (clock + 1 < periods)
        leaves = at_least[needed].reshape(-1, PHASES)
        parts[clock][0] = sparse.csr_array(leaves)
        if clock + 1 < periods:
            parts[clock][clock + 1] = grow[: width * PHASES]
        held = np.repeat(np.arange(width), PHASES)
        costs.append(HOLDING_COST * held + DISPATCH_COST * leaves.sum(axis=1))
    return sparse.block_array(parts, format="csr"), np.concatenate(costs)


def solved(moves, costs, ordering):
    balance = (sparse.eye_array(len(costs)) - moves.T).tocsc()
    shares = np.append(1, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray(), ordering))
    return shares @ costs / shares.sum()


def main():
    rng = np.random.default_rng(0)
    blocks = rng.random((HEAVIEST + 1, PHASES, PHASES))
    blocks[0] *= HEAVIEST / 2
    blocks /= blocks.sum(axis=(0, 2))[:, None]

    def search():
        model = Model(Bmap(blocks), Fleet((Vehicle(DISPATCH_COST),)), HOLDING_COST)
        return Search.over(model, LEVELS, PERIODS)

    ours, _ = timed(lambda: search().hybrid(), repeats=5)
    costs, seconds, error = search().hybrid_costs(), [], 0.0
    for pick in rng.choice(costs.size, SAMPLE, replace=False):
        earlier, level = divmod(pick, LEVELS)
        built = chain(blocks, level + 1, earlier + 1)
        tries = [timed(lambda b=built, o=o: solved(*b, o), 1) for o in ("COLAMD", "NATURAL")]
        seconds.append(min(tries)[0])
        error = max(error, abs(tries[0][1] / costs[earlier, level] - 1))
    peer, spread = np.mean(seconds) * costs.size, np.std(seconds, ddof=1) * costs.size
    row = {
        "Groupage, all candidates": f"{ours * 1000:.1f} ms",
        "scipy spsolve, estimated": f"{peer:.0f} ± {spread / SAMPLE**0.5:.0f} s",
        "Times faster": f"{peer / ours:,.0f}",
        "Largest relative difference in cost": f"{error:.0e}",
    }
    table(f"Best hybrid rule: {PHASES} phases, {LEVELS} weight levels, {PERIODS} periods", [row])
    print(
        f"\nThe baseline is sampled: {SAMPLE} of the {costs.size:,} candidates, scaled up. It takes"
        " the faster of two orderings, and its time to build each chain is not counted."
    )


if __name__ == "__main__":
    main()
