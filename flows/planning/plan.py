"""Planning one lane, from its records to rows for the warehouse."""

from flows.planning import carriage, fits, models, rows
from flows.planning.backtest import backtest, unjudged
from flows.planning.drift import drift
from flows.planning.evidence import Verdict
from flows.planning.lane import Lane, Rows
from flows.planning.rows import Row
from flows.planning.standing import KEPT_ON_FAILURE, settle


def plan_lane(lane: Lane, standing: Row | None = None) -> Rows:
    """`standing` is the lane's row in `history.plans` from the run before, if it has one."""
    plan, tables, verdict = rows.described(lane), carriage.rows(lane), None
    if reason := unjudged(lane):
        plan |= {"status": "too_little_data", "reason": reason}
        tables |= fits.plain_rows(lane)
    else:
        result = backtest(lane)
        verdict = result.verdict
        plan |= rows.judged(lane, result) | rows.published(lane, verdict.published.policy)
        tables |= rows.evidence(lane, result) | fits.fit_rows(lane, verdict.history.fit)
        drifted, plan["drift_record"] = drift(lane, verdict, standing)
        tables["drift"] = [drifted]
    return tables | settle(lane, plan, verdict, standing) | _studies(lane, verdict)


def failed_plan(lane: Lane, standing: Row | None, reason: str) -> Rows:
    """A failed lane keeps its last rule in view, but no cost or saving."""
    kept = {key: standing[key] for key in KEPT_ON_FAILURE} if standing else {}
    return {"plans": [kept | {"status": "failed", "reason": reason}]}


def _studies(lane: Lane, verdict: Verdict | None) -> Rows:
    tables: Rows = {}
    for entry in models.entries().values():
        if hasattr(entry, "study"):
            tables |= entry.study(lane, verdict)
    return tables
