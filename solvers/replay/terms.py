"""What a lane's dispatches must respect, and when they can happen."""

from dataclasses import dataclass, field
from functools import lru_cache
from math import inf

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.replay.orders import weekday
from solvers.tariffs import Tariff

LAST_SECOND = 1 - 1 / 86_400


@dataclass(frozen=True)
class Calendar:
    """The moments at which a vehicle may leave.

    Without `timed` there is one moment a day, after the day's orders are in. With it they are the
    `cutoffs` (fractions of a day), or the whole of each dispatch day where there are none.
    """

    weekdays: tuple[int, ...] = tuple(range(7))
    holidays: tuple[int, ...] = ()
    timed: bool = False
    cutoffs: tuple[float, ...] = ()

    @property
    def open_all_day(self) -> bool:
        return self.timed and not self.cutoffs

    def is_open(self, days: Ints) -> Bools:
        return np.isin(weekday(days), self.weekdays) & ~np.isin(days, self.holidays)

    def next_day(self, day: int) -> int:
        """The first dispatch day from `day` on."""
        while (day + 3) % 7 not in self.weekdays or day in self.holidays:
            day += 1
        return day

    def slots(self, first_day: int, last_day: int) -> Floats:
        """Rows of (opens, closes) over these days and the next dispatch day after them."""
        return _slots(self, first_day, last_day)


@lru_cache(maxsize=32)
def _slots(calendar: Calendar, first_day: int, last_day: int) -> Floats:
    days = np.arange(first_day, calendar.next_day(last_day + 1) + 1)
    times = sorted(calendar.cutoffs) if calendar.timed and calendar.cutoffs else [0.0]
    opens = np.add.outer(days[calendar.is_open(days)], times).ravel()
    return np.column_stack([opens, opens + LAST_SECOND * calendar.open_all_day])


@dataclass(frozen=True)
class Terms:
    """A lane's tariff, hard wait limit in days, and calendar."""

    tariff: Tariff
    max_wait: float = inf
    splittable: bool = False
    calendar: Calendar = field(default_factory=Calendar)
