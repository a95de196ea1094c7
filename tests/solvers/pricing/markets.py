"""Random businesses, and their profit by quadrature of the model's definition."""

from dataclasses import replace
from math import inf

import numpy as np
from scipy.special import gammaln, xlogy

from solvers.pricing import Business, Freight, Market, Quality
from solvers.tariffs import CommonCarrier

SCHEMES = ["differential", "first", "mean", "last"]


def spread(rng, low, high, zero=0.0):
    """Evenly over orders of magnitude, and exactly 0 with the chance `zero`."""
    return 0.0 if rng.random() < zero else float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _base(rng, perishable=False):
    """A business without freight, its orders a day, and its price."""
    price, rate, transit = spread(rng, 10, 200), spread(rng, 2, 100), spread(rng, 0.3, 5, 0.1)
    market = Market(
        0.0,
        rate / price * spread(rng, 0.1, 4, 0.1),
        rate * spread(rng, 0.005, 0.3, 0.1),
        price,
        price * spread(rng, 0.002, 0.1, 0.1),
        rate / 100 * spread(rng, 0.1, 3, 0.1) * perishable,
        price / 100 * spread(rng, 0.05, 1, 0.1) * perishable,
    )
    # One market in twenty has no demand until it is promised a wait, if at all.
    wanted = rate * (-0.05 if rng.random() < 0.05 else 1)
    potential = wanted - market.demand(market.price(transit, 100), transit, 100)
    business = Business(
        replace(market, potential_demand=potential),
        Freight.per_order(0),
        transit,
        holding_cost=price * spread(rng, 0.002, 0.1, 0.1),
        handling_cost=price * spread(rng, 0.02, 0.3, 0.2),
        cycle_cost=price * rate * spread(rng, 0.005, 2, 0.3),
        max_quote=transit + spread(rng, 0.5, 30),
    )
    return business, rate, price


def _fleet(rng, rate, price):
    capacity = max(round(rate * spread(rng, 0.05, 8)), 1)
    cost = capacity * price * spread(rng, 0.03, 0.8)
    return Freight.per_vehicle(cost, capacity), lambda n: cost * np.ceil(n / capacity - 1e-9)


def common(rng):
    """Each model gives a business, and the freight for an array of loads."""
    business, rate, price = _base(rng)
    starts = np.cumsum([0, *(rate * spread(rng, 0.2, 4) for _ in range(rng.integers(4)))])
    rates = price * spread(rng, 0.1, 0.8) * np.cumprod(rng.uniform(0.5, 1, len(starts)))
    minimum, bumping = rates[0] * rate * spread(rng, 0.05, 1, 0.5), bool(rng.random() < 0.7)

    def charge(orders):
        billed = orders * rates[np.searchsorted(starts * (1 - 1e-9), orders, "right") - 1]
        for start, its_rate in zip(starts, rates, strict=True):
            if bumping:
                billed = np.where(orders < start, np.minimum(billed, start * its_rate), billed)
        return np.where(orders > 0, np.maximum(billed, minimum), 0)

    tariff = CommonCarrier(tuple(zip(starts, rates, strict=True)), minimum, bumping)
    return replace(
        business,
        freight=Freight.under(tariff, 1.0),
        scheme=SCHEMES[rng.integers(4)],
        objective=["rate", "per_cycle", "per_order"][rng.integers(3)],
    ), charge


def private(rng):
    business, rate, price = _base(rng)
    freight, charge = _fleet(rng, rate, price)
    steps = [None, None, 1, 2, 5][rng.integers(5)]
    return replace(business, freight=freight, price_steps=steps), charge


def perishable(rng):
    business, rate, price = _base(rng, perishable=True)
    freight, charge = _fleet(rng, rate, price)
    minimum = 0.0 if rng.random() < 0.1 else rng.uniform(20, 90)
    quality = Quality(100, minimum, spread(rng, 0.01, 0.6), spread(rng, 1, 300, 0.05) / price)
    return replace(business, freight=freight, quality=quality), charge


MODELS = {"common": common, "private": private, "perishable": perishable}
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)


def by_quadrature(business, charge, cycle, spend=0.0):
    """The objective at each (cycle, spend), and -inf where a limit is broken."""
    market, goods, transit = business.market, business.quality, business.transit_days
    cycle, spend = (np.asarray(a, float)[..., None] for a in np.broadcast_arrays(cycle, spend))
    if steps := business.price_steps:
        shares, weights = (np.arange(steps) + 0.5) / steps, np.full(steps, 1 / steps)
    else:
        shares, weights = np.r_[0, (_NODES + 1) / 2, 1], np.r_[0, _WEIGHTS / 2, 0]
    time = cycle * shares
    promise = cycle - time + transit
    allowed, quality = cycle + transit <= business.max_quote * (1 + 1e-9), 0.0
    if goods:
        decay = goods.decay_rate / (1 + goods.fresh_keeping_effect * spend)
        quality = goods.initial * np.exp(-decay * time)
        allowed &= goods.initial * np.exp(-decay * (cycle + transit)) >= goods.minimum - 1e-9
    priced_at = {"differential": time, "first": 0, "mean": cycle / 2, "last": cycle}
    price = (
        market.reservation_price
        - market.price_per_day * (cycle - priced_at[business.scheme] + transit)
        + market.price_per_quality * quality
    )
    demand = (
        market.potential_demand
        - market.demand_per_price * price
        - market.demand_per_day * promise
        + market.demand_per_quality * quality
    )
    allowed = (allowed & (price >= -1e-9) & (demand >= -1e-9)).all(axis=-1)
    margin = price - business.handling_cost - (business.holding_cost + spend) * (cycle - time)
    orders = np.where(allowed, np.maximum((demand * cycle) @ weights, 1e-12), 1.0)
    freight = poisson_mean(charge, orders) if business.demand == "poisson" else charge(orders)
    profit = (margin * demand * cycle) @ weights - business.cycle_cost - freight
    per = {"rate": cycle[..., 0], "per_cycle": 1.0, "per_order": orders}[business.objective]
    return np.where(allowed, profit / per, -inf)


def poisson_mean(charge, means):
    counts = np.arange(int(means.max() + 10 * means.max() ** 0.5 + 20), dtype=float)
    means = means[..., None]
    return np.exp(xlogy(counts, means) - means - gammaln(counts + 1)) @ charge(counts)


def best_on_grid(business, charge, cycles, spends):
    longest = business.max_quote - business.transit_days
    shares = np.r_[np.geomspace(1e-4, 1, cycles // 2), np.linspace(0.01, 1, cycles // 2)]
    levels = np.zeros(1)
    if business.quality and (effect := business.quality.fresh_keeping_effect):
        levels = np.r_[0, np.geomspace(0.01, 300, spends)] / effect
    return by_quadrature(business, charge, longest * shares[:, None], levels).max()
