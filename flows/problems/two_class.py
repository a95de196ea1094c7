"""`two_class`: the staircase that rations a vehicle between expedited and regular orders."""

from typing import Any

from pydantic import Field

from flows.strict import Strict
from solvers import two_class


class OrderClass(Strict):
    rate: float = Field(ge=0, le=1e12)
    holding_cost: float = Field(le=1e15)
    size_pmf: tuple[float, ...] = (1.0,)


class Problem(Strict):
    """Without a `discount_rate`, or with 0, the objective is the long-run average cost."""

    expedited: OrderClass
    regular: OrderClass
    dispatch_cost: float = Field(ge=0, le=1e15)
    capacity: int | None = Field(None, ge=1, le=10**12)
    discount_rate: float | None = Field(None, ge=0, le=1e12)


def solve(problem: Problem) -> dict[str, Any]:
    model = two_class.TwoClasses(
        two_class.OrderClass(**problem.expedited.model_dump()),
        two_class.OrderClass(**problem.regular.model_dump()),
        problem.dispatch_cost,
        problem.capacity,
        problem.discount_rate or 0.0,
    )
    best = two_class.solve(model)
    classes = {"expedited": model.expedited, "regular": model.regular}
    return {
        "thresholds": list(best.thresholds),
        "exceptions": [list(state) for state in best.exceptions],
        "discounted_cost": best.discounted_cost,
        "average_cost": best.average_cost,
        "average_freight_cost": model.dispatch_cost / best.mean_cycle,
        "mean_load": best.mean_load,
        "utilisation": best.mean_load / model.capacity if model.capacity else None,
        "mean_cycle": best.mean_cycle,
        "cycle_deviation": best.cycle_deviation,
        "cycle_cv": best.cycle_deviation / best.mean_cycle,
        **{
            f"mean_{name}_wait": waiting / orders.flow if orders.rate else None
            for (name, orders), waiting in zip(classes.items(), best.mean_waiting, strict=True)
        },
        "bellman_residual": best.bellman_residual,
        "converged": best.converged,
        "states": best.states,
    }
