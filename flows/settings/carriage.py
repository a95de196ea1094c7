"""The `carriage` table of a lane."""

from flows.problems._carriage import Carriage

__all__ = ["Carriage"]
