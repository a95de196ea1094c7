"""A batch Markovian arrival process with hidden phases, fitted to daily counts by EM.

The phase follows a Markov chain from one calendar day to the next. It multiplies the profile's
mean for the day; orders may also come in batches, and be heavier in one phase than in another.
"""

from dataclasses import dataclass
from math import inf, log, log1p, sqrt

import numpy as np
from scipy.special import digamma, gammaln, xlogy

from fitting.counts import CompoundPoisson, distinct_days, stationary
from fitting.em import Climb, maximise
from solvers.arrays import Floats, Ints
from solvers.compiled import kernel


@dataclass(frozen=True)
class HiddenPhases:
    """`factors[i]` multiplies the day's mean in phase i, and `extra` is as in `CompoundPoisson`.

    `classes[i, c]` is the chance that an order of phase i is in weight class c; it has no columns
    where weight does not depend on phase.
    """

    moves: Floats
    factors: Floats
    extra: float
    classes: Floats

    @property
    def parameter_count(self) -> int:
        """Beyond those of the profile."""
        phases, classes = map(int, self.classes.shape)
        return phases * phases - 1 + (self.extra > 0) + (phases - 1) * max(classes - 1, 0)

    def counts(self, expected: Floats) -> Floats:
        # Rescaled, as the fitted days need not have spent the long-run share in each phase.
        means = np.outer(expected, self.factors / (stationary(self.moves) @ self.factors))
        pmf = CompoundPoisson(self.extra).counts(means.ravel()).reshape(*means.shape, -1)
        return pmf.transpose(0, 2, 1)[..., None] * self.moves


@dataclass(frozen=True)
class HiddenFit:
    """`posterior[t, i]` is the chance, given all days, that day t was in phase i.

    With weight classes, the log-likelihood includes what they gain over one law for all phases.
    """

    model: HiddenPhases
    climb: Climb
    posterior: Floats


def first_guess(counts: Floats, expected: Floats, phases: int) -> HiddenPhases:
    """Lasting phases, with rates spread as widely as the counts suggest."""
    excess = np.sum((counts - expected) ** 2 - counts) / (expected @ expected)
    spread = sqrt(log1p(max(float(excess), 0.01)) * phases / 2)
    factors = np.exp(spread * np.linspace(-1, 1, phases))
    restless = 0.2 * min(2 * np.count_nonzero(counts) / len(counts), 1)
    moves = (1 - restless) * np.eye(phases) + restless / phases
    return HiddenPhases(moves, factors / factors.mean(), 0.0, np.ones((phases, 0)))


def fit_hidden(
    counts: Floats,
    expected: Floats,
    start: HiddenPhases,
    classes: Floats | None = None,
    goal: float = -inf,
    tolerance: float = 0.02,
) -> HiddenFit:
    """Climb from `start`, keeping its form. `classes[t, c]` counts day t's orders by weight."""
    phases, batched = len(start.moves), start.extra > 0
    if classes is None:
        n, mean, which, days = distinct_days(counts, expected)
        classes = np.zeros((len(n), 0))
    else:
        n, mean, which, days = counts, expected, np.arange(len(counts)), np.ones(len(counts))
    pooled = classes.sum(axis=0)
    constant = -float(xlogy(pooled, pooled / counts.sum()).sum())
    poisson_part = (xlogy(n, mean) - gammaln(n + 1))[:, None]
    chain = Smoother(which, phases)
    square = phases * phases

    def unpack(parameters: Floats) -> HiddenPhases:
        moves = rows_of_one(parameters[:square].reshape(phases, phases))
        shares = parameters[square + 2 * phases + 1 :].reshape(phases, -1)
        factors, extra = parameters[square : square + phases], parameters[square + 2 * phases]
        return HiddenPhases(moves, factors, float(extra) * batched, shares)

    def step(parameters: Floats) -> tuple[float, Floats]:
        model = unpack(parameters)
        means = mean[:, None] * model.factors
        if batched:
            scores = CompoundPoisson(model.extra).log_pmf(n[:, None], means)
        else:
            scores = n[:, None] * np.log(model.factors) - means + poisson_part
        if len(pooled):
            scores += classes @ np.log(rows_of_one(model.classes)).T
        opening = parameters[square + phases : square + 2 * phases]
        height, moves, owned = chain.run(scores, days, model.moves, opening)
        orders, extra = n @ owned, 1.0
        if batched:
            orders, extra = _from_batches(n, means, owned, model.extra)
        following = [moves.ravel(), orders / (mean @ owned + 1e-300), chain.posterior[0], [extra]]
        if len(pooled):
            following.append(rows_of_one(owned.T @ classes + 1e-9).ravel())
        return height + constant, np.concatenate(following)

    parts = [start.moves.ravel(), start.factors, np.ones(phases), [start.extra or 1.0]]
    climb = maximise(step, np.concatenate([*parts, start.classes.ravel()]), tolerance, goal)
    found = unpack(climb.parameters)
    order = found.factors.argsort()
    # A phase that was never left, or never entered, must not trap the long-run shares.
    moves = rows_of_one(found.moves[order][:, order] + 0.01 / len(counts))
    model = HiddenPhases(moves, found.factors[order], found.extra, found.classes[order])
    return HiddenFit(model, climb, chain.posterior[:, order])


def _from_batches(n: Floats, means: Floats, owned: Floats, extra: float) -> tuple[Floats, float]:
    """The M-step with the number of batches as missing data: orders by phase, and `extra`."""
    size = np.maximum(means / extra, 1e-300)
    batches = (owned * size * (digamma(n[:, None] + size) - digamma(size))).sum(axis=0)
    per_batch = max((n @ owned).sum() / batches.sum(), 1 + 1e-6)
    # Newton's method from above, on extra / log(1 + extra) = the mean size of a batch.
    extra = per_batch**2 - 1
    for _ in range(6):
        extra -= (extra - per_batch * log1p(extra)) / (1 - per_batch / (1 + extra))
    return batches * per_batch, extra


def rows_of_one(matrix: Floats) -> Floats:
    return np.asarray(matrix / matrix.sum(axis=1, keepdims=True))


class Smoother:
    """The forward-backward pass over a sequence in which step t shows symbol `which[t]`."""

    def __init__(self, which: Ints, phases: int) -> None:
        self.which = which
        self.posterior = np.zeros((len(which), phases))
        self.scratch = np.zeros((2, phases))

    def run(
        self, scores: Floats, shown: Floats, moves: Floats, opening: Floats
    ) -> tuple[float, Floats, Floats]:
        """The log-likelihood, the re-estimated moves, and each symbol's steps in each phase.

        `scores[s, i]` is the log-chance of symbol s in phase i, and `shown[s]` how often it shows.
        """
        peak = scores.max(axis=1)
        emission = np.exp(scores - peak[:, None])
        owned, flows = np.zeros(scores.shape), np.zeros(moves.shape)
        self.scratch[0] = opening / opening.sum()
        arrays = self.which, emission, moves, self.posterior, owned, flows, self.scratch
        height = _smooth(*arrays, (0,) * len(moves))
        return height + float(shown @ peak), rows_of_one(flows * moves + 1e-300), owned


@kernel
def _smooth(
    which: Ints,
    emission: Floats,
    moves: Floats,
    belief: Floats,
    owned: Floats,
    flows: Floats,
    scratch: Floats,
    each_phase: tuple[int, ...],
) -> float:
    # A tuple's length is known to the compiler, which unrolls the loops over phases.
    steps, phases = len(belief), len(each_phase)
    height, chance = 0.0, 1.0
    for t in range(steps):
        total = 0.0
        for i in range(phases):
            belief[t, i] = scratch[0, i] * emission[which[t], i]
            total += belief[t, i]
        if not total > 1e-100:
            return -inf
        # One logarithm serves many steps.
        chance *= total
        if chance < 1e-200:
            height, chance = height + log(chance), 1.0
        scale = 1 / total
        for j in range(phases):
            ahead = 0.0
            for i in range(phases):
                ahead += belief[t, i] * moves[i, j]
            scratch[0, j] = ahead * scale
        for i in range(phases):
            belief[t, i] *= scale

    # Backwards, each day's belief is corrected by how far hindsight moved the next day's.
    for t in range(steps - 1, -1, -1):
        if t < steps - 1:
            for j in range(phases):
                ahead = 1e-300
                for i in range(phases):
                    ahead += belief[t, i] * moves[i, j]
                scratch[1, j] = belief[t + 1, j] * (1 / ahead)  # the division need not wait
            for i in range(phases):
                correction = 0.0
                for j in range(phases):
                    flows[i, j] += belief[t, i] * scratch[1, j]
                    correction += moves[i, j] * scratch[1, j]
                belief[t, i] *= correction
        for i in range(phases):
            owned[which[t], i] += belief[t, i]
    return height + log(chance)
