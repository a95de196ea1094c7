"""Thresholds from the lane's fitted arrivals: the classic families, and the optimal table."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fitting.counts import stationary
from flows.planning.evidence import Evidence, Proposal
from flows.planning.models._grid import HORIZON, LEVELS, Grid
from flows.planning.models._tables import Week, with_own_weekdays
from solvers.replay import Policy
from solvers.replay.policy import Loading
from solvers.rules.falling import Falling
from solvers.rules.quantity import Quantity
from solvers.rules.regions import Regions
from solvers.threshold import Search, best_falling, best_time


def propose(evidence: Evidence) -> Iterator[Proposal]:
    grid, counts = Grid(evidence), evidence.fit.week_counts()
    shares = stationary(counts.sum(axis=1).mean(axis=0))
    week = Week(grid, with_own_weekdays(evidence, counts.sum(axis=3) @ shares)[..., None, None])
    bursts = Week(grid, counts) if len(shares) > 1 else week
    table = week.table()
    loading = _loading(grid, table)
    hours = _hours(grid, table, loading)
    note = f"Solved with weight in steps of {grid.step:.3g} {evidence.lane.unit}."

    for method, policy in _families(grid):
        yield Proposal(method, replace(policy, loading=loading), note)
    for method, source, rule in [
        ("by weekday", week, week.by_weekday()),
        ("optimal table", week, table),
        ("optimal table with bursts", bursts, table if bursts is week else bursts.table()),
    ]:
        rule = replace(rule, from_hour=hours[0], full=hours[1]) if hours[0] else rule
        unsettled = "" if source.optimum.converged else " The iteration stopped before it settled."
        yield Proposal(method, Policy(rule, None, loading), note + unsettled)


def _families(grid: Grid) -> Iterator[tuple[str, Policy]]:
    """The rules that know neither the calendar nor the phase. All orders get the median slack."""
    counts, calendar = grid.evidence.fit.week_counts(), grid.evidence.terms.calendar
    model = grid.model(grid.blocks(counts.mean(axis=0)), np.sort(grid.slack)[len(grid.slack) // 2])
    search = Search.over(model, LEVELS, HORIZON + 1)
    # The model decides at the end of a day, about half a day after an order with a time came.
    late = 0.5 * calendar.open_all_day
    ahead = late * model.arrivals.weight_rate() * 7 / len(calendar.weekdays)

    def policy(weights: list[float]) -> Policy:
        ages = {weight: age and age + late for age, weight in reversed([*enumerate(weights)])}
        wait = weights.index(0) if ages.pop(0.0, None) is not None else None
        steps = tuple(sorted((age, weight) for weight, age in ages.items() if weight < np.inf))
        rule = Falling(steps) if len(steps) > 1 else Quantity(steps[0][1] if steps else None)
        return Policy(rule, None if wait is None or wait == model.max_wait else wait + late)

    yield "time", policy([np.inf] * (len(best_time(model, HORIZON + 1).thresholds) - 1) + [0])
    for method, best in [
        ("quantity", search.quantity()),
        ("hybrid", search.hybrid()),
        ("falling threshold", best_falling(search)),
    ]:
        yield (
            method,
            policy([grid.weights[at and min(at + round(ahead), LEVELS)] for at in best.thresholds]),
        )


def _loading(grid: Grid, table: Regions) -> Loading:
    """Whether to hold back what does not fit, which the model cannot say for unsplit orders."""
    orders = grid.evidence.orders
    if np.bincount(orders.day - orders.day[0], orders.weight).max() + grid.top <= grid.capacity:
        return "everything"
    loadings: list[Loading] = ["everything", "largest_first", "urgent_first"]
    return loadings[grid.evidence.costs([Policy(table, None, way) for way in loadings]).argmin()]


def _hours(grid: Grid, table: Regions, loading: Loading) -> tuple[float, float | None]:
    """On a lane with times: the hour from which a day's table applies, and what leaves earlier."""
    evidence = grid.evidence
    if not evidence.terms.calendar.timed:
        return 0, None
    hours = np.ceil(np.quantile(evidence.orders.ready % 1 * 24, [0.5, 0.75, 0.9])).tolist()
    weights = [grid.weights[LEVELS * share // 6] for share in (6, 4, 3, 2)]
    options = [(0, None), *((hour, full) for hour in sorted({*hours, 24}) for full in weights)]
    rules = [replace(table, from_hour=hour, full=full) for hour, full in options]
    return options[int(evidence.costs([Policy(rule, None, loading) for rule in rules]).argmin())]
