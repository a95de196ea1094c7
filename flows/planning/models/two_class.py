"""Expedited and regular orders: a staircase rule, steered by an on-time target or a budget."""

import json
from collections.abc import Iterator
from typing import Any

from flows.planning import classes
from flows.planning.evidence import Evidence, Proposal, Unsuitable, Verdict
from flows.planning.lane import Lane, Rows
from flows.planning.models._frontier import Search, Trial, trial
from flows.planning.models._service import Service
from flows.planning.models._timetables import periodic
from flows.planning.rows import sentence
from flows.settings.classes import Classes
from solvers.errors import ProblemError
from solvers.replay import Policy, Replay
from solvers.rules.staircase import Staircase

Row = dict[str, Any]


def prepare(lane: Lane) -> None:
    classes.check(lane)


def restricts(evidence: Evidence) -> bool:
    settings = evidence.settings.classes
    if settings is None:
        return False
    # Decided on the lane's training days, so that every window is treated alike.
    lane = evidence.lane
    expedited = lane.orders.expedited[lane.orders.day < lane.test_from]
    promised = settings.regular_promise is not None or expedited.any()
    return bool(settings.annual_freight_budget or (settings.on_time_target and promised))


def meets(evidence: Evidence, policy: Policy) -> bool:
    settings = evidence.settings.classes
    assert settings
    return not any(Search(evidence, settings).shortfalls(trial(evidence, settings, policy)))


def propose(evidence: Evidence) -> Iterator[Proposal]:
    settings = evidence.settings.classes
    if settings is None:
        raise Unsuitable(
            "Set expedited_holding_cost and regular_holding_cost under classes to use the service "
            "classes."
            if evidence.lane.has("service_class")
            else "The lane has no service classes."
        )
    search = Search(evidence, settings)
    if restricts(evidence):
        search.explore()
        yield Proposal("to target", search.best().policy, _standing(search, search.best()))
        return
    yield Proposal("staircase", search.staircase().policy, "From the model at the lane's costs.")
    best = search.cheapest_staircase()
    scale = best.factors[0] if best.factors else 1
    yield Proposal("tuned staircase", best.policy, f"From the model at {scale:g} times the costs.")


def remarks(lane: Lane, verdict: Verdict) -> Iterator[str]:
    settings = lane.settings.classes
    if settings is None:
        return
    if lane.classing.source == "inferred":
        yield "The holding costs are inferred from how full past loads were."
    target, budget = settings.on_time_target, settings.annual_freight_budget
    for who, plan in [("Current practice", verdict.baseline.replay), ("The rule", verdict.replay)]:
        if target and (share := Service.of(plan, settings).on_time_share()) < target:
            yield f"{who} missed the on-time target of {target:.1%} in the test, with {share:.1%}."
        freight = plan.freight * 365.25 / (verdict.test_to - verdict.test_from + 1)
        if budget and freight > budget:
            yield (
                f"{who} exceeded the freight budget of {budget:,.0f} a year in the test, "
                f"with {freight:,.0f}."
            )


def study(lane: Lane, verdict: Verdict | None) -> Rows:
    """Rules are found on the days before the test window, and scored on it."""
    settings = lane.settings.classes
    if settings is None or verdict is None:
        return {}
    training = Evidence(lane, lane.first_day, lane.test_from - 1)
    test = Evidence(lane, verdict.test_from, verdict.test_to)
    search = Search(training, settings)
    search.explore()
    plans = {
        "chosen rule": (sentence(lane, verdict.tested), verdict.replay),
        "current schedule": (verdict.baseline.name.capitalize() + ".", verdict.baseline.replay),
    }
    stairs: list[Row] = []
    try:
        best = search.cheapest_staircase()
        stairs = _staircase(verdict, settings)
    except (Unsuitable, ProblemError):
        pass  # `candidates` has the reason
    else:
        result = trial(test, settings, best.policy).replay
        plans["staircase"] = sentence(lane, best.policy), result
        cycle = training.days / best.replay.vehicles
        plans["re-timed schedule"] = periodic(training, test, cycle, "everything")
        plans["periodic knapsack"] = periodic(training, test, cycle, "knapsack")
    return {
        "order_classes": _classes(verdict.history, settings),
        "staircases": stairs,
        "class_service": [r for n, p in plans.items() for r in _service(test, settings, n, *p)],
        "service_frontier": _frontier(search, test),
    }


def _standing(search: Search, best: Trial) -> str:
    """Whether the best rule meets what was asked, on the days that it was found on."""
    settings, (under, over) = search.settings, search.shortfalls(best)
    said = []
    if target := settings.on_time_target:
        share, verb = best.service.on_time_share(), "Misses" if under else "Meets"
        said.append(f"{verb} the on-time target of {target:.1%} with {share:.1%}.")
    if budget := settings.annual_freight_budget:
        freight, verb = best.annual_freight, "Misses" if over else "Meets"
        said.append(f"{verb} the freight budget of {budget:,.0f} a year with {freight:,.0f}.")
    return " ".join(said) + " No rule tried came closer." * bool(under or over)


def _classes(history: Evidence, settings: Classes) -> list[Row]:
    lane, orders = history.lane, history.orders
    found = lane.classing
    parts = [
        ("expedited", orders[orders.expedited], settings.expedited_promise),
        ("regular", orders[~orders.expedited], settings.regular_promise),
    ]
    return [
        {
            "class": name,
            "criterion": classes.criterion(lane, settings) if name == "expedited" else "all others",
            "orders": len(part),
            "orders_per_day": len(part) / history.days,
            "mean_size": part.weight.mean(),
            "size_deviation": part.weight.std(),
            "holding_cost": part.holding @ part.weight / part.weight.sum(),
            "holding_cost_source": found.source,
            "actual_utilisation": found.utilisation,
            "promise_days": promise,
        }
        for name, part, promise in parts
        if len(part)
    ]


def _staircase(verdict: Verdict, settings: Classes) -> list[Row]:
    """The published staircase, or the one that the whole history gives where another rule won."""
    rule = verdict.published.policy.rule
    if not isinstance(rule, Staircase):
        rule = Search(verdict.history, settings).cheapest_staircase().policy.rule
    assert isinstance(rule, Staircase)
    return [{"steps": json.dumps(rule.steps)}]


def _service(test: Evidence, settings: Classes, plan: str, rule: str, result: Replay) -> list[Row]:
    service = Service.of(result, settings)
    target, budget = settings.on_time_target, settings.annual_freight_budget
    whole = {
        "plan": plan,
        "rule": rule,
        "vehicles": result.vehicles,
        "freight": result.freight,
        "holding": result.holding,
        "meets_target": service.on_time_share() >= target if target else None,
        "meets_budget": result.freight * 365.25 / test.days <= budget if budget else None,
    }
    return [whole | {"class": c} | service.figures(rows) for c, rows in service.classes.items()]


def _frontier(search: Search, test: Evidence) -> list[Row]:
    efficient, best = search.frontier(), search.best()
    points = {point.policy: point for point in [*efficient, best]}
    rows: list[Row] = []
    for policy, point in points.items():
        factors = point.factors or (None, None)
        rows.append(
            {
                "rule": sentence(test.lane, policy),
                "policy": policy.to_json(),
                "expedited_factor": factors[0],
                "regular_factor": factors[1],
                "efficient": any(point is other for other in efficient),
                "best": point is best,
                **_position(point, search.evidence.days, ""),
                **_position(trial(test, search.settings, policy), test.days, "test_"),
            }
        )
    return rows


def _position(point: Trial, days: int, prefix: str) -> Row:
    row: Row = {
        "annual_freight": point.annual_freight,
        "annual_cost": point.replay.cost * 365.25 / days,
    }
    for name, members in point.service.classes.items():
        figures = point.service.figures(members)
        row[f"{name}_on_time_share"] = figures["on_time_share"]
        row[f"{name}_wait_days"] = figures["mean_wait_days"]
    return {prefix + key: value for key, value in row.items()}
