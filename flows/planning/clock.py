"""Between the warehouse's timestamps and the solvers' days since 1970-01-01."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from solvers.arrays import Floats


def to_days(times: pl.Series) -> Floats:
    """A missing time becomes nan."""
    return np.asarray(times.dt.epoch("ms").to_numpy() / 86_400_000, dtype=np.float64)


def to_times(days: Floats) -> pl.Series:
    return pl.Series(np.rint(days * 86_400_000).astype("datetime64[ms]"))


def to_date(day: float) -> date:
    return date(1970, 1, 1) + timedelta(days=float(np.floor(day)))
