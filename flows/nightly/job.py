"""What a run is asked to do, and the one way in for every command that makes a run."""

import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Job:
    """Add `files` and `loads` to the warehouse, and plan the lanes that have changed."""

    files: tuple[Path, ...] = ()
    config: Path = Path("groupage.toml")
    warehouse: Path = Path("groupage.duckdb")
    loads: tuple[Path, ...] = ()
    scheduler: str | None = None
    """The address of a Dask scheduler."""
    all_lanes: bool = False
    command: str = "run"


def run(job: Job, *, direct: bool = False) -> None:
    """Do the job and print its summary. Raises `RunError`, after publishing, if a lane failed."""
    from flows.nightly import steps

    if direct:
        steps.perform(job).conclude()
    else:
        steps.check(job)  # a typing error is reported at once, not after a server has started
        print("Starting Prefect (--direct runs without it).", file=sys.stderr)
        from flows.nightly.flow import run_on_server

        run_on_server(job)
