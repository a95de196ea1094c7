"""Small generated lanes, as frames for the planner and as files for the commands."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl

from flows.planning import build_lanes
from flows.settings import Settings

MONDAY = datetime(2024, 1, 1)
DEFAULTS = {
    "max_wait": "5d",
    "holding_cost": 0.02,
    "carriage": {"kind": "private", "dispatch_cost": 900, "capacity_kg": 20000},
}
SETTINGS = """
[defaults]
max_wait = "5d"
holding_cost = 0.02
dispatch_days = ["mon", "tue", "wed", "thu", "fri"]
[defaults.carriage]
kind = "private"
dispatch_cost = 900
capacity_kg = 20000
"""


def times(days):
    """Days from a Monday as timestamps; nan is no time."""
    return [None if np.isnan(day) else MONDAY + timedelta(days=float(day)) for day in days]


def day(number) -> date:
    return (MONDAY + timedelta(days=number)).date()


def arrivals(seed, days=300, rate=2.0, mean_kg=900):
    rng = np.random.default_rng(seed)
    ready = np.repeat(np.arange(days), rng.poisson(rate, days))
    return ready, rng.gamma(2, mean_kg / 2, len(ready)).round(1) + 1


def frame(ready, weight, origin="Plant", destination="Lyon", **columns):
    dated = {k: times(v) if k.endswith("_at") else v for k, v in columns.items()}
    return pl.DataFrame({"ready_at": times(ready), "weight_kg": weight} | dated).with_columns(
        order_key=pl.format(destination.replace("{", "") + "-{}", pl.int_range(pl.len())),
        origin=pl.lit(origin),
        destination=pl.lit(destination),
        weight_kg=pl.col("weight_kg").cast(float),
    )


def lane_of(orders, **settings):
    return build_lanes(orders, None, Settings(defaults=DEFAULTS | settings))[0]


def write(path, *frames):
    table = pl.concat(frames, how="diagonal").rename(
        {"order_key": "order_id", "weight_kg": "weight"}
    )
    table.write_csv(path, datetime_format="%Y-%m-%d %H:%M:%S")
