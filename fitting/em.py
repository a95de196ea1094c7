"""Expectation-maximisation, sped up by squared extrapolation (Varadhan and Roland 2008).

Two plain steps give a direction and its curvature; a jump along that curve, in the logarithms of
the parameters, is kept only if the likelihood has not fallen. So, like plain EM, it climbs to a
local maximum, which need not be the highest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, sqrt

import numpy as np

from solvers.arrays import Floats

FLOOR = 1e-12

Step = Callable[[Floats], tuple[float, Floats]]
"""From positive parameters to their log-likelihood and the next parameters."""


@dataclass(frozen=True)
class Climb:
    """Where EM stopped. `parameters` are a step past those that scored `log_likelihood`."""

    parameters: Floats
    log_likelihood: float
    iterations: int
    converged: bool


def maximise(
    step: Step, start: Floats, tolerance: float, goal: float = -inf, limit: int = 600
) -> Climb:
    """Climb until two rounds running gain less than `tolerance` each.

    It gives up, unconverged, after `limit` steps, or when twenty more rounds at the present pace
    would not reach `goal`.
    """
    with np.errstate(all="ignore"):
        here = np.maximum(start, FLOOR)
        height, ahead = step(here)
        steps, reach, last_gain = 1, 4.0, inf
        while steps < limit and height > -inf:
            ahead = np.maximum(ahead, FLOOR)
            middle, beyond = step(ahead)
            origin, first = np.log(here), np.log(ahead)
            move = first - origin
            bend = np.log(np.maximum(beyond, FLOOR)) - first - move
            stride = min(max(sqrt((move @ move) / (bend @ bend + 1e-300)), 1), reach)
            jump = np.maximum(np.exp(origin + stride * (2 * move + stride * bend)), FLOOR)
            landed, after = step(jump)
            steps += 2
            if landed >= middle:
                # The jump may be off the constraints, so the next round starts a step later.
                here = np.maximum(after, FLOOR)
                reach *= 4 if stride == reach else 1
            else:
                here, reach = np.maximum(beyond, FLOOR), max(2.0, stride / 4)
            reached, ahead = step(here)
            steps += 1
            gain, height = reached - height, reached
            pace, last_gain = max(gain, last_gain), gain
            if pace < tolerance or height + 20 * pace < goal:
                return Climb(ahead, height, steps, pace < tolerance)
    return Climb(ahead, height, steps, False) if height > -inf else Climb(start, -inf, steps, False)
