"""Settings, the command line, the nightly flow and the planning of lanes."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

__all__ = ["run", "solve"]

# Every command imports this package, so what is slow to import waits until it is called.


def run(
    files: Iterable[str | Path],
    config: str | Path = "groupage.toml",
    warehouse: str | Path = "groupage.duckdb",
) -> None:
    """Do what `groupage run --direct` does. Raises `InputError` or `RunError`."""
    from flows.nightly import job

    paths = [files] if isinstance(files, str | Path) else files
    job.run(job.Job(tuple(map(Path, paths)), Path(config), Path(warehouse)), direct=True)


def solve(problem: dict[str, Any]) -> dict[str, Any]:
    """Do what `groupage solve` does. Raises `InputError`."""
    from flows import problems

    return problems.solve(problem)
