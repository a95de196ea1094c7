"""A lane's orders as arrays. Times are days since 1970-01-01 on the local clock."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Orders:
    """Orders sorted by `ready`.

    `weight` is the measure that the lane is planned in: kg, or volume or quantity where no weight
    is recorded. An unknown volume or quantity is 0, and an unknown `due` is infinite. `supplier`
    and `item_type` are codes from 0. `holding` is the cost per unit of weight and day, and
    `handling` a charge per order.
    """

    ready: Floats
    weight: Floats
    volume: Floats
    quantity: Floats
    due: Floats
    holding: Floats
    handling: Floats
    expedited: Bools
    supplier: Ints
    item_type: Ints

    @classmethod
    def of(cls, ready: ArrayLike, weight: ArrayLike, **columns: ArrayLike) -> Self:
        """Orders from the columns that are known; one number stands for a whole column."""
        given = {"due": np.inf, "ready": ready, "weight": weight} | columns
        types = {"expedited": np.bool_, "supplier": np.int64, "item_type": np.int64}
        arrays: dict[str, Any] = {
            name: np.full(np.shape(ready), given.get(name, 0), types.get(name, np.float64))
            for name in {field.name for field in fields(cls)} | set(given)
        }
        if np.any(np.diff(arrays["ready"]) < 0):
            raise ValueError("Orders must be sorted by the time they are ready.")
        return cls(**arrays)

    def __len__(self) -> int:
        return len(self.ready)

    def __getitem__(self, rows: slice | Bools | Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def rows(self, first_day: float, last_day: float) -> slice:
        """Where the orders of these days are, both days included."""
        start, stop = np.searchsorted(self.ready, [first_day, last_day + 1])
        return slice(int(start), int(stop))

    @cached_property
    def day(self) -> Ints:
        return np.floor(self.ready).astype(np.int64)


def weekday(day: ArrayLike) -> Ints:
    """Monday is 0."""
    return (np.floor(day).astype(np.int64) + 3) % 7
