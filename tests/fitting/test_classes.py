from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitting.classes import MOST_ROWS, ClassFit
from solvers.errors import ProblemError
from solvers.replay import Calendar, Orders, Policy, Terms, replay
from solvers.tariffs import CommonCarrier, Fleet, Vehicle
from solvers.two_class import solve

DAYS = 1500


def generated(mean_kg=500.0, count=6000, **columns):
    rng = np.random.default_rng(0)
    expedited = rng.random(count) < 0.2
    ready, weight = np.sort(rng.uniform(0, DAYS, count)), rng.gamma(2, mean_kg / 2, count)
    holding = np.where(expedited, 0.1, 0.02)
    return Orders.of(ready, weight, expedited=expedited, holding=holding, **columns)


def truck(capacity=8000.0, volume=np.inf, **charges):
    tariff = Fleet((Vehicle(900, capacity, volume),), **charges)
    return Terms(tariff, splittable=True, calendar=Calendar(timed=True))


def test_the_grid_keeps_each_class_its_weight():
    orders = generated()
    model, step = ClassFit.of(orders, DAYS, truck(per_weight=0.3, per_order=7)).model(0.1, 0.02)
    assert model.dispatch_cost == pytest.approx(900)
    assert model.capacity * step == pytest.approx(8000)
    assert model.expedited.flow * step * DAYS == pytest.approx(
        orders.weight[orders.expedited].sum()
    )
    assert model.flow * step * DAYS == pytest.approx(orders.weight.sum())


@pytest.mark.parametrize("capacity", [6000, 20000, np.inf])
def test_the_dock_table_costs_what_the_model_says(capacity):
    orders, terms = generated(), truck(capacity)
    fit = ClassFit.of(orders, DAYS, terms)
    policy = Policy(fit.staircase(0.1, 0.02), loading="urgent_first")
    replayed = replay(orders, terms, policy, 0, DAYS - 1).cost / DAYS
    assert replayed == pytest.approx(solve(fit.model(0.1, 0.02)[0]).average_cost, rel=0.03)


def test_the_costs_behind_a_dock_are_recovered_from_its_vehicles():
    orders, terms = generated(), truck(20000)
    fit = ClassFit.of(orders, DAYS, terms)
    sent = replay(orders, terms, Policy(fit.staircase(0.1, 0.02)), 0, DAYS - 1).vehicles
    assert fit.implied_cost(5, sent) == pytest.approx(0.02, rel=0.08)


@pytest.mark.parametrize(("vehicles", "words"), [(6000, "left alone"), (376, "left full")])
def test_loads_that_fit_any_cost_imply_none(vehicles, words):
    with pytest.raises(ProblemError, match=words):
        ClassFit.of(generated(), DAYS, truck()).implied_cost(5, vehicles)


def test_bulky_freight_fills_the_vehicle_sooner():
    orders = Orders.of([0, 1, 2], 100.0, volume=1.0)
    assert ClassFit.of(orders, 3, truck(volume=50)).capacity == pytest.approx(5000)


def test_records_minutes_apart_are_one_arrival():
    orders = Orders.of(np.array([601, 602, 603, 700]) / 1440, 10.0, expedited=[0, 1, 0, 0])
    assert sorted(ClassFit.of(orders, 1, truck()).weight) == [10, 10, 20]


def test_a_flat_rate_per_kg_leaves_nothing_to_share():
    with pytest.raises(ProblemError, match="no fixed cost"):
        ClassFit.of(generated(), DAYS, Terms(CommonCarrier(((0, 0.5),))))


def test_nearly_free_regular_freight_does_not_queue_without_end():
    orders = generated(5000, count=3000)
    fit = ClassFit.of(replace(orders, expedited=~orders.expedited), DAYS, truck())
    assert fit.staircase(0.1, 1e-5).steps[0][1] < 3 * 8000


@given(
    st.sampled_from([0.5, 300, 9000, 50_000]),
    st.sampled_from([8000, np.inf]),
    st.sampled_from([1e-5, 0.02, 30]),
    st.sampled_from([1, 7, 1e4]),
)
def test_any_lane_gets_a_short_table(mean_kg, capacity, cost, ratio):
    fit = ClassFit.of(generated(mean_kg, count=600), DAYS, truck(capacity))
    steps = fit.staircase(ratio * cost, cost).steps
    assert len(steps) <= MOST_ROWS
    assert steps[0][0] == 0 < steps[0][1]
