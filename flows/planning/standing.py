"""From one night's plan to the next: when a standing rule gives way, and how it has done since."""

import json
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from flows.planning import rows
from flows.planning.baseline import current_practice
from flows.planning.choice import restricting
from flows.planning.clock import to_date
from flows.planning.evidence import Verdict
from flows.planning.lane import Lane, Rows
from flows.planning.rows import Row
from flows.planning.saving import saving
from solvers.replay import Policy, replay

KEPT_ON_FAILURE = (
    *("rule", "rule_table", "policy", "model", "method", "unit"),
    *("settings_digest", "rule_record", "drift_record"),
)


@dataclass(frozen=True)
class Promise:
    """What was said of a rule when it was published."""

    status: str
    last_day: int  # of the orders that it was fitted on
    saving_share: float | None

    @classmethod
    def of(cls, standing: Row) -> Self:
        return cls(**json.loads(standing["rule_record"]))


def settle(lane: Lane, plan: Row, verdict: Verdict | None, standing: Row | None) -> Rows:
    """Tonight's `plan`, with the standing rule kept unless it is beaten, and what changed."""
    if standing is None or standing["policy"] is None:
        if verdict is None:
            return {"plans": [plan]}
        change = _change("new", {}, plan, "The lane was judged for the first time.")
        return _published(lane, plan, verdict) | {"policy_changes": [change]}
    promise = Promise.of(standing)
    before = standing | {"status": promise.status}
    if verdict is None:
        change = _change("withdrawn", before, plan, plan["reason"])
        return {"plans": [plan], "policy_changes": [change]}

    old = Policy.from_json(standing["policy"])
    comparable = standing["unit"] == lane.unit
    tracked = [_tracked(lane, standing["rule"], old, promise)] if comparable else []
    if why := _why_replace(lane, plan, verdict, standing):
        tables = _published(lane, plan, verdict, tracked)
        return tables | {"policy_changes": [_change("rule", before, plan, why)]}

    if plan["policy"] != standing["policy"]:
        plan = (
            plan | rows.published(lane, old) | {key: standing[key] for key in ("model", "method")}
        )
        plan["reason"] += " The standing rule is kept, as no other is better by the margin."
    plan = plan | {"rule_record": json.dumps(asdict(replace(promise, status=plan["status"])))}
    moved = plan["status"] != promise.status
    changes = [_change("status", before, plan, plan["reason"])] if moved else []
    return {"plans": [plan], "tracking": tracked, "policy_changes": changes}


def _why_replace(lane: Lane, plan: Row, verdict: Verdict, standing: Row) -> str | None:
    if all(plan[key] == standing[key] for key in ("policy", "rule")):
        return None
    if any(plan[key] != standing[key] for key in ("settings_digest", "unit")):
        return "The lane's settings changed."
    margin, window = lane.settings.change_margin, (verdict.test_from, verdict.test_to)
    if not margin:
        return "The rule was fitted afresh, and change_margin is 0."
    policies = Policy.from_json(standing["policy"]), verdict.published.policy
    for entry in restricting(verdict.history).values():
        old_meets, new_meets = (entry.meets(verdict.history, policy) for policy in policies)
        if old_meets != new_meets:
            return "The old rule no longer meets the lane's target." if new_meets else None
    old, new = (replay(lane.orders, lane.terms, policy, *window) for policy in policies)
    # The new rule was fitted on these very orders, so the low end of its gain must clear the bar.
    gain = saving(old, new, *window)
    if gain.low <= margin * old.cost:
        return None
    return (
        f"On the orders since {to_date(verdict.test_from)} the new rule costs "
        f"{gain.amount / old.cost:.1%} less than the old; the margin is {margin:.1%}."
    )


def _published(lane: Lane, plan: Row, verdict: Verdict, earlier: list[Row] | None = None) -> Rows:
    baseline = verdict.baseline.replay.cost
    share = verdict.saving.amount / baseline if baseline else None
    promise = Promise(plan["status"], lane.last_day, share)
    tracked = _tracked(lane, plan["rule"], verdict.published.policy, promise)
    return {
        "plans": [plan | {"rule_record": json.dumps(asdict(promise))}],
        "tracking": [*(earlier or []), tracked],
    }


def _tracked(lane: Lane, rule: str, policy: Policy, promise: Promise) -> Row:
    """A published rule, replayed on the orders that came after it."""
    row: dict[str, Any] = {
        "rule": rule,
        "tracked_from": to_date(promise.last_day + 1),
        "promised_share": promise.saving_share,
        "orders": 0,
    }
    if lane.last_day <= promise.last_day:
        return row
    window = promise.last_day + 1, lane.calendar.last_day(lane.last_day, lane.orders)
    ours = replay(lane.orders, lane.terms, policy, *window)
    theirs = current_practice(lane, *window).replay
    saved = saving(theirs, ours, *window)
    enough = window[1] - window[0] >= 27  # for an interval to mean anything
    return row | {
        "tracked_to": to_date(window[1]),
        "orders": len(ours.orders),
        "cost": ours.cost,
        "baseline_cost": theirs.cost,
        "saving_low": saved.low if enough else None,
        "saving_high": saved.high if enough else None,
    }


def _change(kind: str, old: Row, new: Row, reason: str) -> Row:
    sides = {"old": old, "new": new}
    fields = {
        f"{s}_{key}": sides[s].get(key) for s in sides for key in ("status", "rule", "policy")
    }
    return fields | {"change": kind, "reason": reason}
