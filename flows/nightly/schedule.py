"""Serving the nightly flow on a schedule, for as long as this process lives.

The schedule is a Prefect deployment, so its UI shows, pauses and triggers runs. They are taken up
here and not by Prefect's `serve`, which works through every run missed in downtime and leaves its
child processes behind when it is killed.
"""

import hashlib
import re
import signal
import socket
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime
from operator import attrgetter
from typing import Any, cast
from uuid import UUID
from zoneinfo import ZoneInfo

import httpx
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas import FlowRun, State, StateType
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.flow_engine import run_flow
from prefect.settings import get_current_settings
from prefect.states import Cancelled, Crashed, Pending
from prefect.types.entrypoint import EntrypointType

from flows.nightly.child import Child
from flows.nightly.flow import nightly, parameters
from flows.nightly.job import Job
from flows.nightly.server import Server, flush, prefect_api
from warehouse.errors import InputError, RunError

_POLL_SECONDS = 2
_CANCELLED = (StateType.CANCELLING, StateType.CANCELLED)


def serve(job: Job, cron: str, timezone: str, port: int | None) -> None:
    """Run `job` whenever `cron` says, until interrupted or terminated."""
    schedule = _schedule(cron, timezone)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with prefect_api(port, temporary=False) as server, get_client(sync_client=True) as client:
            deployment = _deploy(job, schedule)
            ui = server.address if server else get_current_settings().ui_url
            _say(f'Serving "{cron}" in {timezone}. Prefect\'s UI is at {ui}. Ctrl-C stops it.')
            _keep_serving(client, deployment, server)
    except KeyboardInterrupt:
        _say("Stopped.")
    finally:
        signal.signal(signal.SIGTERM, previous)


def _schedule(cron: str, timezone: str) -> CronSchedule:
    try:
        ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f'--timezone {timezone}: it should be a time zone\'s name, such as "Europe/Paris".'
        ) from None
    try:
        return CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        raise InputError(
            f'--cron "{cron}" is not a cron schedule. Give minute, hour, day, month and weekday, '
            'in quotes: "30 2 * * *" is every night at 02:30.'
        ) from None


def _deploy(job: Job, schedule: CronSchedule) -> UUID:
    """One deployment for each warehouse, so that a restart finds the runs that it missed."""
    place = hashlib.sha256(f"{socket.gethostname()}:{job.warehouse}".encode()).hexdigest()[:8]
    name = re.sub(r"\W+", "-", f"{job.warehouse.parent.name} {place}").strip("-")
    deployment = RunnerDeployment.from_flow(
        nightly,
        name=name,
        schedules=[schedule],
        parameters=parameters(job),
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    return cast(UUID, deployment.apply())


def _keep_serving(client: SyncPrefectClient, deployment: UUID, server: Server | None) -> None:
    answered = True
    while True:
        try:
            if server and not server.is_running():
                _say("Prefect's server has stopped. Starting it again.")
                server.start()
            if due := take_due(client, deployment):
                _watch(client, due, server)
            answered = True
        except (httpx.HTTPError, ObjectNotFound, RunError) as error:
            if answered:
                _say(f"Prefect does not answer ({error}). Trying until it does.")
            answered = False
        time.sleep(_POLL_SECONDS)


def take_due(client: SyncPrefectClient, deployment: UUID) -> FlowRun | None:
    """The latest run that is due. It reads all that the earlier ones would, so they are skipped."""
    latest = None
    while due := [
        run
        for run in client.get_scheduled_flow_runs_for_deployments([deployment], datetime.now(UTC))
        if latest is None or run.id != latest.id
    ]:
        runs = [*due, latest] if latest else due
        *missed, latest = sorted(runs, key=attrgetter("expected_start_time"))
        for run in missed:
            skipped: State[Any] = Cancelled(
                name="Skipped", message="Missed. A later run caught up."
            )
            client.set_flow_run_state(run.id, skipped, force=True)
    if latest and client.set_flow_run_state(latest.id, Pending()).status.name == "ACCEPT":
        return client.read_flow_run(latest.id)
    return None


def _watch(client: SyncPrefectClient, run: FlowRun, server: Server | None) -> None:
    """Carry out a run in a process of its own, which gives its memory back and may crash."""
    _say(f"Run {run.name} starts.")
    child = Child({"PREFECT_API_URL": str(get_current_settings().api.url)})
    child.start(_carry_out, run.id)
    try:
        while not child.ends_within(_POLL_SECONDS):
            if server and not server.is_running():
                server.start()
            with suppress(httpx.HTTPError):
                if client.read_flow_run(run.id).state_type in _CANCELLED:
                    break
    finally:
        child.stop()
        with suppress(httpx.HTTPError):
            state = client.read_flow_run(run.id).state
            if state and not state.is_final():
                ending = Cancelled if state.is_cancelling() else Crashed
                state = ending(message="It was stopped before it finished.")
                client.set_flow_run_state(run.id, state, force=True)
            _say(f"Run {run.name}: {state.name.lower() if state and state.name else 'over'}.")


def _carry_out(run_id: UUID) -> None:
    with get_client(sync_client=True) as client:
        run = client.read_flow_run(run_id)
    try:
        run_flow(nightly, flow_run=run, parameters=run.parameters)
    except (InputError, RunError, httpx.HTTPError) as error:
        print(error, file=sys.stderr)
    flush()
    sys.exit()


def _say(text: str) -> None:
    print(f"{datetime.now():%Y-%m-%d %H:%M:%S} {text}", file=sys.stderr, flush=True)
