"""The Prefect API for a run: the user's own, or a server on loopback that ends with this process.

Prefect's embedded server would do for one run, but it outlives a parent that is killed.
"""

import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import httpx
from filelock import FileLock
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings, temporary_settings

from flows.nightly.child import Child
from warehouse.errors import InputError, RunError

_HOST = "127.0.0.1"
_START_SECONDS = 300  # the first start compiles Prefect and builds its database


class Server:
    """A Prefect server. A `temporary` one has no UI and fires no schedules."""

    def __init__(self, port: int, *, temporary: bool) -> None:
        self._port, self._temporary = port, temporary
        self._home = get_current_settings().home
        self._child: Child | None = None
        self.address = f"http://{_HOST}:{self._port}"
        self.log = self._home / "groupage-server.log"

    def is_running(self) -> bool:
        return self._child is not None and self._child.process.poll() is None

    def start(self, meanwhile: Callable[[], None] | None = None) -> None:
        """Start it, or start it again, and wait until it answers."""
        self.stop()
        environment = {
            "PREFECT_API_URL": f"{self.address}/api",
            "PREFECT_UI_API_URL": f"{self.address}/api",
            "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
            "PREFECT_UI_STATIC_DIRECTORY": str(self._home / "groupage-ui"),
            **({"PREFECT_UI_ENABLED": "false"} if self._temporary else {}),
        }
        try:
            self._home.mkdir(parents=True, exist_ok=True)
            # Two servers that start together would both migrate Prefect's database.
            with FileLock(self._home / "groupage-server.lock"), self.log.open("w") as log:
                self._child = Child(environment, log)
                self._child.start(_serve, self._port, self._temporary)
                if meanwhile:
                    meanwhile()
                deadline = time.monotonic() + _START_SECONDS
                while self.is_running() and time.monotonic() < deadline:
                    if self._answers():
                        return
                    time.sleep(0.1)
            cause = f"see {self.log}"
        except OSError as error:
            cause = f"{error}; PREFECT_HOME chooses its folder"
        raise RunError(f"Prefect's server did not start ({cause}). `run --direct` needs none.")

    def stop(self) -> None:
        if self._child:
            self._child.stop(grace=0.5 if self._temporary else 10)

    def _answers(self) -> bool:
        try:
            return httpx.get(f"{self.address}/api/health", trust_env=False).is_success
        except httpx.TransportError:
            return False


@contextmanager
def prefect_api(
    port: int | None = None, *, temporary: bool, meanwhile: Callable[[], None] | None = None
) -> Iterator[Server | None]:
    """Point Prefect at an API that answers. Gives our server, or None if the API is the user's."""
    if url := get_current_settings().api.url:
        with get_client(sync_client=True) as client:
            if fault := client.api_healthcheck():
                raise RunError(
                    f"The Prefect API at {url} does not answer ({fault}). Start it, unset "
                    "PREFECT_API_URL to use a local server, or use `run --direct`."
                )
        yield None
        return
    server = Server(_free_port(port) if port or temporary else _usual_port(), temporary=temporary)
    # A company's proxy cannot reach this machine's loopback.
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if exempt != "*" and _HOST not in exempt.split(","):
        os.environ["no_proxy"] = f"{exempt},{_HOST}".lstrip(",")
    try:
        server.start(meanwhile)
        with temporary_settings({"api.url": f"{server.address}/api", "ui_url": server.address}):
            try:
                yield server
            finally:
                flush()
    finally:
        server.stop()


def flush() -> None:
    """Send the logs and task states that Prefect holds back, while there is a server for them."""
    for worker in (APILogWorker, EventsWorker):
        worker.drain_all(timeout=5)


def _free_port(wanted: int | None) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name == "posix")
        try:
            probe.bind((_HOST, wanted or 0))
        except OSError as error:
            raise InputError(
                f"Port {wanted} cannot be used: {error.strerror}. Choose another --port, or set "
                "PREFECT_API_URL if a Prefect server is already running there."
            ) from None
        return int(probe.getsockname()[1])


def _usual_port() -> int:
    try:
        return _free_port(4200)
    except InputError:
        return _free_port(None)


def _serve(port: int, temporary: bool) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=temporary, final=True)
    uvicorn.run(app, host=_HOST, port=port, log_level="error", timeout_graceful_shutdown=2)
