"""Replay three rules over a year of generated orders, then solve a model on stated parameters."""

import numpy as np

import flows
from solvers import Calendar, Fleet, Orders, Policy, Quantity, Schedule, Terms, Vehicle
from solvers.replay import replay

rng = np.random.default_rng(0)
first_day = 20_089  # 2025-01-01, in days since 1970-01-01
ready = first_day + np.sort(rng.integers(365, size=700))
orders = Orders.of(ready, weight=rng.gamma(2, 450, len(ready)), holding=0.02)
truck = Fleet((Vehicle(dispatch_cost=900, capacity=20_000),))
terms = Terms(truck, max_wait=7, calendar=Calendar(weekdays=(0, 1, 2, 3, 4)))

for policy in Policy(Schedule()), Policy(Schedule((1, 4))), Policy(Quantity(10_000), wait_days=6):
    result = replay(orders, terms, policy, first_day, first_day + 364)
    print(f"{result.cost:9,.0f}  {policy.sentence()}")

carriage = {"kind": "private", "dispatch_cost": 200}
answer = flows.solve({"model": "poisson", "rate": 2, "holding_cost": 2, "carriage": carriage})
print(answer["quantity"])
