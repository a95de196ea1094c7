"""Which models suit a lane, how their policies replay, and which one wins: plain functions."""

from flows.planning.lane import Lane, Rows
from flows.planning.lanes import build_lanes
from flows.planning.plan import failed_plan, plan_lane

__all__ = ["Lane", "Rows", "build_lanes", "failed_plan", "plan_lane"]
