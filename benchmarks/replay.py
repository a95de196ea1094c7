"""The replay engine against a plain SimPy model of the same quantity rule, on the same orders."""

import numpy as np
import simpy

from benchmarks._measure import table, timed
from solvers.replay import Calendar, Orders, Policy, Terms, replay
from solvers.rules.quantity import Quantity
from solvers.tariffs import Fleet, Vehicle

ORDERS, QUANTITY, DISPATCH_COST, HOLDING_COST = 200_000, 8_000, 900.0, 0.02


def simulate(ready, weights, end):
    environment, dock, cost = simpy.Environment(), [], 0.0

    def dispatch():
        nonlocal cost
        cost += DISPATCH_COST + HOLDING_COST * sum(w * (environment.now - t) for t, w in dock)
        dock.clear()

    def arrivals():
        waiting = 0.0
        for time, weight in zip(ready, weights, strict=True):
            yield environment.timeout(time - environment.now)
            dock.append((time, weight))
            waiting += weight
            if waiting >= QUANTITY:
                dispatch()
                waiting = 0.0
        if dock:
            yield environment.timeout(end - environment.now)
            dispatch()

    environment.process(arrivals())
    environment.run()
    return cost


def main():
    rng = np.random.default_rng(1)
    ready = np.cumsum(rng.integers(1, 8_640, ORDERS)) / 86_400  # about 20 orders a day
    ready = ready[ready % 1 < 0.9999]
    orders = Orders.of(ready, rng.gamma(2, 250, len(ready)), holding=HOLDING_COST)
    terms = Terms(Fleet((Vehicle(DISPATCH_COST, 20_000),)), calendar=Calendar(timed=True))
    last_day, times, weights = int(ready[-1]), ready.tolist(), orders.weight.tolist()

    def ours():
        return replay(orders, terms, Policy(Quantity(QUANTITY)), 0, last_day)

    ours()  # compiles
    our_seconds, result = timed(ours, 10)
    their_seconds, cost = timed(lambda: simulate(times, weights, last_day + 1 - 1 / 86_400), 10)
    assert abs(result.cost - cost) < 1e-6 * cost
    rows = [
        {"Engine": name, "Million orders/s": f"{len(ready) / seconds / 1e6:.2f}"}
        | {"Against SimPy": f"{their_seconds / seconds:.0f}×"}
        for name, seconds in [("SimPy", their_seconds), ("Groupage", our_seconds)]
    ]
    table("Replay", rows)


if __name__ == "__main__":
    main()
