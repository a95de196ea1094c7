"""One lane's records and settings: all that a worker needs to plan it."""

import hashlib
import pickle
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from io import BytesIO
from math import inf
from typing import Any, get_args

import numpy as np
import polars as pl

from flows.planning import carriage, classes
from flows.planning.clock import to_days
from flows.settings import LaneSettings
from flows.settings.values import Weekday
from solvers.arrays import Floats, Ints
from solvers.errors import ProblemError
from solvers.replay import Calendar, Orders, Replay, Terms
from solvers.replay.terms import LAST_SECOND
from solvers.tariffs import SLACK

Rows = dict[str, list[dict[str, Any]] | pl.DataFrame]
"""Rows for the warehouse, by the name of their table in the schema `history`."""

TEST_SHARE = 0.3
MEASURES = {"weight_kg": "kg", "volume_m3": "m3", "quantity": "units"}


@dataclass(frozen=True)
class Baseline:
    """What a saving is measured against, and its name."""

    name: str
    replay: Replay


@dataclass(frozen=True)
class Lane:
    """`records` are the lane's stored rows in the order they were ready, without empty columns.

    `inputs` holds what was read from files or from other lanes, by the name of its reader. A pool
    of lanes has `members`, and a `baseline` of its own for the days that it is given.
    """

    origin: str
    destination: str
    records: pl.DataFrame
    settings: LaneSettings
    inputs: dict[str, Any] = field(default_factory=dict)
    members: tuple["Lane", ...] = ()
    baseline: "Callable[[Lane, int, int], Baseline] | None" = None
    holding_factor: float = 1.0  # on every holding cost, however it was set, to test that number

    @cached_property
    def fingerprint(self) -> str:
        """Changes when anything that the plan rests on does."""
        digest = hashlib.sha256(self.records.hash_rows().to_numpy().tobytes())
        named = [self.records.columns, self.settings.digest, [m.fingerprint for m in self.members]]
        # What a lane too thin to judge borrows is only shown, so it need not follow the lenders.
        judged = len(self.records) >= self.settings.min_orders
        inputs = {key: value for key, value in self.inputs.items() if judged or key != "similar"}
        pickler = pickle.Pickler(pickled := BytesIO())
        pickler.fast = True  # or the bytes depend on which equal strings are the same object
        pickler.dump(inputs)
        digest.update(repr(named).encode() + pickled.getvalue())
        return digest.hexdigest()

    @property
    def effort(self) -> float:
        """A guess at the work of planning it, for balancing batches."""
        count = len(self.records)
        return (1000.0 if count >= self.settings.min_orders else 50.0) + count

    def has(self, column: str) -> bool:
        return column in self.records.columns

    @cached_property
    def measure(self) -> str:
        """The column that the lane is planned in: the first measure that every record has."""
        for column in filter(self.has, MEASURES):
            if (self.records[column].fill_null(0) > 0).all():
                return column
        raise ProblemError(
            "Some orders have only a weight and others only a volume or quantity. "
            "Give every order on the lane the same measure."
        )

    @property
    def unit(self) -> str:
        return MEASURES[self.measure]

    @cached_property
    def order_of_record(self) -> Ints:
        """Lines that share an order id and a ready time are one order, and travel together.

        Where no vehicle holds them all, each line is an order, so that none is cut needlessly.
        """
        if not self.has("order_id") or self.records["order_id"].is_unique().all():
            return np.arange(len(self.records))
        order = pl.coalesce("order_id", "order_key"), "ready_at"
        first = pl.col("row").min().over(order)
        for column, limit in zip(MEASURES, carriage.limits(self), strict=True):
            if self.has(column) and limit < inf and not self.members:
                too_large = pl.sum(column).over(order) > limit * (1 + SLACK)
                first = pl.when(too_large).then("row").otherwise(first)
        numbers = self.records.with_row_index("row").select(first.rank("dense") - 1)
        return numbers.to_series().to_numpy().astype(np.int64)

    @cached_property
    def table(self) -> pl.DataFrame:
        """One row for each of `orders`."""
        if self.order_of_record[-1] == len(self.records) - 1:
            return self.records
        summed = [*filter(self.has, [*MEASURES, "freight_cost"])]
        merged = {name: pl.col(name).drop_nulls().first() for name in self.records.columns}
        merged |= {name: pl.when(pl.col(name).count() > 0).then(pl.sum(name)) for name in summed}
        merged |= {"due_at": pl.min("due_at")} if self.has("due_at") else {}
        order = pl.Series("order", self.order_of_record)
        return self.records.group_by(order, maintain_order=True).agg(**merged).drop("order")

    @cached_property
    def ready(self) -> Floats:
        return to_days(self.table["ready_at"])

    @cached_property
    def calendar(self) -> Calendar:
        names, settings = get_args(Weekday), self.settings
        return Calendar(
            weekdays=tuple(sorted({names.index(day) for day in settings.dispatch_days or names})),
            holidays=tuple((day - date(1970, 1, 1)).days for day in settings.holidays),
            timed=bool(np.any(self.ready % 1)),
            cutoffs=tuple(
                (t.hour * 3600 + t.minute * 60 + t.second) / 86_400 for t in settings.cutoffs
            ),
        )

    @cached_property
    def pricing(self) -> carriage.Pricing:
        return carriage.pricing(self)

    @cached_property
    def terms(self) -> Terms:
        max_wait = inf if self.settings.max_wait is None else self.settings.max_wait
        return Terms(carriage.tariff(self), max_wait, self.settings.splittable, self.calendar)

    @cached_property
    def plain_orders(self) -> Orders:
        """The orders as recorded, before any cost is put on them."""
        table, columns = self.table, dict[str, Any]()
        for name, column in [("volume", "volume_m3"), ("quantity", "quantity")]:
            if self.has(column):
                columns[name] = table[column].fill_null(0).to_numpy()
        for name in filter(self.has, ["supplier", "item_type"]):
            columns[name] = table[name].fill_null("").rank("dense").to_numpy() - 1
        if self.has("due_at"):
            due = np.nan_to_num(to_days(table["due_at"]), nan=inf)
            # Beside times of day, a column of bare dates means by the end of that day.
            dates_only = self.calendar.timed and np.array_equal(due, np.floor(due))
            columns["due"] = due + LAST_SECOND * dates_only
        return Orders.of(self.ready, table[self.measure].to_numpy(), **columns)

    @cached_property
    def classing(self) -> classes.Classing:
        return classes.classing(self, carriage.costed(self, self.plain_orders))

    @cached_property
    def orders(self) -> Orders:
        """The orders with their classes, holding costs and handling charges."""
        costed = self.classing.orders
        return replace(costed, holding=costed.holding * self.holding_factor)

    def names(self, column: str) -> list[str]:
        """What the codes of "supplier" or "item_type" stand for; blanks are the empty name."""
        return sorted(self.table[column].fill_null("").unique()) if self.has(column) else [""]

    @property
    def first_day(self) -> int:
        return int(np.floor(self.ready[0]))

    @property
    def last_day(self) -> int:
        """The day of the last order."""
        return int(np.floor(self.ready[-1]))

    @property
    def test_from(self) -> int:
        """The first day of the test window. Nothing may be chosen on orders from then on."""
        return first_test_day(self.first_day, self.last_day)


def first_test_day(first_day: int, last_day: int) -> int:
    return last_day + 1 - max(round(TEST_SHARE * (last_day - first_day + 1)), 1)
