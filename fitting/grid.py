"""Weights on a grid of whole steps, and a day's weight from its orders, with the mean kept.

Every result is exact below `top` steps. All that lies at `top` or beyond sits on the two grid
points around its own mean, so an array may be longer than `top + 1`, and is zero in between.
"""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Floats
from solvers.errors import ProblemError
from solvers.processes import Bmap

NEGLIGIBLE = 1e-12


def discretise(excess: Callable[[Floats], Floats], step: float, top: int) -> Floats:
    """The law whose mean excess over x is `excess(x)`, each weight shared by its two neighbours."""
    if not (step > 0 and top >= 1):
        raise ProblemError(f"A grid needs a step above 0 and a top from 1, not {step} and {top}.")
    over = excess(step * np.arange(top + 1.0)) / step
    at_least = np.minimum.accumulate(np.concatenate([[1.0], -np.diff(over).clip(max=0)]))
    mass = at_least[-1:]
    return _with_tail(-np.diff(at_least), mass, _centre(mass, top * mass + over[-1], top))


def compound(counts: Floats, weights: Floats, top: int) -> Bmap:
    """A day's weight, given `counts[n, i, j]` for its orders and phases.

    `weights[i, k]` is the chance of k steps for one order in phase i; one row serves all phases.
    """
    n = np.arange(len(counts), dtype=np.float64)
    sums = np.stack([_sums(pmf, len(counts), top) for pmf in weights])
    by_phase = counts.transpose(1, 2, 0)
    blocks = (by_phase @ sums).transpose(2, 0, 1)
    orders = (by_phase * n @ sums).transpose(2, 0, 1)

    all_orders = by_phase @ n
    all_steps = all_orders * (weights @ np.arange(weights.shape[1]))[:, None]
    mass = (counts.sum(axis=0) - blocks.sum(axis=0)).ravel()
    steps = all_steps - np.tensordot(np.arange(top), blocks, 1)
    centre = _centre(mass, steps.ravel(), top)
    late_orders = (all_orders - orders.sum(axis=0)).ravel() * (mass > NEGLIGIBLE)
    return Bmap(_with_tail(blocks, mass, centre), _with_tail(orders, late_orders, centre))


def _sums(pmf: Floats, rows: int, top: int) -> Floats:
    """Row n holds the chances that n orders weigh 0 to `top - 1` steps."""
    sums = np.zeros((rows, top))
    sums[0, 0] = 1
    for n in range(1, rows):
        sums[n] = np.convolve(sums[n - 1], pmf[:top])[:top]
        if n % 16 == 0 and sums[n].sum() < NEGLIGIBLE**2:
            break
    return sums


def _centre(mass: Floats, steps: Floats, top: int) -> Floats:
    return np.where(mass > NEGLIGIBLE, steps / mass.clip(NEGLIGIBLE), top).clip(top)


def _with_tail(body: Floats, mass: Floats, centre: Floats) -> Floats:
    below = centre.astype(np.int64)
    whole = np.zeros((below.max() + 2, len(mass)))
    whole[: len(body)] = body.reshape(len(body), -1)
    columns = np.arange(len(mass))
    whole[below, columns] = mass.clip(0) * (below + 1 - centre)
    whole[below + 1, columns] = mass.clip(0) * (centre - below)
    return whole.reshape(-1, *body.shape[1:])
