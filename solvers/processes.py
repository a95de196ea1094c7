"""The discrete batch Markovian arrival process: what fitting gives and the solvers take."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats


@dataclass(frozen=True)
class Bmap:
    """Weight arriving period by period, in whole steps, steered by a Markov chain of phases.

    `blocks[k, i, j]` is the chance that a period starting in phase i brings k steps and ends in
    phase j. `orders[k, i, j]` is that chance times the mean number of orders in such a period;
    left out, a period with weight holds exactly one order.
    """

    blocks: Floats
    orders: Floats | None = None

    @property
    def phases(self) -> int:
        return int(self.blocks.shape[1])

    def stationary(self) -> Floats:
        """The long-run share of periods that start in each phase."""
        balance = np.vstack([self.blocks.sum(axis=0).T - np.eye(self.phases), np.ones(self.phases)])
        shares = np.linalg.lstsq(balance, np.eye(self.phases + 1)[-1])[0]
        return np.asarray(shares.clip(0), dtype=np.float64)

    def weight_rate(self) -> float:
        """Mean steps per period."""
        return float(np.arange(len(self.blocks)) @ self.blocks.sum(axis=2) @ self.stationary())
