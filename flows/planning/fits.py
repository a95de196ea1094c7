"""Fitting a window of a lane, and the fits as rows for the warehouse."""

from fitting.lanes import LaneFit, fit_lane
from flows.planning.lane import Lane, Rows


def fit(lane: Lane, first_day: int, last_day: int) -> LaneFit:
    return fit_lane(lane.plain_orders, first_day, last_day, lane.calendar)


def fit_rows(lane: Lane, fitted: LaneFit) -> Rows:
    return {}
