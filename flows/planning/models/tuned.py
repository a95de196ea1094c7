"""Simple rules tuned directly on the replay, which a model has to beat to earn its place."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from math import inf

import numpy as np

from flows.planning.evidence import Evidence, Proposal
from solvers.replay import Policy
from solvers.replay.words import rounded
from solvers.rules.quantity import Quantity
from solvers.rules.schedule import Schedule

ENOUGH_ORDERS, ENOUGH_DAYS = 10_000, 14
"""A very busy lane is tuned on its latest orders: more would only cost time."""


def propose(evidence: Evidence) -> Iterator[Proposal]:
    if len(evidence.orders) > ENOUGH_ORDERS:
        start = min(evidence.orders.day[-ENOUGH_ORDERS], evidence.last_day + 1 - ENOUGH_DAYS)
        evidence = replace(evidence, first_day=max(int(start), evidence.first_day))

    def best(policies: Sequence[Policy]) -> Policy:
        return policies[int(np.argmin(evidence.costs(policies)))]

    yield Proposal("every dispatch day", Policy(Schedule()))
    yield Proposal("fixed schedule", best(schedules(evidence)))
    limits, times = weights(evidence), waits(evidence)
    yield Proposal("time", best([Policy(Quantity(), wait) for wait in times]))
    quantity = best([Policy(Quantity(weight)) for weight in limits])
    yield Proposal("quantity", quantity)

    # Coordinate search: the cost is close to bowl-shaped in each, and the grid is ten times larger.
    wait = best([Policy(quantity.rule, wait) for wait in times]).wait_days
    hybrid = best([Policy(Quantity(weight), wait) for weight in limits])
    hybrid = best([Policy(hybrid.rule, wait) for wait in times])
    yield Proposal("quantity and wait", hybrid)
    if evidence.terms.tariff.limits != (inf, inf, inf):
        held = [Policy(Quantity(weight), hybrid.wait_days, "largest_first") for weight in limits]
        yield Proposal("quantity and wait, remainder held", best(held))


def schedules(evidence: Evidence) -> list[Policy]:
    """Weekly timetables, simplest first, and departures a set number of days apart."""
    open_days = evidence.terms.calendar.weekdays
    weekly = [days for count in (1, 2, 3) for days in combinations(open_days, count)]
    spread = [days for days in weekly if min(np.diff([*days, days[0] + 7])) >= 7 // len(days) - 1]
    apart = [days for days in (2, 3, 4, 5, 10, 14, 21, 28) if days - 1 <= _longest_wait(evidence)]
    rules = [Schedule(), *(Schedule(days) for days in spread)]
    rules += [Schedule(every_days=days, start=evidence.lane.first_day) for days in apart]
    return [Policy(rule) for rule in rules]


def weights(evidence: Evidence, count: int = 20) -> list[float]:
    """Round thresholds from a small order up to the most that a vehicle or a wait allows."""
    weight, capacity = evidence.orders.weight, evidence.terms.tariff.limits[0]
    within_wait = weight.max() + 2 * weight.sum() / evidence.days * (1 + _longest_wait(evidence))
    top = min(capacity, within_wait)
    bottom = min(max(float(np.quantile(weight, 0.1)), top / 100), top / 4)
    grid = [*np.geomspace(bottom, top, count - 4), *(top * np.array([0.8, 0.85, 0.9, 0.95]))]
    return sorted({min(rounded(value), capacity) for value in grid}, reverse=True)


def waits(evidence: Evidence, count: int = 9) -> list[float | None]:
    """Waits below the lane's limit, longest first, after None for no wait of the policy's own."""
    longest, calendar = _longest_wait(evidence), evidence.terms.calendar
    grid = {0.0, *np.round(np.geomspace(1, max(longest, 1), count))}
    grid |= {0.125, 0.25, 0.5} if calendar.timed else set()
    own = sorted((float(wait) for wait in grid if wait < evidence.terms.max_wait), reverse=True)
    bounded = np.isfinite(evidence.terms.deadlines(evidence.orders)).all()
    return [None, *own] if bounded else [*own]


def _longest_wait(evidence: Evidence) -> float:
    allowed = evidence.terms.deadlines(evidence.orders) - evidence.orders.ready
    return float(np.clip(allowed.max(), 0, max(evidence.days / 4, 7)))
