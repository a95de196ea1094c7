import json

import numpy as np
import pytest

from fitting.drift import Drift, drift_since, summarise
from fitting.lanes import fit_lane
from fitting.seasons import Seasons
from solvers.replay import Calendar
from tests.fitting.generated import MONDAY, TWO, WEEK, orders_of, phases

FITTED = 730
AMONG_1000_LANES = 0.05 / 2000


def drift(counts, weights=None, calendar=None, nights=None):
    """The days after the first `FITTED`, against the stored summary of those."""
    orders, calendar = orders_of(counts, weights), calendar or Calendar()
    fit = fit_lane(orders, MONDAY, MONDAY + FITTED - 1, calendar)
    summary = json.loads(json.dumps(summarise(fit)))
    last_day = MONDAY + (len(counts) if nights is None else FITTED + nights) - 1
    return drift_since(summary, orders, last_day, calendar)


def stable(kind, rng):
    means = 3 * np.resize(WEEK, FITTED + 365)
    if kind == "seasonal":
        means *= 1 + 2 * Seasons((("11-11", "12-22"),)).is_peak(MONDAY + np.arange(len(means)))
    spells = phases(rng, TWO, len(means)) * (kind == "bursty")
    means *= 0.5 + 2 * spells
    counts = (
        rng.negative_binomial(means / 4 + 1e-12, 0.2) if kind == "batched" else rng.poisson(means)
    )
    by_day = rng.lognormal(0, 0.7 * (kind == "batched"), len(means)) * (1 + spells)
    return counts, np.repeat(by_day, counts) * rng.lognormal(6, 1, counts.sum())


@pytest.mark.parametrize("kind", ["weekday", "batched", "bursty", "seasonal"])
def test_a_year_of_nightly_looks_keeps_the_false_alarm_rate(kind):
    rng = np.random.default_rng(0)
    results = [drift(*stable(kind, rng)) for _ in range(100)]
    p = np.array([[result.rate_p, result.weight_p] for result in results])
    assert np.mean(p < 0.05, axis=0).max() <= 0.05
    assert p.min() > AMONG_1000_LANES


@pytest.mark.parametrize("quiet_nights", [0, 30])
@pytest.mark.parametrize(("rate", "dispersion"), [(20, 1.001), (40, 2)])
def test_a_doubled_rate_is_flagged_within_a_week(rate, dispersion, quiet_nights):
    rng = np.random.default_rng(1)
    means = rate * np.resize(WEEK, FITTED + quiet_nights + 7)
    means[-7:] *= 2
    for _ in range(10):
        result = drift(rng.negative_binomial(means / (dispersion - 1) + 1e-12, 1 / dispersion))
        assert result.rate_p < AMONG_1000_LANES
        assert result.rate_ratio > 1


def test_heavier_orders_are_flagged_and_stay_flagged():
    rng = np.random.default_rng(2)
    counts = rng.poisson(10, FITTED + 60)
    heavier = np.repeat(np.arange(len(counts)) - FITTED, counts) // 14 == 0
    weights = rng.lognormal(6 + np.log(2) * heavier, 0.8)
    results = [drift(counts, weights, nights=nights) for nights in (3, 14, 60)]
    assert results[0].weight_p > results[1].weight_p >= results[2].weight_p
    assert results[1].weight_p < AMONG_1000_LANES < results[1].rate_p
    assert results[1].weight_ratio == pytest.approx(2, rel=0.2)


def test_a_stop_is_drift_but_a_holiday_or_one_huge_day_is_not():
    history = np.random.default_rng(3).poisson(30, FITTED)
    stopped = np.append(history, np.zeros(10, dtype=int))
    assert drift(stopped).rate_p < AMONG_1000_LANES
    shutdown = Calendar(holidays=tuple(range(MONDAY + FITTED, MONDAY + FITTED + 10)))
    assert drift(stopped, calendar=shutdown) == Drift(1, 1, None, None)
    assert drift(np.append(history, [30, 900, 30])).rate_p > 0.01
    assert drift(history) == Drift(1, 1, None, None)
