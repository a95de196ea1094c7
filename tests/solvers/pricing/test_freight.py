import numpy as np
import pytest
from scipy.stats import poisson

from solvers.pricing import Freight
from solvers.tariffs import CommonCarrier, Fleet, Mixed, Vehicle

BREAKS = ((0, 0.9), (500, 0.6), (2000, 0.4))
TARIFFS = [
    Fleet((Vehicle(900, 5000, 40), Vehicle(300, 1200, 12)), per_order=4, per_weight=0.01),
    Fleet((Vehicle(900),)),
    CommonCarrier(BREAKS),
    CommonCarrier(BREAKS, minimum_charge=400, bumping=False),
    CommonCarrier(((0, 0.4), (500, 0.6), (2000, 0.5)), minimum_charge=30),
    CommonCarrier(BREAKS, 50, True, 0.1, 250, truck_rate=1100, capacity=4000),
    Mixed(30, 1000, 4, 180, 70, "volume"),
    Mixed(3000, 1000, 400, 180, 0.7),
]


@pytest.mark.parametrize("tariff", TARIFFS)
def test_pieces_charge_what_the_tariff_does(tariff):
    freight = Freight.under(tariff, 100, 0.9)
    orders = np.r_[np.arange(400), np.random.default_rng(0).uniform(0, 150, 300)]
    charges = tariff.charge(orders * 100, orders * 0.9, orders=orders)
    assert [freight.charge(count) for count in orders] == pytest.approx(charges)
    assert np.all(charges >= freight.lowest_rate * orders - 1e-6)
    for mean in (0, 1e-3, 0.7, 20, 44.4, 200):
        expected = poisson.pmf(np.arange(400), mean) @ charges[:400]
        assert freight.expected_charge(mean) == pytest.approx(expected, rel=1e-9)
