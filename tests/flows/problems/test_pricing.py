import json
from math import exp
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows import problems
from warehouse.errors import InputError

CASES = [
    json.loads(line) for line in Path(__file__).with_name("pricing.jsonl").read_text().splitlines()
]
COMMON, PRIVATE, PERISHABLE = (CASES[at]["problem"] for at in (2, 12, 17))
STILL = {"demand_per_price": 0, "demand_per_day": 0, "price_per_day": 0}


def changed(problem, **changes):
    """Tables are merged, and None leaves a key out."""
    merged = problem | {
        key: problem.get(key, {}) | value if isinstance(value, dict) else value
        for key, value in changes.items()
    }
    return {key: value for key, value in merged.items() if value is not None}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_solved_case(check_case, case):
    check_case(case)


def test_it_says_when_consolidation_does_not_pay(solve):
    answer = solve(COMMON).json()
    assert (answer["profitable"], answer["consolidation_pays"]) == (True, False)
    assert "does not pay" in answer["explanation"]
    [quote] = answer["price_list"]
    assert (quote["price"], quote["promised_delivery"]) == pytest.approx((29.6, 2))
    assert answer["profit_per_order"] == pytest.approx(21.6)
    assert answer["poisson_profit_rate"] == pytest.approx(73.44)


def test_the_best_scheme_is_chosen_when_none_is_named(solve):
    answer = solve(changed(COMMON, scheme=None, objective="per_cycle")).json()
    assert answer["scheme"] == answer["best_scheme"] == "first"
    assert answer["profit_per_cycle"] == pytest.approx(4.25 * 34.265625)
    assert answer["schemes"]["mean"]["profit_per_cycle"] == pytest.approx(4 * 33.36)
    assert {round(quote["price"], 6) for quote in answer["price_list"]} == {28.75}


def test_the_lead_changes_at_each_crossover(solve):
    problem = changed(COMMON, market={"potential_demand": 25, "demand_per_day": 0.5})
    crossovers = solve(problem).json()["crossovers"]
    # The gap between two schemes' profit rates is a T + b T², whose root is -a / b.
    assert [c["cycle"] for c in crossovers] == pytest.approx([4, 4, 32 / 7, 16 / 3, 16 / 3])
    for crossover in crossovers:
        for shift, leader in ((0.999, "before"), (1.001, "after")):
            schemes = solve(changed(problem, cycle=crossover["cycle"] * shift)).json()["schemes"]
            pair = (crossover["before"], crossover["after"])
            assert max(pair, key=lambda name: schemes[name]["profit_rate"]) == crossover[leader]
    assert solve(changed(COMMON, market={"price_per_day": 0})).json()["crossovers"] == []


def test_a_limit_on_the_quote_shortens_the_cycle(solve):
    answer = solve(changed(COMMON, objective="per_cycle", max_quote=5)).json()
    assert (answer["cycle"], answer["longest_quote"]) == pytest.approx((3, 5))
    assert answer["profit_rate"] == pytest.approx(41.58)


def test_a_load_is_bumped_to_a_cheaper_break(solve):
    carriage = {"kind": "common", "breaks": [[0, 0.08], [700, 0.05]]}
    problem = changed(COMMON, freight_rate=None, carriage=carriage, order_weight=100, cycle=3)
    plain = solve(changed(problem, carriage={"bumping": False})).json()
    assert plain["profit_rate"] == pytest.approx(41.58)
    assert solve(problem).json()["profit_rate"] == pytest.approx(41.58 + (6.6 * 8 - 35) / 3)


def test_a_full_vehicle_on_average_often_needs_a_second(solve):
    planned = solve(PRIVATE).json()
    cycle, rng = planned["cycle"], np.random.default_rng(0)
    vehicles = np.ceil(rng.poisson(100, 1_000_000) / 100).mean()
    simulated = planned["profit_rate"] - 210 * (vehicles - 1) / cycle
    assert planned["poisson_profit_rate"] == pytest.approx(simulated, abs=0.3)

    careful = solve(changed(PRIVATE, demand="poisson")).json()
    assert careful["orders"] < 90
    assert planned["poisson_profit_rate"] < careful["poisson_profit_rate"] < planned["profit_rate"]


def test_the_relaxed_bound_and_the_gap_of_price_steps(solve):
    answer = solve(changed(PRIVATE, price_steps=2)).json()
    assert answer["step_gap"] == pytest.approx(527.293408 - 527.232207, abs=1e-5)
    assert answer["continuous"]["profit_rate"] == pytest.approx(527.232207)
    cycle = answer["cycle"]
    prices = [quote["price"] for quote in answer["price_list"]]
    assert prices == pytest.approx([16 - 0.75 * cycle, 16 - 0.25 * cycle])
    promises = [quote["promised_delivery"] for quote in answer["price_list"]]
    assert promises == pytest.approx([4 + cycle, 4 + cycle / 2])

    # With 63.6 + 0.4 w orders a day that each earn 13 - 2.1 - 3 w after a wait of w.
    cycles = np.linspace(0.01, 10, 100_000)
    relaxed = 63.6 * 10.9 + (4.36 - 190.8) * cycles / 2 - 0.4 * cycles**2 - 30 / cycles
    assert solve(PRIVATE).json()["upper_bound"] == pytest.approx(relaxed.max())


def test_the_price_path_follows_quality(solve):
    answer = solve(PERISHABLE).json()
    assert answer["delivered_quality"] == pytest.approx(70)
    first, last = answer["price_path"][0], answer["price_path"][-1]
    left = 100 * exp(-0.1 * 0.667467 / (1 + 0.05 * 6.172104))
    assert first["price"] == pytest.approx(150 - 0.4 * 4.667467 + 30)
    assert (last["quality"], last["price"]) == pytest.approx((left, 150 - 1.6 + 0.3 * left))
    printed = solve(changed(PERISHABLE, cycle=0.667467, fresh_keeping_cost=6.172104)).json()
    assert printed["profit_rate"] == pytest.approx(answer["profit_rate"])


def test_no_spend_is_made_where_it_has_no_effect(solve):
    for quality in ({"decay_rate": 0}, {"fresh_keeping_effect": 0, "minimum": 50}):
        assert solve(changed(PERISHABLE, quality=quality)).json()["fresh_keeping_cost"] == 0


def test_a_market_that_ignores_price_and_time_gives_the_square_root_cycle(solve):
    problem = changed(PRIVATE, market=STILL, capacity=1e6, max_quote=None)
    assert solve(problem).json()["cycle"] == pytest.approx((2 * 240 / (2 * 80)) ** 0.5)


def test_when_waiting_is_free_the_first_full_vehicle_leaves(solve):
    problem = changed(PRIVATE, market=STILL, holding_cost=0, cycle_cost=0, max_quote=None)
    assert solve(problem).json()["orders"] == pytest.approx(100)


@pytest.mark.parametrize("problem", [COMMON, PRIVATE, PERISHABLE], ids=lambda p: p["model"])
def test_an_unprofitable_market_is_told_so(solve, problem):
    answer = solve(changed(problem, handling_cost=500)).json()
    assert (answer["profitable"], answer["consolidation_pays"]) == (False, False)
    assert answer["explanation"].startswith("No profit")


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (changed(COMMON, market={"potential_demand": 10}), "demand is negative"),
        (changed(COMMON, cycle=5), "demand turns negative. Keep the cycle to 4.25 days"),
        (changed(COMMON, scheme=None, max_quote=1), "max_quote is 1"),
        (changed(COMMON, freight_rate=None), 'either "freight_rate"'),
        (changed(COMMON, market={"demand_per_price": -1}), "market.demand_per_price"),
        (changed(COMMON, market=STILL, holding_cost=0, objective="per_cycle"), "keeps growing"),
        (changed(COMMON, market=STILL, holding_cost=0, cycle_cost=5), "keeps growing"),
        (changed(PRIVATE, transit_days=25, max_quote=None), "the price is negative"),
        (changed(PRIVATE, max_quote=4), "With any wait at all"),
        (changed(PRIVATE, cycle=0), "fixed costs"),
        (changed(PRIVATE, market={"potential_demand": 1e11}, demand="poisson"), "hardly varies"),
        (changed(PRIVATE, holding_cost=1e-300), "write 0"),
        (changed(PRIVATE, price_steps=0), "price_steps"),
        (changed(PERISHABLE, quality={"fresh_keeping_effect": 0}), "quality 67.03, below"),
        (changed(PERISHABLE, quality={"minimum": 101}), "below the minimum of 101"),
        (changed(PERISHABLE, quality={"minimum": 100}), "below the minimum of 100"),
        (changed(PERISHABLE, fresh_keeping_cost=1), "below the minimum of 70"),
    ],
)
def test_a_problem_without_an_answer_gets_the_reason(solve, problem, reason):
    outcome = solve(problem)
    assert outcome.code == 2
    assert reason in outcome.err


@given(st.sampled_from([COMMON, PRIVATE, PERISHABLE]), st.data())
def test_extreme_values_get_an_answer_or_a_reason(problem, data):
    def extreme(value):
        if isinstance(value, dict):
            return {key: extreme(inner) for key, inner in value.items()}
        if isinstance(value, int | float):
            return value * data.draw(st.sampled_from([1, 1, 1, 1, 0, 1e-6, 1e6]))
        return value

    demand = data.draw(st.sampled_from(["mean", "poisson"]))
    try:
        answer = problems.solve(extreme(problem) | {"demand": demand})
    except InputError:
        return
    json.dumps(answer, allow_nan=False)
    assert answer["cycle"] >= 0
    assert answer.get("delivered_quality", 0) >= 0
