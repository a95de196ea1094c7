"""Planning lanes on a Dask cluster.

A batch carries its lanes' data, and goes through prefect-dask's client as a plain function, so a
worker needs neither the warehouse nor Prefect's API. Each worker thread hands its lanes to a child
process, as a local run does: a lane that crashes or hangs then costs the cluster nothing.
"""

import heapq
import logging
import pickle
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from flows.nightly.code import code_version
from flows.nightly.workers import Failure, Outcomes, Pool, Task
from warehouse.errors import InputError, RunError
from warehouse.faults import PassingFault

_BATCHES_PER_THREAD = 4
_LARGEST_BATCH = 50  # lanes, whose results are in memory together
_PATIENCE = 60  # seconds without any worker

_pool = Pool()
"""On a Dask worker: its child processes, which stay from batch to batch."""


def balanced(tasks: Sequence[Task], count: int) -> list[list[Task]]:
    """Batches of nearly equal effort: each task, longest first, joins the lightest batch."""
    batches: list[list[Task]] = [[] for _ in range(min(count, len(tasks)))]
    loads = [(0.0, 0, index) for index in range(len(batches))]
    for task in sorted(tasks, key=lambda task: -task.effort):
        load, size, index = loads[0]
        batches[index].append(task)
        heapq.heapreplace(loads, (load + task.effort, size + 1, index))
    return batches


def on_cluster(tasks: Sequence[Task], seconds: float, address: str) -> Outcomes:
    """On the cluster whose scheduler is at `address`. Dask redoes a lost worker's batches."""
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'groupage[dask]'") from None
    from distributed.comm.addressing import get_address_host_port

    try:
        get_address_host_port(address)
    except ValueError as error:
        raise InputError(
            f"--scheduler {address}: {error}. An address looks like tcp://HOST:8786."
        ) from None
    for name in ("distributed", "distributed.client"):  # they log a lost scheduler as a traceback
        logging.getLogger(name).setLevel(logging.CRITICAL)
    runner: Any = DaskTaskRunner(address=address, client_kwargs={"timeout": 10})
    try:
        with runner:
            client = runner.client
            try:
                yield from _gather(client, tasks, seconds)
            finally:
                _release(client)
    except (OSError, CancelledError) as error:
        cause = error if isinstance(error, OSError) else "the connection was lost"
        raise PassingFault(
            f"The Dask scheduler at {address} does not answer ({cause}). Nothing was changed. "
            "Check that it is running, or leave out --scheduler."
        ) from None


def _gather(client: Any, tasks: Sequence[Task], seconds: float) -> Outcomes:
    from distributed import KilledWorker, wait

    threads = _threads(client)
    count = max(_BATCHES_PER_THREAD * threads, -(-len(tasks) // _LARGEST_BATCH))
    waiting = balanced(tasks, count)
    running: dict[Any, list[Task]] = {}
    while waiting or running:
        while waiting and len(running) < 2 * threads:
            batch = waiting.pop()
            # As bytes, a batch is opened by neither the scheduler nor a worker with other code.
            with warnings.catch_warnings(action="ignore"):  # Dask's advice on large arguments
                future = client.submit(
                    _plan_batch, pickle.dumps(batch), seconds, code_version(), pure=False
                )
            running[future] = batch
        with suppress(TimeoutError), client.as_current():
            wait(list(running), timeout=5, return_when="FIRST_COMPLETED")
        for future in [future for future in running if future.done()]:
            batch = running.pop(future)
            try:
                yield from future.result()
            except KilledWorker:
                if len(batch) > 1:
                    waiting += [[task] for task in batch]
                else:
                    yield batch[0].id, Failure("Each Dask worker that took it died.")
            except ImportError as error:
                raise RunError(f"A Dask worker lacks Groupage ({error}). Install it.") from None
        if waiting or running:
            threads = _threads(client)


def _threads(client: Any) -> int:
    """The cluster's threads, once it has any."""
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        if client.status != "running":
            raise ConnectionError("the connection was lost")
        if threads := sum(client.nthreads().values()):
            return int(threads)
        time.sleep(0.2)
    raise PassingFault(
        f"The Dask cluster has had no worker for {_PATIENCE} s. Nothing was changed. "
        "Start one with `dask worker ADDRESS`."
    )


def _plan_batch(batch: bytes, seconds: float, code: str) -> list[tuple[int, Any]]:
    if code != code_version():
        raise RunError(
            f"A Dask worker has Groupage {code_version()}, and this machine {code}. "
            "Install the same Groupage, numpy, scipy and numba on both, and restart the worker."
        )
    return [_pool.run(task, seconds) for task in pickle.loads(batch)]


def _release(client: Any) -> None:
    with suppress(Exception):  # a cluster that is lost has nothing left to release
        if client.status == "running":
            client.run(_stop_children, on_error="ignore")


def _stop_children() -> None:
    _pool.stop_idle()
