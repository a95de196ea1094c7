"""One lane's fitted arrivals and weights, and the daily processes that the solvers take."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitting.grid import compound, discretise
from fitting.seasons import Seasons, detect_seasons
from solvers.arrays import Floats, Ints
from solvers.processes import Bmap
from solvers.replay.orders import Orders, weekday
from solvers.replay.terms import Calendar


@dataclass(frozen=True)
class LaneFit:
    orders: Orders
    first_day: int
    last_day: int
    calendar: Calendar

    @cached_property
    def _counts(self) -> Ints:
        days = self.last_day - self.first_day + 1
        return np.bincount(self.orders.day - self.first_day, minlength=days)

    @cached_property
    def _weekdays(self) -> Ints:
        return weekday(np.arange(self.first_day, self.last_day + 1))

    @property
    def rate(self) -> float:
        return float(self._counts.mean())

    @property
    def mean_weight(self) -> float:
        return float(self.orders.weight.mean())

    @cached_property
    def weekday_rates(self) -> Floats:
        days = np.bincount(self._weekdays, minlength=7).clip(1)
        return np.bincount(self._weekdays, self._counts, 7) / days

    @property
    def dispersion(self) -> float:
        expected = self.weekday_rates[self._weekdays]
        return float(np.sum((self._counts - expected) ** 2) / expected.sum())

    @property
    def poisson_p_value(self) -> float:
        from scipy.special import chdtrc

        days = len(self._counts)
        above = float(chdtrc(days, days * self.dispersion))
        return 2 * min(above, 1 - above)

    @property
    def is_poisson(self) -> bool:
        return self.poisson_p_value > 0.01

    @cached_property
    def seasons(self) -> Seasons:
        return detect_seasons(self._counts.astype(np.float64), self.first_day)

    def weight_pmf(self, step: float, top: int) -> Floats:
        weight = self.orders.weight
        return discretise(lambda x: (weight - x[:, None]).clip(0).mean(axis=1), step, top)

    @cached_property
    def daily_counts(self) -> Floats:
        return (np.bincount(self._counts) / len(self._counts))[:, None, None]

    @cached_property
    def weekday_counts(self) -> Floats | None:
        if len(self._counts) < 28 or np.ptp(self.weekday_rates) < 0.5 * self.rate:
            return None
        counts = np.zeros((self._counts.max() + 1, 7, 7))
        np.add.at(counts, (self._counts, self._weekdays, (self._weekdays + 1) % 7), 1)
        return np.asarray(counts / counts.sum(axis=(0, 2))[:, None])

    @property
    def hidden_counts(self) -> Floats | None:
        return None

    def daily(self, step: float, top: int) -> Bmap:
        return compound(self.daily_counts, self.weight_pmf(step, top)[None], top)

    def by_weekday(self, step: float, top: int) -> Bmap | None:
        counts = self.weekday_counts
        return None if counts is None else compound(counts, self.weight_pmf(step, top)[None], top)

    def hidden(self, step: float, top: int) -> Bmap | None:
        counts = self.hidden_counts
        return None if counts is None else compound(counts, self.weight_pmf(step, top)[None], top)


def fit_lane(orders: Orders, first_day: int, last_day: int, calendar: Calendar) -> LaneFit:
    return LaneFit(orders[orders.rows(first_day, last_day)], first_day, last_day, calendar)
