"""What one vehicle's load costs. Solvers and replay price through the same kernels."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Floats
from solvers.compiled import Callback, kernel, pointer
from solvers.errors import ProblemError

# A load, as the kernels see it. The first three are also the measures that limit a vehicle.
WEIGHT, VOLUME, QUANTITY, ORDERS, STOPS = range(5)

SLACK = 1e-9
"""Relative tolerance, so that rounding in a sum never overfills a vehicle or misses a break."""


class Tariff(ABC):
    """A price list for one vehicle, and that vehicle's limits."""

    @property
    @abstractmethod
    def limits(self) -> tuple[float, float, float]:
        """The most weight, volume and quantity that one vehicle takes."""

    @abstractmethod
    def compiled(self) -> tuple[Callback, Floats]:
        """The kernel that prices a load, and its parameters."""

    def charge(
        self,
        weight: ArrayLike,
        volume: ArrayLike = 0.0,
        quantity: ArrayLike = 0.0,
        orders: ArrayLike = 1.0,
        stops: ArrayLike = 1.0,
    ) -> Floats:
        """The freight for each load: full vehicles and a remainder, where it exceeds one."""
        columns = np.broadcast_arrays(weight, volume, quantity, orders, stops)
        loads = np.stack(columns, axis=-1).astype(np.float64).reshape(-1, 5)
        price, parameters = self.compiled()
        charges = _charge_each(pointer(price), parameters, np.array(self.limits, float), loads)
        return charges.reshape(columns[0].shape)


@dataclass(frozen=True)
class Vehicle:
    dispatch_cost: float
    capacity: float = inf
    volume: float = inf
    quantity: float = inf

    def __post_init__(self) -> None:
        _check_prices(dispatch_cost=self.dispatch_cost)
        _check_sizes(capacity=self.capacity, volume=self.volume, quantity=self.quantity)

    @property
    def limits(self) -> tuple[float, float, float]:
        return self.capacity, self.volume, self.quantity


@dataclass(frozen=True)
class Fleet(Tariff):
    """Private carriage: the cheapest vehicle that fits, plus charges by order, weight and stop.

    Loads are built for the largest vehicle, which must be the largest in every measure.
    """

    vehicles: tuple[Vehicle, ...]
    per_order: float = 0.0
    per_weight: float = 0.0
    per_stop: float = 0.0

    def __post_init__(self) -> None:
        _check_prices(per_order=self.per_order, per_weight=self.per_weight, per_stop=self.per_stop)
        if not self.vehicles:
            raise ProblemError("A fleet needs at least one vehicle.")
        if self.limits != tuple(map(max, zip(*(v.limits for v in self.vehicles), strict=True))):
            raise ProblemError(
                "No vehicle is the largest in weight, volume and quantity at once, so there is "
                "none to build loads for. Give every vehicle each limit that the largest has."
            )

    @property
    def limits(self) -> tuple[float, float, float]:
        return max(vehicle.limits for vehicle in self.vehicles)

    def compiled(self) -> tuple[Callback, Floats]:
        sizes = [(vehicle.dispatch_cost, *vehicle.limits) for vehicle in self.vehicles]
        return _fleet, np.array(
            [self.per_order, self.per_weight, self.per_stop, *np.ravel(sizes)], float
        )


@dataclass(frozen=True)
class CommonCarrier(Tariff):
    """Weight breaks, each (from weight, rate for the whole load).

    With `bumping`, a load is billed at a higher break where that is cheaper. With `truck_rate`,
    the cheaper of these rates and a full truck applies; the fuel surcharge is added to both.
    `break_minimums` gives each break a minimum charge of its own.
    """

    breaks: tuple[tuple[float, float], ...]
    minimum_charge: float = 0.0
    bumping: bool = True
    fuel_surcharge: float = 0.0
    weight_per_volume: float = 0.0
    truck_rate: float = inf
    capacity: float = inf
    volume: float = inf
    quantity: float = inf
    per_stop: float = 0.0
    break_minimums: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        starts = [start for start, _ in self.breaks]
        if starts[:1] != [0] or not all(low < high for low, high in pairwise(starts)):
            raise ProblemError("The weight breaks must start at 0 and rise.")
        if len(self.break_minimums) not in (0, len(starts)):
            raise ProblemError("Give a minimum charge for every weight break, or for none.")
        for _, rate in self.breaks:
            _check_prices(rate=rate)
        for minimum in (self.minimum_charge, *self.break_minimums):
            _check_prices(minimum_charge=minimum)
        _check_prices(fuel_surcharge=self.fuel_surcharge, per_stop=self.per_stop)
        _check_prices(weight_per_volume=self.weight_per_volume)
        _check_sizes(capacity=self.capacity, volume=self.volume, quantity=self.quantity)
        _check_sizes(truck_rate=self.truck_rate)

    @property
    def limits(self) -> tuple[float, float, float]:
        return self.capacity, self.volume, self.quantity

    def compiled(self) -> tuple[Callback, Floats]:
        terms = [self.minimum_charge, self.bumping, self.fuel_surcharge, self.weight_per_volume]
        bands = np.column_stack([self.breaks, self.break_minimums or np.zeros(len(self.breaks))])
        return _common, np.array([*terms, self.truck_rate, self.per_stop, *bands.ravel()], float)


@dataclass(frozen=True)
class Mixed(Tariff):
    """The cheapest of a full truck, and whole LTL units with a courier for the last fraction."""

    truck_capacity: float
    truck_rate: float
    ltl_unit: float
    ltl_rate: float
    courier_rate: float
    measure: Literal["weight", "volume"] = "weight"
    weight_limit: float = inf
    per_stop: float = 0.0

    def __post_init__(self) -> None:
        _check_sizes(truck_capacity=self.truck_capacity, weight_limit=self.weight_limit)
        _check_sizes(ltl_unit=self.ltl_unit)
        _check_prices(truck_rate=self.truck_rate, ltl_rate=self.ltl_rate)
        _check_prices(courier_rate=self.courier_rate, per_stop=self.per_stop)

    @property
    def limits(self) -> tuple[float, float, float]:
        if self.measure == "volume":
            return self.weight_limit, self.truck_capacity, inf
        return min(self.truck_capacity, self.weight_limit), inf, inf

    def compiled(self) -> tuple[Callback, Floats]:
        rates = [self.truck_rate, self.ltl_unit, self.ltl_rate, self.courier_rate]
        measure = VOLUME if self.measure == "volume" else WEIGHT
        return _mixed, np.array([*rates, measure, self.per_stop], float)


def _check_prices(**prices: float) -> None:
    for name, price in prices.items():
        if not 0 <= price < inf:
            raise ProblemError(f"{name} is {price}. It must be a finite number, 0 or more.")


def _check_sizes(**sizes: float) -> None:
    for name, size in sizes.items():
        if not size > 0:
            raise ProblemError(f"{name} is {size}. It must be above 0.")


@kernel
def _fleet(terms: Floats, load: Floats) -> float:
    cheapest = inf
    for at in range(3, len(terms), 4):
        fits = True
        for measure in range(3):
            fits &= load[measure] <= terms[at + 1 + measure] * (1 + 2 * SLACK)
        if fits:
            cheapest = min(cheapest, terms[at])
    extras: float = terms[0] * load[ORDERS] + terms[1] * load[WEIGHT]
    return cheapest + extras + _stops(terms[2], load[STOPS])


@kernel
def _common(terms: Floats, load: Floats) -> float:
    minimum, bumping, fuel, weight_per_volume = terms[0], terms[1], terms[2], terms[3]
    billed = max(load[WEIGHT], load[VOLUME] * weight_per_volume)
    price = inf
    for at in range(6, len(terms), 3):
        start, rate, least = terms[at], terms[at + 1], terms[at + 2]
        if billed >= start * (1 - SLACK):
            price = max(billed * rate, least)
        elif bumping:
            price = min(price, max(start * rate, least))
    haul: float = min(max(price, minimum), terms[4]) * (1 + fuel)
    return haul + _stops(terms[5], load[STOPS])


@kernel
def _mixed(terms: Floats, load: Floats) -> float:
    truck_rate, unit, unit_rate, courier_rate = terms[0], terms[1], terms[2], terms[3]
    size = load[int(terms[4])]
    units = np.floor(size / unit + SLACK)
    rest = max(size - units * unit, 0.0)
    haul: float = min(truck_rate, units * unit_rate + min(unit_rate, rest * courier_rate))
    return haul + _stops(terms[5], load[STOPS])


@kernel
def _stops(per_stop: float, stops: float) -> float:
    """The first pick-up is part of the trip."""
    return per_stop * max(stops - 1.0, 0.0)


@kernel
def _charge_each(price: Callback, terms: Floats, limits: Floats, loads: Floats) -> Floats:
    charges = np.zeros(len(loads))
    part = np.empty(5)
    for row in range(len(loads)):
        vehicles, size = 0.0, 0.0
        for measure in range(3):
            vehicles = max(vehicles, loads[row, measure] / limits[measure])
            size += loads[row, measure]
        if size <= 0:
            continue
        full = max(np.ceil(vehicles - SLACK) - 1, 0.0)
        part[STOPS] = loads[row, STOPS]
        if full:
            for field in range(STOPS):
                part[field] = loads[row, field] / vehicles
            charges[row] = full * price(terms, part)
        for field in range(STOPS):
            part[field] = loads[row, field] * (1 - full / vehicles if full else 1.0)
        charges[row] += price(terms, part)
    return charges
