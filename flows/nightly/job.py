"""What a run is asked to do, and the one way in for every command that makes a run."""

import sys
from dataclasses import dataclass
from pathlib import Path

from flows import settings
from warehouse import store
from warehouse.intake.files import find_files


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
    withdraw: tuple[str, ...] = ()
    """Loaded files to take out first."""

    def checked_settings(self) -> settings.Settings:
        """The settings. A job with no files to read must also find a warehouse."""
        if not self.files:
            store.require(self.warehouse)
        return settings.load(self.config)


def run(job: Job, *, direct: bool = False) -> None:
    """Do the job and print its summary. Raises `RunError`, after publishing, if a lane failed."""
    # A typing error is reported at once, not after a server has started.
    find_files([*job.files, *job.loads])
    job.checked_settings()
    if direct:
        from flows.nightly.steps import perform

        perform(job).conclude()
        return
    print("Starting Prefect (--direct runs without it).", file=sys.stderr)
    from flows.nightly.server import prefect_api

    with prefect_api(temporary=True, meanwhile=_warm_up):
        from flows.nightly.flow import run_once

        run_once(job)


def _warm_up() -> None:
    from flows.planning.rehearsal import warm_up

    warm_up()
