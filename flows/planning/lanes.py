"""From the stored orders to self-contained lanes."""

import logging
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl

from flows.planning import carriage, models
from flows.planning.baseline import with_actual_loads
from flows.planning.clock import to_days
from flows.planning.lane import Lane
from flows.planning.pools import pools
from flows.settings import Settings
from solvers.arrays import Floats
from solvers.errors import ProblemError
from solvers.replay import Policy
from warehouse.errors import InputError

BORROW_BELOW = 60
"""A lane with fewer orders is given the weights of similar lanes."""

MOST_BORROWED, MOST_BORROWED_UNJUDGED = 1000, 100

_NEW_LANE = pl.any_horizontal(
    pl.col(end).ne_missing(pl.col(end).shift()) for end in ("origin", "destination")
)

log = logging.getLogger("groupage")


def build_lanes(
    orders: pl.DataFrame,
    loads: pl.DataFrame | None,
    settings: Settings,
    communities: pl.DataFrame | None = None,
) -> list[Lane]:
    """Every lane in `orders`, then the pools. Raises `InputError` for settings that cannot work.

    `communities` is the `supplier_communities` view of the run before, whose ids are kept.
    """
    if orders.is_empty():
        return []
    orders = _in_order(with_actual_loads(_filled(orders)))
    starts = orders.select(_NEW_LANE.arg_true()).to_series().to_list()
    lanes, rest = [], orders.drop("origin", "destination")
    for start, stop in pairwise([*starts, len(orders)]):
        origin, destination = orders["origin"][start], orders["destination"][start]
        records = _filled(rest.slice(start, stop - start))
        lanes.append(Lane(origin, destination, records, settings.for_lane(origin, destination)))
    lanes = [_prepared(lane) for lane in _with_similar(carriage.prepared(lanes))]
    lanes += map(_prepared, pools(lanes.copy(), loads, settings, communities))
    _warn_of_idle_entries(lanes, settings)
    return lanes


def _in_order(orders: pl.DataFrame) -> pl.DataFrame:
    """Stored orders come sorted, and sorting them again would double the run's memory."""
    ends = orders.filter(_NEW_LANE).select("origin", "destination").rows()
    in_time = _NEW_LANE | (pl.col("ready_at") >= pl.col("ready_at").shift())
    if ends == sorted(ends) and orders.select(in_time.all()).item():
        return orders
    return orders.sort("origin", "destination", "ready_at", maintain_order=True)


def _filled(frame: pl.DataFrame) -> pl.DataFrame:
    rows = len(frame)
    return pl.DataFrame([column for column in frame.get_columns() if column.null_count() < rows])


def _prepared(lane: Lane) -> Lane:
    """Check the settings, and read the files that they name, as a worker may not reach them."""
    settings, name = lane.settings, f"{lane.origin} to {lane.destination}"
    read = {
        model: entry.prepare(lane)
        for model, entry in models.entries().items()
        if hasattr(entry, "prepare")
    }
    lane = replace(lane, inputs=lane.inputs | {k: v for k, v in read.items() if v is not None})
    if settings.holding_cost is None and settings.classes is None and not settings.items:
        raise InputError(
            f"No holding_cost is set for {name}. Under [defaults], set what a day's wait costs "
            "per kg, or 0 if only the wait limit matters."
        )
    if settings.policy is not None:
        try:
            Policy.from_dict(settings.policy)
        except ProblemError as error:
            raise InputError(f'The "policy" setting for {name}: {error}') from None
    return lane


def _with_similar(lanes: list[Lane]) -> list[Lane]:
    """Give thin lanes the orders of the lanes from their origin, and of those to their destination.

    Only orders up to the lane's own last are given, so that later ones do not make it stale.
    """
    ends = "origin", "destination"
    groups: dict[tuple[str, str], list[int]] = {}
    for at, lane in enumerate(lanes):
        for end in ends if lane.has("weight_kg") else ():
            groups.setdefault((end, getattr(lane, end)), []).append(at)
    pooled: dict[tuple[str, str], Floats] = {}

    def similar(own: int, end: str) -> tuple[Floats, Floats]:
        lane = lanes[own]
        key = end, getattr(lane, end)
        if key not in pooled:
            rows = np.hstack([_history(lanes[at], at) for at in groups[key]])
            pooled[key] = rows[:, np.argsort(rows[0], kind="stable")].copy(order="C")
        rows = pooled[key][:, : np.searchsorted(pooled[key][0], lane.last_day + 1)]
        judged = len(lane.records) >= lane.settings.min_orders
        rows = rows[
            :, :: 1 + rows.shape[1] // (MOST_BORROWED if judged else MOST_BORROWED_UNJUDGED)
        ]
        ready, weight, _ = rows[:, (rows[2] != own) & (rows[1] > 0)]
        return ready.copy(), weight.copy()

    return [
        replace(lane, inputs=lane.inputs | {"similar": {e: similar(at, e) for e in ends}})
        if lane.has("weight_kg") and len(lane.records) < BORROW_BELOW
        else lane
        for at, lane in enumerate(lanes)
    ]


def _history(lane: Lane, number: int) -> Floats:
    ready, weight = to_days(lane.records["ready_at"]), lane.records["weight_kg"].to_numpy()
    return np.stack([ready, weight, np.full(len(ready), number)])


def _warn_of_idle_entries(lanes: list[Lane], settings: Settings) -> None:
    used = {at for lane in lanes for at in settings.entries_for(lane.origin, lane.destination)}
    for at, entry in enumerate(settings.lanes):
        if at not in used:
            ends = " to ".join(entry.get(end, "*") for end in ("origin", "destination"))
            log.warning(
                "%s: [[lanes]] entry %d (%s) matches no lane. Check its spelling.",
                settings.path,
                at + 1,
                ends,
            )
