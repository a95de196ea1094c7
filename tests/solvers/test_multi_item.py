from math import exp

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from flows import problems
from solvers import multi_item
from solvers.errors import ProblemError
from solvers.replay.orders import Orders
from solvers.replay.policy import Policy
from solvers.rules.myopic import OBJECTIVES, Myopic

# Table 3.2 of the thesis: name, rate, volume, handling, holding, lightest and heaviest order.
TYPES = [("I", 1, 1, 2, 1, 1, 2), ("II", 0.5, 2, 4, 2, 6, 8)]
BASE = {
    "model": "multi_item",
    "dispatch_cost": 200,
    "capacity": 60,
    "volume_capacity": 30,
    "max_wait": 14,
    "lead_time": 2,
    "orders": 30_000,
    "items": [
        {"name": name, "rate": rate, "volume": volume, "handling_cost": handling}
        | {"holding_cost": holding, "weight": {"kind": "uniform", "low": low, "high": high}}
        for name, rate, volume, handling, holding, low, high in TYPES
    ],
}


def by_definition(objective, load, now):
    """The chance of fit, the cost so far, and whether it is no dearer per unit than holding."""
    weight, volume = sum(w for _, w, _ in load), sum(TYPES[i][2] for i, _, _ in load)
    age = now - min(at for *_, at in load)
    fit = (1 - exp(-1.5 * max(12 - age, 0))) * sum(
        rate / 1.5 * min(max((60 - weight - low) / (high - low), 0), 1) * (size <= 30 - volume)
        for _, rate, size, _, _, low, high in TYPES
    )
    cost = 200 + sum(TYPES[i][3] + TYPES[i][4] * (now - at) for i, _, at in load)
    held = cost + 8 / 3 + sum(TYPES[i][4] for i, _, _ in load) / 1.5
    size, step = {
        "order": (len(load), 1),
        "time": (age + 1 / 1.5, 1 / 1.5),
        "weight": (weight, 10 / 3),
        "volume": (volume, 4 / 3),
    }[objective]
    return fit, cost, cost / size <= held / (size + fit * step)


@given(
    st.lists(
        st.tuples(st.integers(0, 1), st.floats(1, 8), st.floats(0, 12)), min_size=1, max_size=22
    )
)
def test_a_decision_compares_shipping_now_with_one_more_order(load):
    waiting = [{"item": TYPES[i][0], "weight": weight, "age": 12 - at} for i, weight, at in load]
    answer = problems.solve(BASE | {"waiting": waiting})
    for objective in OBJECTIVES:
        fit, cost, ship = by_definition(objective, load, 12)
        assert answer[objective]["probability_of_fit"] == pytest.approx(fit, abs=1e-6)
        assert answer[objective]["cost_now"] == pytest.approx(cost)
        assert answer[objective]["ship"] == ship


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_estimate_agrees_with_a_plain_simulation(solve, objective):
    rng, load, now, total, count = np.random.default_rng(5), [], 0.0, 0.0, 15_000
    for _ in range(count):
        now += rng.exponential(1 / 1.5)
        if load and now > load[0][2] + 12:
            total, load = total + by_definition(objective, load, load[0][2] + 12)[1], []
        kind = int(rng.random() < 1 / 3)
        order = (kind, rng.uniform(*TYPES[kind][5:]), now)
        if sum(w for _, w, _ in [*load, order]) > 60:
            total, load = total + by_definition(objective, load, now)[1], []
        load.append(order)
        _, cost, ship = by_definition(objective, load, now)
        if ship:
            total, load = total + cost, []
    answer = solve(BASE | {"objective": objective}).json()[objective]
    assert answer["standard_error"] < 0.1
    assert answer["cost_per_order"] == pytest.approx(
        total / count, abs=6 * answer["standard_error"]
    )
    assert answer["cost_per_weight"] == pytest.approx(answer["cost_per_order"] * 0.3, rel=0.02)


@pytest.mark.parametrize("rate", [2e-4, 2, 2e4])
def test_one_type_that_fills_the_vehicle_costs_what_the_quantity_rule_does(solve, rate):
    item = {"name": "box", "rate": rate, "holding_cost": rate / 100}
    item["weight"] = {"kind": "observed", "values": [3]}
    problem = {"model": "multi_item", "items": [item], "dispatch_cost": 200, "capacity": 31}
    answer = solve(problem | {"orders": 20_000}).json()
    assert "volume" not in answer
    assert answer["order"]["orders_per_load"] == 10
    assert answer["order"]["cost_per_order"] == pytest.approx(20 + 0.045, abs=0.002)
    assert answer["order"]["mean_order_wait"] == pytest.approx(4.5 / rate, rel=0.03)


@pytest.mark.parametrize(
    ("weight", "fit"),
    [
        ({"kind": "gamma", "mean": 8, "sd": 4}, stats.gamma(4, scale=2).cdf(10)),
        (
            {"kind": "lognormal", "mean": 8, "sd": 8},
            stats.lognorm(np.log(2) ** 0.5, scale=32**0.5).cdf(10),
        ),
        ({"kind": "observed", "values": [11, 10, 2, 2]}, 0.75),
    ],
)
def test_the_chance_of_fit_follows_the_weight_law(solve, weight, fit):
    item = {"name": "box", "rate": 1, "holding_cost": 1, "weight": weight}
    waiting = [{"item": "box", "weight": 50, "age": 0}]
    answer = solve(BASE | {"items": [item], "waiting": waiting, "max_wait": None}).json()
    assert answer["order"]["probability_of_fit"] == pytest.approx(fit, abs=2e-4)


def test_rare_types_are_pooled_and_the_rule_survives_json():
    codes = np.repeat(np.arange(12), np.arange(12, 0, -1))
    orders = Orders.of(np.arange(len(codes)), codes + 1.0, item_type=codes)
    types = multi_item.observed_types(orders, 39, list("abcdefghijkl"))
    assert [each.name for each in types] == [*"abcdefg", "all others"]
    assert sum(each.rate for each in types) == pytest.approx(2)
    policy = Policy(Myopic("weight", 100, types, 500), loading="urgent_first")
    assert Policy.from_json(policy.to_json()) == policy
    with pytest.raises(ProblemError, match="must rise"):
        Policy.from_json(policy.to_json().replace("0.9, 1.0]", "0.9]"))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"capacity": 5}, '"II" is over capacity'),
        ({"volume_capacity": 1}, "over volume_capacity"),
        ({"lead_time": 15}, "longer than max_wait"),
        ({"items": BASE["items"][:1] * 2}, "same name"),
        ({"waiting": [{"item": "III", "weight": 1, "age": 0}]}, "Use one of I, II"),
        ({"orders": 1000}, "too few to average"),
        ({"orders": 10**9}, "orders"),
    ],
)
def test_impossible_problems_are_refused(solve, change, words):
    outcome = solve(BASE | change)
    assert outcome.code == 2
    assert words in outcome.err
