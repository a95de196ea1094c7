"""Fair shares of a joint cost: proportional, Shapley and least core, and whether they hold."""

from solvers.sharing.allocations import Breakaway, Sharing, in_cents, proportional, share
from solvers.sharing.game import Game, Group

__all__ = ["Breakaway", "Game", "Group", "Sharing", "in_cents", "proportional", "share"]
