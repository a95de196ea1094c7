"""Fitting a window of a lane, and the fits as rows for the warehouse."""

import json
from math import isfinite
from typing import Any

import numpy as np

from fitting import comparison
from fitting.choice import Fit
from fitting.counts import dispersion
from fitting.lanes import LaneFit, Options, fit_lane
from fitting.seasons import Seasons
from fitting.weights import fit_weights
from flows.planning.lane import Lane, Rows
from solvers.errors import ProblemError
from solvers.replay.words import days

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


def plain_rows(lane: Lane) -> Rows:
    """For a lane that is not judged: its mean rate and its weight law, with no search."""
    try:
        fitted = fit(lane, lane.first_day, lane.last_day)
    except ProblemError:  # its orders have no measure in common
        return {}
    counts, weights = fitted.counts, fit_weights(fitted.weight, similar=fitted.similar)
    rate = float(counts.mean())
    note = f"The lane is not judged, so this is the plain rate over its {days(len(counts))}."
    shown = {"orders_per_day": rate}
    arrivals = Fit("arrivals", "poisson", len(counts), shown, 1, chosen=True, note=note)
    summary = shown | {
        "dispersion": dispersion(counts, np.full(len(counts), rate)),
        "mean_weight": weights.mean,
        "unit": lane.unit,
    }
    return {"fits": [summary | _row(fit) for fit in (arrivals, *weights.fits)]}


def _row(fit: Fit) -> dict[str, Any]:
    return vars(fit) | {
        "parameters": json.dumps(fit.parameters),
        "log_likelihood": _finite(fit.log_likelihood),
        "bic": _finite(fit.bic),
        "note": fit.note or None,
    }


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and isfinite(value) else None
