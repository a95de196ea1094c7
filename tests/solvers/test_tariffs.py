from math import inf, nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.errors import ProblemError
from solvers.tariffs import CommonCarrier, Fleet, Mixed, Vehicle

BREAKS = ((0, 0.085), (8000, 0.075), (20_000, 0.05))


def test_the_bumping_clause_bills_at_the_next_break():
    assert CommonCarrier(BREAKS).charge([7000, 7500, 8000]) == pytest.approx([595, 600, 600])
    assert CommonCarrier(BREAKS, bumping=False).charge(7500) == pytest.approx(637.5)


def test_fuel_is_added_to_the_minimum_charge_and_to_the_truck_rate():
    tariff = CommonCarrier(BREAKS, minimum_charge=50, fuel_surcharge=0.1, truck_rate=800)
    assert tariff.charge([10, 1000, 12_000]) == pytest.approx([55, 93.5, 880])


def test_a_bulky_load_is_billed_by_its_dimensional_weight():
    tariff = CommonCarrier(BREAKS, weight_per_volume=250)
    assert tariff.charge([1000, 3000], volume=8) == pytest.approx([170, 255])


def test_a_fleet_takes_the_cheapest_vehicle_that_fits_every_measure():
    fleet = Fleet((Vehicle(900, 20_000, 80), Vehicle(200, 1000, 10)), 5, 0.01, per_stop=30)
    assert fleet.charge([1000, 1001, 1000], volume=[10, 10, 11]) == pytest.approx(
        [215, 915.01, 915]
    )
    assert fleet.charge(500, orders=4, stops=3) == pytest.approx(200 + 20 + 5 + 60)


def test_more_than_a_vehicle_is_full_vehicles_and_a_remainder():
    fleet = Fleet((Vehicle(900, 20_000), Vehicle(200, 1000)))
    assert fleet.charge([0, 20_000, 20_500, 40_000, 45_000]).tolist() == [0, 900, 1100, 1800, 2700]
    assert Fleet((Vehicle(7, 0.3),)).charge(0.1 + 0.1 + 0.1) == 7


def test_mixed_carriage_takes_the_cheapest_of_truck_units_and_courier():
    tariff = Mixed(100, truck_rate=500, ltl_unit=10, ltl_rate=80, courier_rate=20)
    assert tariff.charge([2, 5, 22, 70, 112]) == pytest.approx([40, 80, 200, 500, 620])


@given(
    st.lists(
        st.tuples(st.integers(1, 30), st.integers(0, 9), st.integers(0, 60)), min_size=1, max_size=6
    )
)
def test_bumping_is_the_cheapest_weight_that_could_be_declared(bands):
    widths, rates, minimums = zip(*bands, strict=True)
    starts = np.cumsum([0, *widths[:-1]]).tolist()
    weights = np.arange(1, 200)
    band = np.searchsorted(starts, weights, side="right") - 1
    plain = np.maximum(weights * np.take(rates, band), np.take(minimums, band))
    breaks = tuple(zip(starts, rates, strict=True))
    as_weighed = CommonCarrier(breaks, bumping=False, break_minimums=minimums)
    assert as_weighed.charge(weights) == pytest.approx(plain)
    bumped = CommonCarrier(breaks, break_minimums=minimums).charge(weights)
    assert bumped == pytest.approx(np.minimum.accumulate(plain[::-1])[::-1])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: CommonCarrier(()), "start at 0"),
        (lambda: CommonCarrier(((5, 1),)), "start at 0"),
        (lambda: CommonCarrier(((0, 3), (9, 1), (4, 2))), "rise"),
        (lambda: CommonCarrier(((0, -1),)), "rate is -1"),
        (lambda: CommonCarrier(BREAKS, break_minimums=(1,)), "every weight break"),
        (lambda: Fleet(()), "at least one"),
        (lambda: Fleet((Vehicle(9, 100, 5), Vehicle(5, 50, 8))), "largest"),
        (lambda: Vehicle(nan), "dispatch_cost"),
        (lambda: Vehicle(1, 0), "capacity"),
        (lambda: Mixed(100, inf, 10, 1, 1), "truck_rate"),
        (lambda: Mixed(100, 5, 0, 1, 1), "ltl_unit"),
    ],
)
def test_an_impossible_tariff_is_refused(make, words):
    with pytest.raises(ProblemError, match=words):
        make()
