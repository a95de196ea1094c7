"""Profit in closed form, and the cycles in which demand and price are never negative.

Under every scheme, demand and price follow a `Path` through the cycle, so that the integral of
their product needs only the means of the wait, the freshness and their products. Everything is
per day, which keeps the limit at a cycle of 0 (no consolidation) exact.
"""

from math import exp, expm1, inf, log
from typing import NamedTuple, get_args

from solvers.compiled import kernel
from solvers.pricing.model import Business, Objective

RATE, PER_CYCLE, PER_ORDER = range(3)

HORIZON = 3650.0
"""The longest cycle searched, in days. An optimum this far out is taken to be unbounded."""

# The wait that an order is priced for: a share of its own, and a share of the whole cycle.
PRICED_WAIT = {
    "differential": (1.0, 0.0),
    "first": (0.0, 1.0),
    "mean": (0.0, 0.5),
    "last": (0.0, 0.0),
}


class Path(NamedTuple):
    """level - per_wait × wait + per_cycle × cycle + fresh × (the share of quality left)."""

    level: float
    per_wait: float
    per_cycle: float
    fresh: float


class Terms(NamedTuple):
    """A `Business`, less its freight, as the kernels take it."""

    demand: Path
    price: Path
    handling_cost: float
    holding_cost: float
    cycle_cost: float
    half_step: float
    """Half a price step as a share of the cycle; 0 for continuous prices."""
    decay_rate: float
    fresh_keeping_effect: float
    tolerated_decay: float
    """The log of initial over minimum quality."""
    transit_days: float
    shortest: float
    longest: float
    objective: int


def terms_of(business: Business, cycle: float | None = None) -> Terms:
    """With `cycle`, that is the only cycle allowed."""
    market, quality, transit = business.market, business.quality, float(business.transit_days)
    own, shared = PRICED_WAIT[business.scheme]
    initial = float(quality.initial) if quality else 0.0
    price = Path(
        market.price(transit, 0.0),
        market.price_per_day * own,
        -market.price_per_day * shared,
        market.price_per_quality * initial,
    )
    demand = Path(
        market.demand(price.level, transit, 0.0),
        market.demand_per_day - market.demand_per_price * price.per_wait,
        -market.demand_per_price * price.per_cycle,
        market.demand_per_quality * initial - market.demand_per_price * price.fresh,
    )
    return Terms(
        demand,
        price,
        float(business.handling_cost),
        float(business.holding_cost),
        float(business.cycle_cost),
        0.5 / business.price_steps if business.price_steps else 0.0,
        float(quality.decay_rate) if quality else 0.0,
        float(quality.fresh_keeping_effect) if quality else 0.0,
        log(initial / quality.minimum) if quality and quality.minimum else inf,
        transit,
        float(cycle or 0.0),
        float(min(business.max_quote - transit, HORIZON if cycle is None else cycle)),
        get_args(Objective).index(business.objective),
    )


@kernel
def decay_under(terms: Terms, spend: float) -> float:
    return terms.decay_rate / (1 + terms.fresh_keeping_effect * spend)


@kernel
def per_day(terms: Terms, cycle: float, spend: float) -> tuple[float, float]:
    """Orders a day, and what they earn a day before freight and the cycle's own cost."""
    # Means over the cycle: of freshness, of freshness × wait, of freshness², and of wait².
    age = decay_under(terms, spend) * cycle
    if age < 1e-3:
        fresh_wait = 1 / 2 - age * (1 / 6 - age * (1 / 24 - age * (1 / 120)))
        fresh = 1 - age * fresh_wait
    else:
        fresh = -expm1(-age) / age
        fresh_wait = (1 - fresh) / age
    fresh_squared = fresh * (1 - age * fresh / 2)
    wait_squared = cycle * cycle * (1 - terms.half_step * terms.half_step) / 3

    demand, price = terms.demand, terms.price
    base = demand.level + demand.per_cycle * cycle
    margin = price.level + price.per_cycle * cycle - terms.handling_cost
    erosion = price.per_wait + terms.holding_cost + spend
    orders = base - demand.per_wait * cycle / 2 + demand.fresh * fresh
    waiting = (base / 2 + demand.fresh * fresh_wait) * cycle - demand.per_wait * wait_squared
    freshness = base * fresh - demand.per_wait * fresh_wait * cycle + demand.fresh * fresh_squared
    return orders, margin * orders - erosion * waiting + price.fresh * freshness


@kernel
def score(terms: Terms, cycle: float, orders: float, earnings: float, fixed: float) -> float:
    """The objective, from orders and earnings a day and the freight not yet taken from them."""
    fixed += terms.cycle_cost
    profit = earnings - fixed / cycle if fixed else earnings
    if terms.objective == PER_CYCLE:
        return profit * cycle if cycle else -fixed
    if terms.objective == PER_ORDER:
        return profit / orders if orders > 0 else -inf
    return profit


@kernel
def feasible_cycles(terms: Terms, spend: float) -> tuple[float, float]:
    """The shortest and the longest cycle allowed. The first is larger where there is none."""
    decay = decay_under(terms, spend)
    low, high = terms.shortest, terms.longest
    if decay > 0:
        high = min(high, terms.tolerated_decay / decay - terms.transit_days)
    elif terms.tolerated_decay < 0:
        high = -inf
    for path in (terms.demand, terms.price):
        first, last = never_negative(path, terms.half_step, decay)
        low, high = max(low, first), min(high, last)
    return low, high


@kernel
def never_negative(path: Path, half_step: float, decay: float) -> tuple[float, float]:
    """The cycles in which `path` is not negative: at the start, at the end, and in between."""
    start = path.level + path.fresh
    fades = decay > 0 and path.fresh != 0
    low, high = 0.0, inf
    for wait in (1 - half_step, half_step):
        slope = path.per_cycle - path.per_wait * wait
        if fades and wait == 0:
            # The last order meets level + fresh × exp(-decay × cycle).
            share = -path.level / path.fresh
            zero = -log(share) / decay if share > 0 else inf
            slope = -path.fresh
        elif slope:
            zero = -start / slope
        else:
            zero = inf if start >= 0 else -inf
        if slope > 0:
            low = max(low, zero)
        else:
            high = min(high, zero)
    if fades and path.fresh * decay > path.per_wait > 0:
        # Quality falls faster than the promise shortens at first, so the path has a dip.
        dip = log(path.fresh * decay / path.per_wait) / decay
        high = min(high, dip + max(path.level / path.per_wait + 1 / decay, 0.0))
    return low, high


@kernel
def growth(terms: Terms, cycle: float, decay: float) -> float:
    """The orders that one more day of cycle adds. It falls through 0 once at most."""
    demand = terms.demand
    steady = demand.level + (2 * demand.per_cycle - demand.per_wait) * cycle
    return steady + demand.fresh * exp(-decay * cycle)
