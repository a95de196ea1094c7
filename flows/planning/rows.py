"""A backtest as rows of the warehouse's tables."""

import json
from typing import Any

import numpy as np
import polars as pl

from flows.planning.backtest import Backtest
from flows.planning.clock import to_date, to_times
from flows.planning.evidence import Verdict
from flows.planning.lane import Lane, Rows
from flows.planning.models import tuned
from flows.planning.reason import reason
from solvers.arrays import Ints
from solvers.replay import Policy, Replay, replay
from solvers.replay.hindsight import hindsight
from solvers.rules.quantity import Quantity

Row = dict[str, Any]


def described(lane: Lane) -> Row:
    return {
        "orders": len(lane.ready),
        "first_order_on": to_date(lane.first_day),
        "last_order_on": to_date(lane.last_day),
        "pooled": bool(lane.members),
        "settings_digest": lane.settings.digest,
    }


def published(lane: Lane, policy: Policy) -> Row:
    table = policy.rule.table(lane.unit)
    return {
        "rule": sentence(lane, policy),
        "rule_table": json.dumps(table) if table else None,
        "policy": policy.to_json(),
    }


def sentence(lane: Lane, policy: Policy) -> str:
    return policy.sentence(lane.unit, lane.settings.max_wait, lane.has("due_at"), lane.calendar)


def judged(lane: Lane, result: Backtest) -> Row:
    verdict, settings = result.verdict, lane.settings
    ours, theirs, saving = verdict.replay, verdict.baseline.replay, verdict.saving
    cheapest = result.proposals.offered[min(result.test_costs, key=result.test_costs.__getitem__)]
    rival = replay(lane.orders, lane.terms, cheapest.policy, verdict.test_from, verdict.test_to)
    best = hindsight(ours.orders, lane.terms, min(ours, rival, key=lambda plan: plan.cost))
    co2_kg = None
    if settings.distance_km and settings.co2_kg_per_km:
        co2_kg = (theirs.vehicles - ours.vehicles) * settings.distance_km * settings.co2_kg_per_km
    return {
        "status": "recommended" if saving.is_clear else "keep_current",
        "reason": reason(lane, verdict),
        "model": verdict.model,
        "method": verdict.published.method,
        "tested_policy": verdict.tested.to_json(),
        "unit": lane.unit,
        "holding_cost": verdict.history.holding_cost,
        "max_wait_days": settings.max_wait,
        "test_from": to_date(verdict.test_from),
        "test_to": to_date(verdict.test_to),
        "test_orders": len(ours.orders),
        "baseline": verdict.baseline.name,
        "hindsight_cost": best.cost,
        "hindsight_is_lower_bound": best.is_lower_bound,
        "saving": saving.amount,
        "saving_low": saving.low,
        "saving_high": saving.high,
        "co2_saved_kg": co2_kg,
        **outcome(ours),
        **outcome(theirs, "baseline_"),
    }


def evidence(lane: Lane, result: Backtest) -> Rows:
    return {
        "candidates": _candidates(lane, result),
        "backtest_orders": _pieces(lane, result.verdict),
        "cost_curves": _cost_curves(result.verdict),
    }


def lines_of(lane: Lane, orders: Ints) -> tuple[Ints, pl.DataFrame]:
    """The records that make up these orders, and each one's place in `orders`."""
    by_order = np.argsort(lane.order_of_record, kind="stable")
    starts = np.searchsorted(lane.order_of_record[by_order], np.arange(len(lane.ready) + 1))
    lines = np.diff(starts)[orders]
    place = np.repeat(np.arange(len(lines)), lines)
    within = np.arange(len(place)) - (lines.cumsum() - lines)[place]
    return place, lane.records[by_order[starts[orders[place]] + within]]


def outcome(plan: Replay, prefix: str = "") -> Row:
    return {
        f"{prefix}cost": plan.cost,
        f"{prefix}freight": plan.freight,
        f"{prefix}holding": plan.holding,
        f"{prefix}vehicles": plan.vehicles,
        f"{prefix}mean_wait_days": plan.mean_wait,
        f"{prefix}late_orders": plan.late_orders,
    }


def _candidates(lane: Lane, result: Backtest) -> list[Row]:
    chosen = result.verdict.model, result.verdict.published.method
    rows: list[Row] = []
    for method, proposal in result.proposals.offered.items():
        score = result.scores.get(method)
        rows.append(
            {
                "model": method[0],
                "method": method[1],
                "rule": sentence(lane, proposal.policy),
                "policy": proposal.policy.to_json(),
                "complexity": proposal.policy.complexity,
                "validation_cost": score and score.cost,
                "validation_error": score and score.standard_error,
                "tied": score and score.ties,
                "test_cost": result.test_costs[method],
                "chosen": method == chosen,
                "note": proposal.note or None,
            }
        )
    skipped = result.proposals.skipped.items()
    return rows + [{"model": model, "chosen": False, "skipped": why} for model, why in skipped]


def _pieces(lane: Lane, verdict: Verdict) -> pl.DataFrame:
    """One row for each piece of each line of an order."""
    ours, theirs = verdict.replay, verdict.baseline.replay
    first = lane.orders.rows(verdict.test_from, verdict.test_to).start
    baseline_left = np.full(len(ours.orders), -np.inf)
    np.maximum.at(baseline_left, theirs.order, theirs.departs[theirs.load])

    piece, records = lines_of(lane, first + ours.order)
    order = ours.order[piece]
    size = records[lane.measure].to_numpy() * ours.share[piece]
    part = size / ours.weight[piece]
    return pl.DataFrame(
        {
            "order_key": records["order_key"],
            "load_number": ours.load[piece] + 1,
            "dispatched_at": to_times(ours.departs[ours.load[piece]]),
            "baseline_dispatched_at": to_times(baseline_left[order]),
            "share": ours.share[piece],
            "size": size,
            "wait_days": ours.wait[piece],
            "late": ours.late[piece],
            "freight": ours.piece_freight[piece] * part,
            "holding": ours.piece_holding[piece] * part,
        }
    )


def _cost_curves(verdict: Verdict) -> list[Row]:
    """The plain quantity-and-wait rule over the whole history, to show how flat the optimum is."""
    history = verdict.history
    weights = tuned.weights(history, count=14)
    waits = [wait for wait in tuned.waits(history, count=4) if wait != 0][:4] or [None]
    costs = history.costs([Policy(Quantity(size), wait) for wait in waits for size in weights])
    yearly = costs.reshape(len(waits), -1) * 365.25 / history.days
    return [
        {"wait_days": wait, "sizes": weights, "annual_costs": row.tolist()}
        for wait, row in zip(waits, yearly, strict=True)
    ]
