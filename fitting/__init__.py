"""From records to models: arrivals, weights, communities, tariffs, demand and drift."""

from fitting.lanes import fit_lane

__all__ = ["fit_lane"]
