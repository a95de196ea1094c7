import json
from pathlib import Path

import numpy as np
import pytest

SOLVED = json.loads(Path(__file__).with_name("threshold_cases.json").read_text())
LANE = {
    "model": "threshold",
    "arrivals": SOLVED["arrivals"]["example 7.3"],
    "carriage": {"kind": "private", "dispatch_cost": 10},
    "holding_cost": 0.1,
}
UNIT = {"pmf": [1]}


@pytest.mark.parametrize("case", SOLVED["cases"], ids=lambda case: case["name"])
def test_solved_cases(case, check_case):
    arrivals = SOLVED["arrivals"][case["name"].split(",")[0]]
    check_case(case | {"problem": {"model": "threshold", "arrivals": arrivals, **case["problem"]}})


@pytest.mark.parametrize(("example", "cost"), [("example 7.1", 1.3873), ("example 7.4", 1.3931)])
def test_best_time_rule_is_as_published(example, cost, solve):
    answer = solve(LANE | {"arrivals": SOLVED["arrivals"][example], "optimize": "time"}).json()
    assert answer["cost_rate"] == pytest.approx(cost, abs=1e-4)
    assert answer["mean_cycle"] == pytest.approx(len(answer["thresholds"])) == 14


def test_best_hybrid_rule_in_the_published_range(solve):
    answer = solve(LANE | {"optimize": "hybrid", "max_periods": 20}).json()
    assert answer["thresholds"] == [13] * 19 + [0]
    assert answer["cost_rate"] == pytest.approx(1.2894, abs=1e-4)


def test_a_hybrid_search_drops_a_time_limit_that_only_costs(solve):
    assert solve(LANE | {"optimize": "hybrid"}).json()["thresholds"] == [13]


def test_many_orders_a_period_and_their_distributions(solve):
    arrivals = {"poisson": 3, "weights": UNIT}
    problem = {"arrivals": arrivals, "thresholds": [10**9, 0], "distributions": True}
    answer = solve(LANE | problem | {"capacity": 8}).json()
    poisson = np.exp(-6) * np.append(1, 6 / np.arange(1, 20)).cumprod()
    assert answer["distributions"]["orders_per_load"][:20] == pytest.approx(poisson, abs=1e-9)
    assert answer["distributions"]["over_capacity"][1:5] == pytest.approx(poisson[9:13])
    assert answer["distributions"]["cycle"] == pytest.approx([0, 0, 1])
    assert answer["cost_rate"] == pytest.approx(10 / 2 + 0.1 * 3 / 2)


def test_a_huge_threshold_stands_for_never_under_a_heavy_tail(solve):
    chances = np.arange(1.0, 2001) ** -2.5
    arrivals = {
        "map": [[[0.5]], [[0.5]]],
        "weights": {"zeta": {"exponent": 2.5, "largest": 2000}},
    }
    answer = solve(LANE | {"arrivals": arrivals, "thresholds": [10**9] * 149 + [0]}).json()
    flow = 0.5 * np.arange(1, 2001) @ chances / chances.sum()
    assert answer["cost_rate"] == pytest.approx(10 / 150 + 0.1 * flow * 149 / 2, abs=1e-8)


def test_a_huge_threshold_may_come_before_a_lasting_one(solve):
    huge, beyond_reach = (solve(LANE | {"thresholds": [top, 4]}).json() for top in (10**12, 6))
    assert huge == pytest.approx(beyond_reach)


def test_of_equal_phase_thresholds_the_lowest_is_given(solve):
    # Weights are even, so 2k - 1 and 2k are one rule, and the second phase never recurs.
    phases = [[[0.5, 0], [0, 0]], [[0.5, 0], [0.4, 0.6]]]
    lane = LANE | {"arrivals": {"map": phases, "weights": {"pmf": [0, 1]}}}
    (level,) = solve(lane | {"optimize": "quantity"}).json()["thresholds"]
    assert level % 2 == 1
    assert solve(lane | {"optimize": "by_phase"}).json()["phase_thresholds"] == [level, 1]


def test_weight_breaks_can_make_several_ship_ranges(solve):
    # The break is too far to wait for from an empty dock, but worth it after one heavy order.
    problem = {
        "arrivals": {"poisson": 0.3, "weights": {"pmf": [0.99, *[0] * 25, 0.01]}},
        "carriage": {"kind": "common", "breaks": [[0, 5], [30, 4]], "bumping": False},
        "holding_cost": 0.05,
    }
    best = solve(LANE | problem | {"optimize": "optimal"}).json()
    (first, gap_from), (second, end) = best["ship_at"][0][0]
    assert (first, second, end) == (1, 30, None)
    assert 1 < gap_from < 29
    single = solve(LANE | problem | {"optimize": "quantity"}).json()
    assert best["cost_rate"] < single["cost_rate"]


def test_holding_the_remainder_fills_every_vehicle(solve):
    problem = LANE | {
        "arrivals": {"bmap": [[[0]], [[0]], [[0]], [[1]]]},
        "carriage": {"kind": "private", "dispatch_cost": 10, "capacity_kg": 4},
        "optimize": "optimal",
    }
    assert solve(problem).json()["cost_rate"] == pytest.approx(3 / 4 * 10 + 0.1 * (3 + 6 + 9) / 4)
    kept = solve(problem | {"hold_remainder": True}).json()
    assert kept["cost_rate"] == pytest.approx(3 / 4 * 10 + 0.1 * (3 + 2 + 1) / 4)
    assert kept["converged"]


@pytest.mark.parametrize("family", ["quantity", "time", "hybrid", "general", "by_phase", "optimal"])
@pytest.mark.parametrize(
    ("change", "cost"),
    [
        ({"carriage": {"kind": "private", "dispatch_cost": 0}}, 0),
        ({"max_wait": 0}, 5),
        ({"holding_cost": 0, "max_wait": 3}, 2),
        ({"arrivals": {"bmap": [[[0, 1], [0, 0]], [[0, 0], [1, 0]]]}, "holding_cost": 100}, 5),
    ],
    ids=["free vehicles", "no wait", "free holding", "periodic"],
)
def test_degenerate_lanes(family, change, cost, solve):
    problem = LANE | {"clock": "oldest", "optimize": family} | change
    assert solve(problem).json()["cost_rate"] == pytest.approx(cost, abs=1e-8)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"arrivals": {"bmap": [[[0.5]], [[0.4]]]}}, "sums to 0.9"),
        ({"arrivals": {"bmap": [[[0.5]], [[0.5, 0]]]}}, "square"),
        ({"arrivals": {"bmap": [[[1.5]], [[-0.5]]]}}, "less than or equal to 1"),
        ({"arrivals": {"bmap": [[[1]], [[0]]]}}, "No orders arrive"),
        ({"arrivals": {"bmap": [[[0, 0], [0, 1]], [[0, 1], [0, 0]]]}}, "No orders arrive"),
        ({"arrivals": {"bmap": [[[0.5, 0], [0, 0.5]]] * 2}}, "never lead to each other"),
        ({"arrivals": {"poisson": 1}}, 'need "weights"'),
        ({"arrivals": {"poisson": 1, "weights": {"pmf": [0.5]}}}, "pmf sums to 0.5"),
        (
            {
                "arrivals": {
                    "poisson": 1,
                    "weights": {"phase_type": {"initial": [1], "transient": [[1]]}},
                }
            },
            "never ends",
        ),
        ({"thresholds": [3, 5]}, "rise from 3 to 5"),
        ({"thresholds": [10**12]}, "too many"),
        ({"arrivals": {"poisson": 1e-5, "weights": UNIT}, "distributions": True}, "too long"),
        ({"max_wait": 10**9}, "too many"),
        ({"max_wait": 2, "clock": "dispatch"}, 'Set clock to "oldest"'),
        ({"optimize": "time"}, "exactly one"),
        ({"thresholds": None, "phase_thresholds": [1, 2]}, "one for each phase"),
        ({"thresholds": None, "optimize": "quantity", "holding_cost": 0}, "waiting is free"),
        ({"thresholds": None, "optimize": "time", "holding_cost": 0}, "waiting is free"),
        ({"thresholds": None, "optimize": "optimal", "hold_remainder": True}, "capacity_kg"),
        ({"thresholds": None, "optimize": "hybrid", "holding_cost": 1e-14}, "too many"),
        ({"thresholds": None, "optimize": "time", "holding_cost": 1e-14}, "too many"),
        ({"thresholds": None, "optimize": "time", "holding_cost": 2e-7}, "Set max_periods"),
        ({"thresholds": None, "optimize": "quantity", "holding_cost": 5e-324}, "too small"),
        ({"thresholds": None, "optimize": "by_phase", "holding_cost": 2e-8}, "search by phase"),
        ({"holding_cost": 1e308}, "holding_cost"),
    ],
)
def test_impossible_problems_are_named(change, message, solve):
    outcome = solve(LANE | {"thresholds": [5]} | change)
    assert outcome.code == 2
    assert message in outcome.err
