import json
from pathlib import Path

import pytest

LINES = Path(__file__).with_name("two_class.jsonl").read_text().splitlines()
CASES = {case["name"]: case for case in map(json.loads, LINES)}


@pytest.mark.parametrize("name", CASES)
def test_solved_cases(check_case, name):
    check_case(CASES[name])


def test_without_a_discount_rate_the_average_cost_adds_up(solve):
    problem = CASES["figure 4b"]["problem"] | {"discount_rate": None}
    answer = solve(problem).json()
    holding = 1.3 * answer["mean_expedited_wait"] + 0.3 * 3.9 * answer["mean_regular_wait"]
    assert answer["discounted_cost"] is None
    assert answer["average_cost"] == pytest.approx(answer["average_freight_cost"] + holding)
    assert answer["utilisation"] == pytest.approx(5.2 * answer["mean_cycle"] / 7)


def test_a_class_with_no_orders_has_no_wait(solve):
    problem = CASES["figure 2"]["problem"] | {"expedited": {"rate": 0, "holding_cost": 1}}
    assert solve(problem).json()["mean_expedited_wait"] is None


def test_an_impossible_problem_is_bad_input(solve):
    outcome = solve(CASES["figure 4b"]["problem"] | {"capacity": 1})
    assert outcome.code == 2
    assert "Raise capacity" in outcome.err


@pytest.mark.parametrize("sizes", [[1], [0, 0, 1]])
def test_orders_that_fill_a_vehicle_leave_at_once(solve, sizes):
    problem = CASES["figure 3a"]["problem"] | {"capacity": len(sizes)}
    problem |= {name: problem[name] | {"size_pmf": sizes} for name in ("expedited", "regular")}
    answer = solve(problem).json()
    assert answer["discounted_cost"] == pytest.approx(5 * 4 / 0.01)
    assert answer["mean_regular_wait"] == 0
    assert answer["converged"]


def test_a_backlog_that_hardly_drains_is_refused_at_once(solve):
    orders = {"rate": 1, "holding_cost": 1, "size_pmf": [0.51, 0, 0.49]}
    problem = CASES["figure 4b"]["problem"] | {"expedited": orders, "regular": orders}
    outcome = solve(problem | {"capacity": 2})
    assert outcome.code == 2
    assert "drains too slowly" in outcome.err
