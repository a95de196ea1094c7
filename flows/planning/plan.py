"""Planning one lane, from its records to rows for the warehouse."""

from typing import Any

import numpy as np

from flows.planning import carriage, fits, models, rows
from flows.planning.backtest import backtest, too_thin
from flows.planning.evidence import Verdict
from flows.planning.lane import Lane, Rows
from solvers.errors import ProblemError

Standing = dict[str, Any] | None
"""The lane's row in `history.plans` from the run before, if it has one."""


def plan_lane(lane: Lane, standing: Standing = None) -> Rows:
    plan, verdict = rows.described(lane), None
    tables: Rows = {"plans": [plan]} | carriage.rows(lane)
    if reason := too_thin(lane) or lane.pricing.unpriced:
        plan |= {"status": "too_little_data", "reason": reason}
    else:
        if np.isnan(lane.orders.holding).any():
            raise ProblemError("Some orders have no holding cost. Set holding_cost for the lane.")
        result = backtest(lane)
        verdict = result.verdict
        plan |= rows.judged(lane, result) | rows.published(lane, verdict.published.policy)
        plan["reason"] = f"{plan['reason']} {lane.pricing.caveat}".strip()
        tables |= rows.evidence(lane, result) | fits.fit_rows(lane, verdict.history.fit)
    return tables | _studies(lane, verdict)


def failed_plan(lane: Lane, standing: Standing, reason: str) -> Rows:
    """A failed lane keeps its last rule in view, but no cost or saving."""
    kept = (
        {key: standing[key] for key in ("rule", "policy", "model", "method", "unit")}
        if standing
        else {}
    )
    return {"plans": [kept | {"status": "failed", "reason": reason}]}


def _studies(lane: Lane, verdict: Verdict | None) -> Rows:
    tables: Rows = {}
    for entry in models.entries().values():
        if hasattr(entry, "study"):
            tables |= entry.study(lane, verdict)
    return tables
