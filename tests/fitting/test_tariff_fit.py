from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitting.tariffs import distance, fit_tariff
from solvers.tariffs import CommonCarrier, Fleet, Vehicle

BREAKS = CommonCarrier(((0, 0.4), (1000, 0.3), (5000, 0.2)), minimum_charge=80)
LINE = Fleet((Vehicle(900),), per_weight=0.05)
KNOWN = [
    LINE,
    Fleet((Vehicle(900),)),
    Fleet((Vehicle(200, 1200), Vehicle(500, 6000), Vehicle(900))),
    BREAKS,
    replace(BREAKS, bumping=False),
    replace(BREAKS, truck_rate=1500),
]


def invoices(tariff, noise=0.0, seed=0):
    """Generated invoices, of which 6% have a slipped decimal point or a duplicate charge."""
    rng = np.random.default_rng(seed)
    weight = np.exp(rng.uniform(np.log(50), np.log(15_000), 400))
    slips = np.where(rng.random(400) < 0.06, rng.choice([0.01, 0.1, 2, 10], 400), 1)
    return weight, tariff.charge(weight) * rng.lognormal(0, noise, 400) * slips


@pytest.mark.parametrize("tariff", [LINE, BREAKS, replace(BREAKS, truck_rate=1500)])
def test_a_known_tariff_comes_back_exactly_despite_wrong_invoices(tariff):
    found = fit_tariff(*invoices(tariff), capacity=float("inf")).tariff
    assert found == tariff


@given(st.sampled_from(KNOWN), st.integers(0, 1000))
def test_noisy_invoices_give_nearly_the_true_prices(tariff, seed):
    fit = fit_tariff(*invoices(tariff, 0.03, seed))
    unseen = np.geomspace(60, 13_000, 200)
    assert np.abs(fit.tariff.charge(unseen) / tariff.charge(unseen) - 1).mean() < 0.025
    assert 0.015 < fit.distance.median_error < 0.03


def test_no_load_is_priced_beyond_the_heaviest_invoice_unless_told():
    weight, cost = invoices(KNOWN[2])
    assert fit_tariff(weight, cost).tariff.limits[0] == weight.max()
    small = fit_tariff(weight, cost, capacity=3000).tariff
    assert small.charge([1000, 3000, 6000]).tolist() == [200, 500, 1000]


def test_the_order_of_invoices_does_not_matter():
    weight, cost = invoices(BREAKS, 0.03)
    assert fit_tariff(weight, cost) == fit_tariff(weight[::-1], cost[::-1])


@pytest.mark.parametrize(
    ("weight", "cost", "words"),
    [
        (*invoices(LINE, noise=0.4), "misses half of its 400 invoices"),
        (np.arange(1.0, 9), np.arange(1.0, 9), "it has 8"),
        (np.linspace(990, 1010, 50), np.full(50, 400.0), "weigh about the same"),
    ],
)
def test_a_poor_or_blind_fit_is_declined(weight, cost, words):
    fit = fit_tariff(weight, cost)
    assert fit.tariff is None
    assert words in fit.declined


@given(st.lists(st.tuples(st.sampled_from([1e-3, 1, 2, 5e4]), st.floats(1e-3, 1e7)), min_size=12))
def test_any_invoices_give_a_close_tariff_or_a_reason(rows):
    weight, cost = np.array(rows).T
    fit = fit_tariff(weight, cost)
    assert fit.declined or distance(fit.tariff.charge(weight), cost).close
