"""A lane's tariff, and what its item types cost to hold and handle."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from solvers.replay import Orders
from solvers.tariffs import Tariff
from warehouse.errors import InputError

if TYPE_CHECKING:
    from flows.planning.lane import Lane


def check(lane: "Lane") -> None:
    """Stop the run, before any lane is planned, if this one cannot be priced."""
    if lane.settings.carriage is None:
        raise InputError(
            f"No tariff is set for {lane.origin} to {lane.destination}. Add [defaults.carriage]."
        )


def tariff(lane: "Lane") -> Tariff:
    assert lane.settings.carriage
    return lane.settings.carriage.tariff()


def costed(lane: "Lane", orders: Orders) -> Orders:
    """`orders` with the lane's holding cost, which is nan where none is set."""
    cost = lane.settings.holding_cost
    return replace(orders, holding=np.full(len(orders), np.nan if cost is None else cost))
