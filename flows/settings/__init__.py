"""groupage.toml, checked by pydantic. Nothing here imports the solvers, so it loads quickly."""

from flows.settings.file import Settings, load
from flows.settings.lane import LaneSettings

__all__ = ["LaneSettings", "Settings", "load"]
