"""Which of a lane's orders are expedited, and what each class costs to hold."""

from typing import TYPE_CHECKING

from solvers.replay import Orders

if TYPE_CHECKING:
    from flows.planning.lane import Lane


def costed(lane: "Lane", orders: Orders) -> Orders:
    return orders
