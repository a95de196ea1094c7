"""The nightly run as a Prefect flow: each step is a named task, and the summary an artifact."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

import httpx
from prefect import flow, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE

from flows.nightly import steps
from flows.nightly.job import Job
from flows.nightly.summary import markdown_text
from warehouse.errors import InputError, RunError

T = TypeVar("T")


@flow(name="groupage-nightly", persist_result=False)
def nightly(
    files: list[str],
    config: str = "groupage.toml",
    warehouse: str = "groupage.duckdb",
    loads: list[str] | None = None,
    scheduler: str | None = None,
    all_lanes: bool = False,
    command: str = "run",
    withdraw: list[str] | None = None,
) -> None:
    """Add new orders to the warehouse, plan the lanes that changed, and publish."""
    orders, coloads = (tuple(map(Path, paths or ())) for paths in (files, loads))
    job = Job(
        orders,
        Path(config),
        Path(warehouse),
        coloads,
        scheduler,
        all_lanes,
        command,
        tuple(withdraw or ()),
    )
    try:
        summary = steps.perform(job, _as_task)
    except (InputError, RunError) as error:
        _leave_artifact(f"# Nothing was published\n\n{markdown_text(str(error))}")
        raise
    _leave_artifact(summary.markdown())
    summary.conclude()


def parameters(job: Job) -> dict[str, Any]:
    """The arguments of `nightly` for a job."""
    paths = {name: str(getattr(job, name)) for name in ("config", "warehouse")}
    lists = {name: list(map(str, getattr(job, name))) for name in ("files", "loads", "withdraw")}
    return asdict(job) | paths | lists


def run_once(job: Job) -> None:
    try:
        nightly(**parameters(job))
    except httpx.HTTPError as error:
        raise RunError(
            f"Prefect's API stopped answering ({error}). "
            "The view `runs` shows whether this run was published."
        ) from None


def _as_task(name: str, step: Callable[[], T]) -> T:
    # A step takes no arguments and its result is set aside, so Prefect hashes and walks no data.
    results: list[T] = []
    task(name=name, cache_policy=NO_CACHE, persist_result=False)(lambda: results.append(step()))()
    return results[-1]


def _leave_artifact(markdown: str) -> None:
    with suppress(httpx.HTTPError):  # the warehouse is the record; this is a courtesy
        create_markdown_artifact(markdown, key="groupage-summary", description="The run in short")
