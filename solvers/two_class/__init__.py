"""Two classes of order that share a vehicle (Satır, Erenay and Bookbinder, 2018).

Model. Expedited and regular orders arrive as compound Poisson processes, in whole units. At each
arrival the dock waits, or sends one vehicle at a fixed cost with the expedited units loaded first.
Every unit that waits costs its class's rate. The objective is the discounted or the average cost.

Method. Between dispatches the load only grows, so one backward sweep solves the choice of when to
ship exactly, given the worth of whatever a vehicle may leave behind. Policy iteration then runs on
those few leftover states alone, and never builds a transition matrix.

Guarantee. `Solution.bellman_residual` bounds how far any state is from the optimality equation.
The set of states grows until shipping is known to be best everywhere outside it (see `region`).
"""

from solvers.two_class.model import OrderClass, TwoClasses
from solvers.two_class.optimum import Solution, solve

__all__ = ["OrderClass", "Solution", "TwoClasses", "solve"]
