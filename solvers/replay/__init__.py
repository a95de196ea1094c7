"""The engine that runs any policy over a lane's real orders."""

from solvers.replay.orders import Orders
from solvers.replay.policy import Policy
from solvers.replay.result import Replay
from solvers.replay.runs import replay, replay_costs
from solvers.replay.terms import Calendar, Terms

__all__ = ["Calendar", "Orders", "Policy", "Replay", "Terms", "replay", "replay_costs"]
