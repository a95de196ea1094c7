from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks._perishable_milp import milp_hindsight
from solvers.errors import ProblemError
from solvers.perishable import Demand, Dock, expected_optimum, hindsight
from solvers.tariffs import Mixed

TARIFF = Mixed(20, 100, 2, 16, 11)

# Sizes on and off the grid, and rates in any order, free ones included.
any_tariff = st.builds(
    Mixed,
    truck_capacity=st.sampled_from([3, 4, 6, 7.5, 4.123, 40]),
    truck_rate=st.sampled_from([0, 10, 17, 60]),
    ltl_unit=st.sampled_from([0.5, 1, 2, 2.5, 3, 9]),
    ltl_rate=st.sampled_from([0, 3, 7, 20]),
    courier_rate=st.sampled_from([0, 1, 4, 11]),
)
holding_costs = st.sampled_from([0, 0.3, 2])


def brute_force(dock, pmfs):
    """The definition: every state by age, every amount to ship, every arrival."""
    pmfs = [*pmfs, *[[1]] * dock.max_hold]
    freight = dock.freight(np.arange(200))

    @cache
    def morning(day, kept):
        if day == len(pmfs):
            return 0.0
        return sum(p * evening(day, (*kept, new)) for new, p in enumerate(pmfs[day]) if p)

    def evening(day, stock):
        costs = []
        for leaves in range(stock[0], sum(stock) + 1):
            kept = np.diff(np.maximum(np.cumsum(stock) - leaves, 0))
            later = morning(day + 1, tuple(kept.tolist()))
            costs.append(freight[leaves] + dock.holding_cost * kept.sum() + later)
        return min(costs)

    return morning(0, (0,) * dock.max_hold)


@given(st.integers(0, 10**6), st.integers(0, 4), holding_costs)
@settings(max_examples=15)
def test_hindsight_equals_a_milp(seed, hold, holding_cost):
    rng = np.random.default_rng(seed)
    unit, unit_rate = rng.choice([0.5, 1, 2]), rng.uniform(5, 10)
    truck_rate = 10 * unit_rate * rng.uniform(0.4, 1)
    tariff = Mixed(10 * unit, truck_rate, unit, unit_rate, unit_rate / unit * rng.uniform(1, 3))
    dock, demand = Dock(tariff, hold, holding_cost), rng.integers(0, 30, 10) * 0.5
    best = milp_hindsight(dock, demand).fun
    assert hindsight(dock, demand, 0.5).cost == pytest.approx(best, abs=1e-4)


@given(
    any_tariff,
    st.lists(st.integers(0, 11), min_size=1, max_size=7),
    st.integers(0, 3),
    holding_costs,
)
@settings(max_examples=200)
def test_hindsight_equals_brute_force_on_any_tariff(tariff, demand, hold, holding_cost):
    dock = Dock(tariff, hold, holding_cost)
    best = brute_force(dock, [[0] * volume + [1] for volume in demand])
    assert hindsight(dock, demand, 1).cost == pytest.approx(best, abs=1e-7)


@given(any_tariff, st.integers(0, 10**6), st.integers(0, 3), holding_costs)
@settings(max_examples=80)
def test_stochastic_optimum_equals_brute_force_with_seasons(tariff, seed, hold, holding_cost):
    rng = np.random.default_rng(seed)
    off_peak, peak = (rng.dirichlet(np.ones(rng.integers(1, 9 - hold))) for _ in range(2))
    dock, is_peak = Dock(tariff, hold, holding_cost), rng.random(4) < 0.5
    best = brute_force(dock, [peak if busy else off_peak for busy in is_peak])
    found = expected_optimum(dock, Demand(1, off_peak, peak), is_peak)
    assert found == pytest.approx(best, abs=1e-7)


def test_a_coarser_grid_keeps_the_mean_and_nearly_the_cost():
    rng = np.random.default_rng(0)
    is_peak = np.arange(300) % 10 == 0
    volumes = np.minimum(rng.gamma(2, 4, 300), 25) * (1 + 0.5 * is_peak)
    fine = Demand.observed(volumes, is_peak, 0.5)
    coarse = fine.on_grid(2)
    assert coarse.means(is_peak).sum() == pytest.approx(volumes.sum())
    costs = [expected_optimum(Dock(TARIFF, 2), law, is_peak[:30]) for law in (fine, coarse)]
    assert costs[1] == pytest.approx(costs[0], rel=0.01)


def test_oversized_problems_are_refused_with_a_way_out():
    dock, pmf = Dock(Mixed(2000, 4500, 1, 3, 4), 3), np.full(8001, 1 / 8001)
    with pytest.raises(ProblemError, match=r"Set grid_step to 50 "):
        expected_optimum(dock, Demand(0.5, pmf, pmf), np.zeros(365, bool))
    with pytest.raises(ProblemError, match="larger step"):
        hindsight(dock, [1e12] * 365, 0.5)
