from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers import poisson
from solvers.poisson import Stream
from solvers.tariffs import CommonCarrier, Fleet, Vehicle


def private(dispatch_cost, **keys):
    carriage = {"kind": "private", "dispatch_cost": dispatch_cost}
    return {"model": "poisson", "rate": 2, "holding_cost": 2, "carriage": carriage} | keys


def roofing(bumping=True, **keys):
    carriage = {"kind": "common", "breaks": [[0, 2.95], [250, 2.07]], "bumping": bumping}
    return {"model": "poisson", "rate": 60, "holding_cost": 0.1, "carriage": carriage} | keys


@st.composite
def streams(draw):
    capacity = draw(st.sampled_from([4, 9, 25]))
    fleet = Fleet((Vehicle(draw(st.integers(10, 90)), capacity), Vehicle(8, 2)), per_order=1)
    breaks = ((0, 9), (draw(st.integers(2, 12)), 5))
    carrier = CommonCarrier(breaks, 12, draw(st.booleans()), capacity=capacity)
    tariff = draw(st.sampled_from([fleet, carrier]))
    return Stream(draw(st.floats(0.3, 5)), draw(st.floats(0.1, 3)), tariff)


def test_example_1_1_saves_22_7_percent_with_five_days(solve):
    answer = solve(roofing()).json()["consolidation"]
    assert (answer["pays"], answer["periods"]) == (True, 5)
    assert [answer["cost_without"], answer["cost_with"]] == pytest.approx([900, 696])
    assert answer["saving_share"] == pytest.approx(0.227, abs=5e-4)


def test_proposition_2_2_bounds_the_periods_that_pay(solve):
    answer = solve(roofing(bumping=False, consolidate_periods=19)).json()["consolidation"]
    assert not answer["pays"]
    assert (answer["fewest_paying_periods"], answer["most_paying_periods"]) == (5, 18)


def test_proposition_2_1_counts_full_vehicles_and_the_rest(solve):
    answer = solve(private(200, rate=30, capacity=20, consolidate_periods=3)).json()
    full, half = 200 + 2 * 20**2 / 60, 200 + 2 * 10**2 / 60
    assert answer["consolidation"]["cost_without"] == pytest.approx(3 * (full + half))
    assert answer["consolidation"]["cost_with"] == pytest.approx(4 * full + half)


def test_consolidation_does_not_pay_when_holding_is_dear(solve):
    answer = solve(private(1, holding_cost=50)).json()
    assert not answer["consolidation"]["pays"]
    assert (answer["quantity"]["quantity"], answer["time"]["time"]) == (1, 0)


@pytest.mark.parametrize(("dispatch_cost", "quantity", "cost"), [(10, 3, 16 / 3), (32, 6, 31 / 3)])
def test_example_2_1(solve, dispatch_cost, quantity, cost):
    answer = solve(private(dispatch_cost, rate=0.5, holding_cost=1)).json()["quantity"]
    assert (answer["quantity"], answer["cost_per_order"]) == (quantity, pytest.approx(cost))


def test_the_base_case_of_section_2_4(solve):
    answer = solve(private(200, capacity=20, max_wait=10, limits=list(range(1, 11)))).json()
    assert answer["quantity"]["quantity"] == answer["hybrid"]["quantity"] == 20
    assert answer["quantity"]["cost_per_order"] == pytest.approx(19.5)
    assert answer["hybrid"]["cost_per_order"] == pytest.approx(19.6691, abs=5e-5)
    assert answer["best"] == "hybrid"
    quantities = [rule["quantity"] for rule in answer["controlled_by_limit"]]
    assert quantities == [3, 5, 8, 10, 12, 14, 15, 17, 18, 18]
    printed = answer["thesis_time_rule"]
    assert (printed["time"], printed["estimated_cost_per_order"]) == (10, 20.5)
    assert printed["cost_per_order_without_capacity"] == pytest.approx(20)
    assert answer["time"]["cost_per_order"] < printed["cost_per_order"]


def test_without_capacity_the_best_period_is_the_printed_one(solve):
    answer = solve(private(200)).json()["time"]
    assert [answer["time"], answer["cost_per_order"]] == pytest.approx([10, 20], abs=1e-4)


@settings(max_examples=15)
@given(streams(), st.integers(1, 4), st.floats(0.2, 6))
def test_the_hybrid_rule_agrees_with_simulation(stream, quantity, limit):
    gaps = np.random.default_rng(1).exponential(1 / stream.rate, (40_000, quantity))
    arrives = np.cumsum(gaps, axis=1) - gaps[:, :1]
    waits = (np.minimum(arrives[:, -1:], limit) - arrives).clip(0).sum(axis=1)
    loads = (arrives <= limit).sum(axis=1)
    costs = stream.tariff.charge(loads, orders=loads) + stream.holding_cost * waits
    exact = poisson.quantity_rule(stream, quantity, limit)
    assert exact.cost_per_order == pytest.approx(costs.sum() / loads.sum(), rel=0.01)
    assert exact.orders_per_dispatch == pytest.approx(loads.mean(), rel=0.01)
    assert exact.mean_order_wait == pytest.approx(waits.sum() / loads.sum(), rel=0.02)


@settings(max_examples=15)
@given(streams(), st.floats(0.5, 8))
def test_the_time_rule_agrees_with_simulation(stream, period):
    arrives = np.cumsum(np.random.default_rng(2).exponential(1 / stream.rate, 100_000))
    loads = np.bincount((arrives // period).astype(int))
    holding = stream.holding_cost * (-arrives % period).sum()
    cost = (stream.tariff.charge(loads, orders=loads).sum() + holding) / len(arrives)
    assert poisson.time_rule(stream, period).cost_per_order == pytest.approx(cost, rel=0.01)


@settings(max_examples=15)
@given(streams(), st.sampled_from([0.7, 3, 10, inf]))
def test_the_searches_match_brute_force(stream, limit):
    every = [poisson.quantity_rule(stream, q + 1, limit) for q in range(int(stream.capacity))]
    best = poisson.best_quantity_rule(stream, limit).cost_per_order
    assert best == pytest.approx(min(rule.cost_per_order for rule in every))
    periods = np.linspace(0, min(limit, 40), 150)
    timetable = poisson.best_time_rule(stream, limit)
    assert timetable.time <= limit
    cheapest = min(poisson.time_rule(stream, period).cost_per_order for period in periods)
    assert timetable.cost_per_order <= cheapest + 1e-9


def test_a_large_load_is_found_without_a_capacity():
    stream = Stream(5000, 0.001, Fleet((Vehicle(1000),), per_order=50))
    assert poisson.best_quantity_rule(stream).quantity == pytest.approx(100_000, rel=0.01)


@pytest.mark.parametrize(
    "problem",
    [private(0), private(9, max_wait=0), private(9, holding_cost=0, capacity=5, max_wait=3)],
)
def test_degenerate_problems_have_answers(solve, problem):
    answer = solve(problem).json()
    assert answer[answer["best"]]["cost_per_order"] <= problem["carriage"]["dispatch_cost"]


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (private(9, rate=0), "rate"),
        (private(9, holding_cost=0), "Set a capacity"),
        (private(9, capacity=0.5), "more than a vehicle"),
        (private(9, capacity=5, quantity=6), "Use 1 to 5"),
        (private(9, period=4, max_wait=3), "longer than max_wait"),
        (private(9, period=1e9), "over a million"),
    ],
)
def test_impossible_problems_are_refused(solve, problem, words):
    outcome = solve(problem)
    assert outcome.code == 2
    assert words in outcome.err
