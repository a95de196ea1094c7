"""Perishables under a truck, LTL and courier tariff, with a hard limit on days held."""

from solvers.perishable.demand import Demand
from solvers.perishable.hindsight import cost_to_go, hindsight, rolling_horizon
from solvers.perishable.model import Dock, Plan, break_even
from solvers.perishable.rules import every, follow, look_ahead, trade_off, variants
from solvers.perishable.stochastic import expected_optimum

__all__ = [
    "Demand",
    "Dock",
    "Plan",
    "break_even",
    "cost_to_go",
    "every",
    "expected_optimum",
    "follow",
    "hindsight",
    "look_ahead",
    "rolling_horizon",
    "trade_off",
    "variants",
]
