"""The two-class solver beside quantecon's policy iteration, and at the paper's finest grain."""

import resource
import sys
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix

from benchmarks._measure import table, timed
from solvers.two_class import OrderClass, TwoClasses, solve

SIZES = (0.7, 0.2, 0.1)
HUB = TwoClasses(OrderClass(2, 0.05, SIZES), OrderClass(18, 0.01, SIZES), 50, 480, 0.01)
BOX = (151, 701)  # the peer's states: wide enough that its edge is never reached


def peer_problem(model):
    """Equation 4 as a sparse quantecon problem, in which action 1 ships."""
    from quantecon.markov import DiscreteDP

    state = np.repeat(np.arange(np.prod(BOX)), 2)
    ships = np.tile([0, 1], np.prod(BOX))
    expedited, regular = np.unravel_index(state, BOX)
    loaded = np.minimum(expedited, model.capacity) * ships
    expedited = expedited - loaded
    regular = regular - np.minimum(regular, model.capacity - loaded) * ships

    pace = model.rate + model.discount_rate
    holding = model.expedited.holding_cost * expedited + model.regular.holding_cost * regular
    jumps = [(n, 0, rate) for n, rate in enumerate(model.expedited.size_rates, 1)]
    jumps += [(0, n, rate) for n, rate in enumerate(model.regular.size_rates, 1)]
    to = [np.ravel_multi_index((expedited + a, regular + b), BOX, "clip") for a, b, _ in jumps]
    chances = np.repeat([rate / model.rate for *_, rate in jumps], len(state))
    moves = csr_matrix((chances, (np.tile(np.arange(len(state)), len(jumps)), np.concatenate(to))))
    reward = -(model.dispatch_cost * ships + holding / pace)
    return DiscreteDP(reward, moves, model.rate / pace, state, ships)


def hub():
    ours, best = timed(lambda: solve(HUB), repeats=5)
    problem = peer_problem(HUB)
    theirs, result = timed(lambda: problem.solve("policy_iteration"), repeats=2)
    ships = result.sigma.reshape(BOX).astype(bool)
    staircase = np.pad(best.thresholds, (0, BOX[0] - len(best.thresholds)))
    same = np.array_equal(ships, np.arange(BOX[1]) >= staircase[:, None]) and not best.exceptions
    row = {
        "Groupage (s)": f"{ours:.4f}",
        "quantecon, solve only (s)": f"{theirs:.2f}",
        "Times faster": f"{theirs / ours:.0f}",
        "Cost": f"{best.discounted_cost:.5f}",
        "quantecon's cost": f"{-result.v[0]:.5f}",
        f"Same action in all {ships.size:,} states": same,
    }
    table("Two classes: the parcel hub, capacity 480", [row])


def fine_grain(name, sizes):
    """The same hub in units a twentieth of the size."""
    expedited, regular = (
        replace(orders, holding_cost=orders.holding_cost / 20, size_pmf=tuple(sizes / sizes.sum()))
        for orders in (HUB.expedited, HUB.regular)
    )
    model = replace(HUB, expedited=expedited, regular=regular, capacity=9600)
    seconds, best = timed(lambda: solve(model), repeats=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "Sizes": name,
        "States": f"{best.states:,}",
        "CPU (s)": f"{seconds:.1f}",
        "Process peak (GB)": f"{peak / (1e9 if sys.platform == 'darwin' else 1e6):.2f}",
        "Cost": f"{best.discounted_cost:.4f}",
        "Bellman residual": f"{best.bellman_residual:.0e}",
        "Converged": best.converged,
    }


if __name__ == "__main__":
    solve(HUB)  # compiles
    laws = {"mostly small": 0.97 ** np.arange(100), "all as likely": np.ones(100)}
    rows = [fine_grain(name, sizes) for name, sizes in laws.items()]
    table("Two classes: capacity 9,600 and 100 order sizes", rows)
    hub()
