"""Fitting a window of a lane, and the fits as rows for the warehouse."""

import json
from math import isfinite
from typing import Any

from fitting import comparison
from fitting.choice import Fit
from fitting.lanes import LaneFit, Options, fit_lane
from fitting.seasons import Seasons
from flows.planning.lane import Lane, Rows

_LENDERS = {"origin": "lanes from the same origin", "destination": "lanes to the same destination"}
_CHARTS = {
    "orders_per_day": comparison.orders_per_day,
    "weekday": comparison.weekdays,
    "weight": comparison.weights,
}


def fit(lane: Lane, first_day: int, last_day: int) -> LaneFit:
    settings = lane.settings.fitting
    seasons = None if settings.peak_seasons is None else Seasons(settings.peak_seasons)
    options = Options(seasons, settings.merge_within, settings.follow_drift)
    lent = lane.inputs.get("similar", {}) if lane.unit == "kg" else {}
    similar = {_LENDERS[end]: weight[ready < last_day + 1] for end, (ready, weight) in lent.items()}
    return fit_lane(lane.plain_orders, first_day, last_day, lane.calendar, options, similar)


def fit_rows(lane: Lane, fitted: LaneFit) -> Rows:
    summary = {
        "orders_per_day": fitted.rate,
        "dispersion": fitted.dispersion,
        "mean_weight": fitted.mean_weight,
        "unit": lane.unit,
    }
    bins = []
    for chart, compare in _CHARTS.items():
        columns = {name: column.tolist() for name, column in vars(compare(fitted)).items()}
        columns["high"] = list(map(_finite, columns["high"]))
        bins.append({"chart": chart} | columns)
    return {"fits": [summary | _row(fit) for fit in fitted.fits], "fit_bins": bins}


def _row(fit: Fit) -> dict[str, Any]:
    return vars(fit) | {
        "parameters": json.dumps(fit.parameters),
        "log_likelihood": _finite(fit.log_likelihood),
        "bic": _finite(fit.bic),
        "note": fit.note or None,
    }


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and isfinite(value) else None
