"""Current practice: the actual loads under the lane's tariff, or shipping every dispatch day."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl

from flows.planning.clock import to_days
from flows.planning.lane import Baseline, Lane
from solvers.arrays import Floats, Ints
from solvers.replay import Policy, Replay, replay
from solvers.rules.schedule import Schedule
from solvers.tariffs import SLACK

DAILY = "every dispatch day"

LEAST_RECORDED = 0.5
"""With load records for a smaller share of the orders, current practice is not known."""

LONGEST_LOAD_DAYS = 60
"""An id whose orders spread wider, with no date of shipping, names a route or a truck.

After a longer silence, an id has been used again for another load.
"""


def current_practice(lane: Lane, first_day: int, last_day: int) -> Baseline:
    if lane.baseline:
        return lane.baseline(lane, first_day, last_day)
    loads = lane.table[lane.orders.rows(first_day, last_day)]
    if lane.has("left_at") and loads["left_at"].count() >= max(LEAST_RECORDED * len(loads), 1):
        return Baseline("actual loads", _actual_loads(lane, loads, first_day, last_day))
    return Baseline(DAILY, every_dispatch_day(lane, first_day, last_day))


def every_dispatch_day(lane: Lane, first_day: int, last_day: int) -> Replay:
    daily = replay(lane.orders, lane.terms, Policy(Schedule()), first_day, last_day)
    if not lane.calendar.open_all_day or not len(daily.orders):
        return daily
    # No dock keeps a loaded vehicle until midnight, and charging for that would invent a saving.
    loaded = _latest(daily.load, daily.orders.ready[daily.order])
    return replace(daily, departs=np.maximum(loaded, np.floor(daily.departs)))


def with_actual_loads(orders: pl.DataFrame) -> pl.DataFrame:
    """Add when each order left, and its lane's share of a load that served several lanes."""
    if "load_id" not in orders.columns:
        shipped = "shipped_at" in orders.columns
        return orders.with_columns(left_at="shipped_at") if shipped else orders
    if "shipped_at" not in orders.columns:
        orders = orders.with_columns(shipped_at=pl.lit(None, orders.schema["ready_at"]))
    shipped_at, is_load = pl.col("shipped_at"), pl.col("load_id").is_not_null()
    ends, load = ["origin", "destination"], ["load_id", "_day"]
    orders = orders.with_columns(left_at=shipped_at, _day=shipped_at.dt.date())
    if orders.select((is_load & shipped_at.is_null()).any()).item():
        orders = orders.with_columns(left_at=_departures(orders, ["load_id", *ends]))
        # An id that is one load on its lane, but not across lanes, is not a shared vehicle.
        orders = orders.with_columns(_day=_departures(orders, ["load_id"]).dt.date())
        is_load &= pl.col("_day").is_not_null()
    size = pl.coalesce(c for c in ("weight_kg", "volume_m3", "quantity") if c in orders.columns)
    # Rounded, as a grouped sum varies in its last digits and would change the lane's fingerprint.
    share = (size.sum().over(*load, *ends) / size.sum().over(load)).round(6)
    loaded = orders.with_row_index().filter(is_load)
    shares = loaded.select(pl.when(share < 1).then(share.clip(1e-6))).to_series()
    shared = pl.repeat(None, len(orders), dtype=pl.Float64, eager=True)
    return orders.with_columns(load_share=shared.scatter(loaded["index"], shares)).drop("_day")


def _departures(orders: pl.DataFrame, load: list[str]) -> pl.Series:
    """An order with no `shipped_at` left with the rest of its load, or with its last order."""
    ready, shipped, longest = pl.col("ready_at"), pl.col("shipped_at"), timedelta(LONGEST_LOAD_DAYS)
    rows = orders.select("ready_at", "shipped_at", key=pl.struct(load).hash()).with_row_index()
    rows = rows.filter(orders["load_id"].is_not_null())
    undated = rows.filter(shipped.is_null())["key"].implode()
    rows = rows.filter(pl.col("key").is_in(undated)).sort("key", "ready_at")
    use = ((pl.col("key") != pl.col("key").shift()) | (ready.diff() > longest)).fill_null(True)
    rows = rows.with_columns(use=use.cum_sum())
    last, first_day = ready.max().over("use"), shipped.min().over("use").dt.date()
    left = pl.coalesce(shipped.max().over("use"), last)
    one_load = (last - ready.min().over("use") <= longest) & (
        first_day.is_null() | (first_day == left.dt.date())
    )
    found = rows.select(pl.coalesce(shipped, pl.when(one_load).then(left))).to_series()
    return orders["shipped_at"].clone().scatter(rows["index"], found)


def _actual_loads(lane: Lane, table: pl.DataFrame, first_day: int, last_day: int) -> Replay:
    """Whatever the records leave open is settled in favour of current practice."""
    orders = lane.orders[lane.orders.rows(first_day, last_day)]
    end = lane.calendar.slots(first_day, last_day)[1]
    end = max(end[end < last_day + 1][-1], orders.ready[-1])
    left = to_days(table["left_at"])
    left = left if lane.calendar.timed else np.floor(left)
    ids = np.zeros(len(table))
    if lane.has("load_id"):
        ids += table["load_id"].fill_null("").rank("dense").to_numpy()

    # An order with no record rides with the next load, or with the others at the window's end.
    known, missing = np.flatnonzero(~np.isnan(left)), np.isnan(left)
    known = known[np.argsort(left[known], kind="stable")]
    following = np.searchsorted(np.floor(left[known]), orders.day[missing])
    left[missing], ids[missing] = (
        np.append(left[known], end)[following],
        np.append(ids[known], 0)[following],
    )
    ids[left > end] = 0
    left = np.minimum(left, end)

    load = np.unique(np.floor(left) * (ids.max() + 1) + ids, return_inverse=True)[1]
    share = np.ones(load.max() + 1)
    if lane.has("load_share"):
        np.minimum.at(share, load, table["load_share"].fill_null(1).to_numpy())
    sizes = [
        np.bincount(load, size) / share for size in (orders.weight, orders.volume, orders.quantity)
    ]
    suppliers = orders.supplier.max() + 1
    stops = np.bincount(np.unique(load * suppliers + orders.supplier) // suppliers)
    weight, volume, quantity = sizes
    count = np.bincount(load) / share
    freight = share * lane.terms.tariff.charge(weight, volume, quantity, count, stops)
    freight += np.bincount(load, orders.handling)
    filled = (np.column_stack(sizes) / lane.terms.tariff.limits).max(axis=1)
    vehicles = share * np.ceil(filled - SLACK).clip(1)

    # Each order waits until its own record says, however the others on its load were timed.
    order, part = np.arange(len(orders)), orders.weight / np.bincount(load, orders.weight)[load]
    departs, whole = np.maximum(left, orders.ready), np.ones(len(orders))
    by_order = part * freight[load], part * vehicles[load]
    return Replay(orders, lane.terms, order, order, whole, departs, *by_order)


def _latest(load: Ints, times: Floats) -> Floats:
    latest = np.full(load.max() + 1, -np.inf)
    np.maximum.at(latest, load, times)
    return latest
