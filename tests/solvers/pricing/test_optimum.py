from dataclasses import replace
from math import inf

import numpy as np
import pytest

from solvers.errors import ProblemError
from solvers.pricing import optimise, optimum, upper_bound
from tests.solvers.pricing.markets import MODELS, best_on_grid, by_quadrature


def check_against_grid(business, charge, cycles, spends):
    """Whether the market has a plan. If so, it is feasible, earns what it says, and is the best."""
    on_grid = best_on_grid(business, charge, cycles, spends)
    try:
        plan = optimise(business)
    except ProblemError:
        assert on_grid == -inf
        return False
    assert plan.converged
    assert plan.value >= on_grid - 1e-8 * abs(on_grid)
    assert plan.value <= upper_bound(business)[0] + 1e-8 * abs(plan.value)
    # Close by, a grid can be far denser than it can be everywhere.
    near = 1 + np.linspace(-0.01, 0.01, 11)
    spend = plan.fresh_keeping_cost
    around = by_quadrature(business, charge, max(plan.cycle, 1e-9) * near[:, None], spend * near)
    assert plan.value == pytest.approx(around[5, 5], rel=1e-6, abs=1e-6)
    assert plan.value == pytest.approx(around.max(), rel=1e-6, abs=1e-6)
    return True


@pytest.mark.parametrize(
    ("model", "cycles"), [("common", 4000), ("private", 4000), ("perishable", 200)]
)
def test_no_point_of_a_dense_grid_beats_the_solver_on_500_markets(model, cycles):
    solved, seed = 0, 0
    while solved < 500:
        solved += check_against_grid(*MODELS[model](np.random.default_rng(seed)), cycles, 60)
        seed += 1
        assert seed < 700


@pytest.mark.parametrize(
    ("model", "cycles"), [("common", 300), ("private", 300), ("perishable", 40)]
)
def test_no_grid_point_beats_the_optimum_for_poisson_demand(model, cycles):
    solved = 0
    for seed in range(40):
        business, charge = MODELS[model](np.random.default_rng(seed))
        solved += check_against_grid(replace(business, demand="poisson"), charge, cycles, 15)
    assert solved > 30


def test_with_one_decision_given_the_other_is_still_the_best():
    for seed in [*range(60), 319, 789]:
        business, charge = MODELS["perishable"](np.random.default_rng(seed))
        try:
            free = optimise(business)
        except ProblemError:
            continue
        for found in (
            optimise(business, cycle=free.cycle),
            optimise(business, spend=free.fresh_keeping_cost),
        ):
            assert found.value == pytest.approx(free.value, rel=1e-7)
        cycle, spends = free.cycle * 0.7, np.geomspace(1e-3, 1e3, 500)
        on_grid = by_quadrature(business, charge, cycle, spends).max()
        if on_grid > -inf:
            assert optimise(business, cycle=cycle).value >= on_grid - 1e-8 * abs(on_grid)


def test_a_search_cut_short_says_so(monkeypatch):
    business, _ = MODELS["private"](np.random.default_rng(1))
    monkeypatch.setattr(optimum, "MOST_BRANCHES", 1)
    assert not optimise(business).converged
