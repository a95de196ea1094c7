from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from fitting.demand import Quotes, fit_demand
from solvers.errors import ProblemError

TRUTH = {
    "potential_demand": 40.0,
    "demand_per_price": 0.9,
    "demand_per_day": 1.5,
    "demand_per_quality": 0.2,
}


def history(seed=0, count=400, price=(15, 30), burstiness=0.0, scale=1.0, **changes):
    rng = np.random.default_rng(seed)
    base, per_price, per_day, per_quality = (TRUTH | changes).values()
    prices, promise = rng.uniform(*price, count), rng.integers(2, 9, count).astype(float)
    quality, days = rng.uniform(70, 100, count), rng.choice([0.5, 1, 2], count) * scale
    rate = np.maximum(base - per_price * prices - per_day * promise + per_quality * quality, 0)
    if burstiness:
        rate *= rng.gamma(1 / burstiness, burstiness, count)
    return Quotes(prices, promise, rng.poisson(rate * days).astype(float), days, quality)


@pytest.mark.parametrize(
    "kind",
    [{}, {"burstiness": 0.1}, {"price": (15, 70)}, {"scale": 0.02, "count": 4000}],
    ids=["poisson", "bursty", "some prices kill demand", "mostly no order"],
)
def test_known_sensitivities_are_recovered_with_honest_standard_errors(kind):
    fits = [fit_demand(history(seed, **kind)) for seed in range(100)]
    for name, truth in TRUTH.items():
        misses = np.array([(f.estimates[name] - truth) / f.standard_errors[name] for f in fits])
        assert abs(misses.mean()) < 0.4, name
        assert 0.75 < misses.std() < 1.25, name
        assert np.mean([fit.estimates[name] for fit in fits]) == pytest.approx(truth, rel=0.1)


def test_the_estimate_maximises_the_poisson_likelihood():
    quotes = history()
    design = np.c_[np.ones(400), -quotes.price, -quotes.promise, quotes.quality]

    def loss(parameters):
        means = design @ parameters * quotes.days
        return means.sum() - quotes.orders @ np.log(means)

    peer = minimize(loss, list(TRUTH.values()), method="Nelder-Mead", tol=1e-8)
    assert list(fit_demand(quotes).estimates.values()) == pytest.approx(peer.x, rel=1e-4)


def test_quality_is_optional_and_the_level_of_prices_does_not_matter():
    quotes = replace(history(demand_per_quality=0, potential_demand=60), quality=None)
    fit, dear = fit_demand(quotes), fit_demand(replace(quotes, price=quotes.price + 1e6))
    assert "demand_per_quality" not in fit.estimates
    assert fit.estimates["demand_per_price"] == pytest.approx(0.9, abs=0.15)
    assert dear.estimates["demand_per_price"] == pytest.approx(fit.estimates["demand_per_price"])
    assert fit.warnings == ()


@pytest.mark.parametrize(
    ("quotes", "reason"),
    [
        (history(price=(20, 20)), r"same price \(20\)"),
        (replace(history(), promise=np.full(400, 3.0)), "same delivery time"),
        (replace(history(), quality=np.zeros(400)), "same quality"),
        (replace(history(), price=30 - history().promise), "price and delivery time move together"),
        (history(count=6), "a fit needs 10"),
        (history(count=0), "a fit needs 10"),
        (replace(history(), orders=np.zeros(400)), "followed 0 of the 400"),
        (history(count=30, scale=0.03), "cannot be told from"),
        (history(demand_per_price=-0.9), "Orders rise as price rises"),
    ],
)
def test_a_history_that_cannot_tell_the_effects_apart_is_declined(quotes, reason):
    with pytest.raises(ProblemError, match=reason):
        fit_demand(quotes)


def test_an_absent_effect_is_never_negative_and_is_pointed_out():
    fits = [fit_demand(history(seed, demand_per_day=0)) for seed in range(10)]
    assert min(fit.estimates["demand_per_day"] for fit in fits) == 0
    for fit in fits:
        if not fit.estimates["demand_per_day"]:
            assert "delivery time" in fit.warnings[0]
            assert "taken as 0" in fit.warnings[0]


def test_bursty_orders_and_prices_outside_the_range_seen_get_warnings():
    assert "times as much as Poisson" in fit_demand(history(burstiness=0.1)).warnings[0]
    assert history().beyond("price", 16, 29) is None
    assert "price (12 to 20) lies outside the range seen" in history().beyond("price", 12, 20)
    assert "price (31) lies outside" in history().beyond("price", 31, 31)
