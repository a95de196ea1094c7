"""Rules for a mixed tariff under a hard wait limit, and how far they are from the optimum."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from flows.planning.communities import suppliers
from flows.planning.evidence import Evidence, Proposal, Unsuitable, Verdict
from flows.planning.lane import Lane, Rows
from flows.planning.models import tuned
from solvers import perishable
from solvers.arrays import Bools, Floats
from solvers.errors import ProblemError
from solvers.perishable import Demand, Dock, Plan
from solvers.perishable.stochastic import fits
from solvers.replay import Policy
from solvers.rules.schedule import Schedule
from solvers.tariffs import Mixed

YEAR = 365
LONGEST_COMPARED_HOLD = 30
OPTIMUM_WORK = 1_500_000_000  # about half a second


def propose(evidence: Evidence) -> Iterator[Proposal]:
    tariff, max_wait = evidence.terms.tariff, evidence.terms.max_wait
    if not isinstance(tariff, Mixed):
        raise Unsuitable('It needs a carriage of kind "mixed": truck, LTL and courier.')
    if not np.isfinite(evidence.terms.deadlines(evidence.orders)).all():
        raise Unsuitable("It needs a max_wait, or a due date on every order.")

    def best(policies: Sequence[Policy]) -> Policy:
        return policies[int(np.argmin(evidence.costs(policies)))]

    rules, waits = perishable.variants(tariff), tuned.waits(evidence)
    yield Proposal("look-ahead", Policy(rules[0]))
    if np.isfinite(max_wait):
        timetable = Schedule(every_days=int(max_wait) + 1, start=evidence.lane.first_day)
        yield Proposal("every hold + 1 days", Policy(timetable))
    wait = best([Policy(rules[1], wait) for wait in waits]).wait_days
    rule = best([Policy(rule, wait) for rule in rules]).rule
    yield Proposal("look-ahead with holding cost", best([Policy(rule, wait) for wait in waits]))


def study(lane: Lane, verdict: Verdict | None) -> Rows:
    """Daily volume by supplier and season, and each method's cost on years drawn from it."""
    if not verdict or not lane.settings.perishable:
        return {}
    tariff, orders = lane.terms.tariff, lane.orders
    if not isinstance(tariff, Mixed) or lane.terms.max_wait > LONGEST_COMPARED_HOLD:
        needs = f'a "mixed" carriage and a max_wait of at most {LONGEST_COMPARED_HOLD} days'
        return {"perishable_methods": [{"note": f"The comparison needs {needs}."}]}
    sizes, unit = (
        (orders.volume, "m3") if tariff.measure == "volume" else (orders.weight, lane.unit)
    )
    names, supplier = np.unique(suppliers(lane).to_numpy(), return_inverse=True)
    volumes = np.zeros((len(names), verdict.history.days))
    np.add.at(volumes, (supplier, orders.day - lane.first_day), sizes)
    days = np.arange(lane.first_day, lane.last_day + 1 + YEAR)
    is_peak, year_ahead = np.split(verdict.history.fit.seasons.is_peak(days), [-YEAR])

    holding_cost = float(orders.holding @ orders.weight / sizes.sum())
    dock = Dock(tariff, int(lane.terms.max_wait), holding_cost)
    law, solvable = _on_a_grid(dock, volumes.sum(axis=0), is_peak)
    return {
        "supplier_volumes": [
            {"supplier": name, "unit": unit, **row}
            for name, daily in zip(names, volumes, strict=True)
            for row in _seasons(daily, is_peak, law.step)
        ],
        "perishable_methods": [
            {"volume_step": law.step, "unit": unit, **row}
            for row in _methods(
                dock, law, year_ahead, lane.settings.perishable.sampled_years, solvable
            )
        ],
    }


def _on_a_grid(dock: Dock, daily: Floats, is_peak: Bools) -> tuple[Demand, bool]:
    """The pooled law on the finest grid where the stochastic optimum is quick, if there is one."""
    truck, usual = dock.tariff.truck_capacity, daily[daily > 0].mean()
    steps = [truck / np.ceil(count * truck / usual) for count in (40, 20, 10, 5)]
    for step in steps:
        if fits(dock, int(daily.max() / step) + 2, step, YEAR, OPTIMUM_WORK):
            return Demand.observed(daily, is_peak, step), True
    return Demand.observed(daily, is_peak, steps[1]), False


def _seasons(daily: Floats, is_peak: Bools, step: float) -> Iterator[dict[str, Any]]:
    law = Demand.observed(daily, is_peak, step)
    for season, days, pmf in [("off_peak", ~is_peak, law.off_peak), ("peak", is_peak, law.peak)]:
        if days.any():
            volumes = {"mean_daily": daily[days].mean(), "largest_daily": daily[days].max()}
            grid = {"volume_step": step, "pmf": pmf.tolist()}
            yield {"season": season, "days": int(days.sum()), **volumes, **grid}


def _methods(
    dock: Dock, law: Demand, is_peak: Bools, count: int, solvable: bool
) -> Iterator[dict[str, Any]]:
    rng, step, means = np.random.default_rng(0), law.step, law.means(is_peak)
    years = np.array([law.sample(is_peak, rng) for _ in range(count)])
    rule, totals = perishable.look_ahead(dock.tariff), years.sum(axis=1)
    traded = perishable.trade_off(dock, law.sample(np.tile(is_peak, 5), rng))
    methods: dict[str, Callable[[Floats], Plan]] = {
        "look-ahead": lambda year: perishable.follow(dock, year, rule),
        "look-ahead with holding cost": lambda year: perishable.follow(dock, year, *traded),
        "every hold + 1 days": lambda year: perishable.every(dock, year),
        "cost-to-go": lambda year: perishable.cost_to_go(dock, year, step, means),
        "rolling horizon": lambda year: perishable.rolling_horizon(dock, year, step, 20, 5),
        "hindsight": lambda year: perishable.hindsight(dock, year, step),
    }
    for name, plan in methods.items():
        row = {"method": name, "needs_future_demand": name in ("rolling horizon", "hindsight")}
        try:
            costs = np.array([plan(year).cost for year in years])
        except ProblemError:
            yield row | {"note": "The volumes are too large for it."}
            continue
        # Cost per unit of volume varies far less from year to year than the volume does.
        rate = costs.sum() / max(totals.sum(), step)
        error = (costs - rate * totals).std(ddof=1) / np.sqrt(count)
        yield row | {"annual_cost": rate * means.sum(), "standard_error": error}
    row = {"method": "stochastic optimum", "needs_future_demand": False}
    if solvable:
        optimum = perishable.expected_optimum(dock, law, is_peak)
        yield row | {"annual_cost": optimum, "standard_error": 0.0}
    else:
        yield row | {"note": "The hold is too long for it in a nightly run."}
