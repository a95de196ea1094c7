"""The hindsight problem as a mixed-integer program: the peer in benchmarks and tests."""

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp


def milp_hindsight(dock, demand, **options):
    """Each day buys trucks, LTL units and courier volume, and ships at most what they hold."""
    tariff = dock.tariff
    arrived = np.cumsum(np.r_[demand, np.zeros(dock.max_hold)])
    days = len(arrived)
    due = np.r_[np.zeros(dock.max_hold), arrived][:days]
    one = sparse.eye(days)
    shipped = one - sparse.eye(days, k=-1)
    room = sparse.hstack([tariff.truck_capacity * one, tariff.ltl_unit * one, one, -shipped])
    # The unknowns: trucks, LTL units, courier volume, and minus the stock left overnight.
    rates = [tariff.truck_rate, tariff.ltl_rate, tariff.courier_rate, -dock.holding_cost]
    return milp(
        np.repeat(rates, days),
        integrality=np.repeat([1, 1, 0, 0], days),
        bounds=(
            np.r_[np.zeros(3 * days), due - arrived],
            np.r_[np.full(3 * days, np.inf), np.zeros(days)],
        ),
        constraints=[
            LinearConstraint(room, shipped @ arrived, np.inf),
            LinearConstraint(sparse.hstack([0 * one] * 3 + [shipped]), -shipped @ arrived, np.inf),
        ],
        options={"mip_rel_gap": 0, **options},
    )
