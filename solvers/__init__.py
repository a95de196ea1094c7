"""The mathematics: processes, tariffs, dispatch models and the replay engine."""

from solvers.errors import ProblemError
from solvers.replay import Calendar, Orders, Policy, Terms
from solvers.rules.quantity import Quantity
from solvers.rules.schedule import Schedule
from solvers.tariffs import CommonCarrier, Fleet, Mixed, Vehicle

__all__ = [
    "Calendar",
    "CommonCarrier",
    "Fleet",
    "Mixed",
    "Orders",
    "Policy",
    "ProblemError",
    "Quantity",
    "Schedule",
    "Terms",
    "Vehicle",
]
