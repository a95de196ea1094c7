"""`[operations]`: how a run uses the machine. None of it changes a recommendation."""

from pydantic import Field

from flows.strict import Strict

_WEEK = 7 * 24 * 3600


class OperationsSettings(Strict):
    workers: int | None = Field(None, ge=1, le=512)
    """Worker processes. Left out: one for each core, and none for a small run."""
    lane_timeout_seconds: float = Field(600, gt=0, le=_WEEK)
    lock_wait_seconds: float = Field(600, ge=0, le=_WEEK)
    """How long to wait for another run on the same warehouse."""
    retries: int = Field(2, ge=0, le=10)
    """Further tries after a fault that may pass."""
    keep_runs: int = Field(1000, ge=1)
    """The latest runs whose recommendations are kept."""
    keep_backtests: int = Field(3, ge=1)
    """The latest runs whose backtests, candidates and fits are kept too."""
