"""Reading the warehouse, and changing it all at once or not at all."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
from duckdb import DuckDBPyConnection

from warehouse import schema
from warehouse.errors import InputError, RunError
from warehouse.versions import Versions, connect, is_lock, snapshot


@contextmanager
def reading(path: Path) -> Iterator[DuckDBPyConnection]:
    """A read-only connection to the warehouse, even while someone has it open for writing."""
    require(path)
    file = path.resolve()
    with ExitStack() as stack:
        try:
            connection = connect(file, read_only=True)
        except duckdb.Error as error:
            if not is_lock(error):
                raise _unreadable(path, error) from None
            copy = Path(stack.enter_context(TemporaryDirectory(prefix="groupage-"))) / file.name
            snapshot(file, copy)
            connection = connect(copy, read_only=True)
        stack.enter_context(connection)
        schema.check_format(connection, path)
        yield connection


@contextmanager
def publishing(path: Path, wait_seconds: float = 0) -> Iterator[DuckDBPyConnection]:
    """A connection to a draft of the warehouse, which replaces it if the block raises nothing."""
    versions = Versions.at(path)
    versions.folder.mkdir(parents=True, exist_ok=True)
    with _alone(versions, wait_seconds):
        draft = versions.new()
        try:
            if path.exists():
                snapshot(path.resolve(), draft)
            with connect(draft) as connection:
                schema.migrate(connection, path)
                yield connection
                connection.execute("CHECKPOINT")
            versions.publish(draft)
        finally:
            for file in versions.files():
                if file != path.resolve():
                    shutil.rmtree(file.parent)


def require(path: Path) -> None:
    """Refuse a path with no warehouse at it."""
    if not path.is_file():
        raise InputError(
            f"{path}: there is no warehouse here. Make one with `groupage run FILE` or "
            "`groupage demo`, or point to one with --warehouse."
        )


@contextmanager
def _alone(versions: Versions, wait_seconds: float) -> Iterator[None]:
    """Hold the lock that lets one run in at a time. The system frees it if the process dies."""
    from filelock import FileLock, Timeout

    lock = FileLock(versions.folder / "lock")
    busy = f"Another run is writing {versions.link}"
    try:
        try:
            lock.acquire(timeout=0)
        except Timeout:
            if wait_seconds:
                print(f"{busy}. Waiting up to {wait_seconds:g} s for it.", file=sys.stderr)
            lock.acquire(timeout=wait_seconds)
    except Timeout:
        raise RunError(f"{busy}. Nothing was changed. Run again when it has finished.") from None
    try:
        yield
    finally:
        lock.release()


def _unreadable(path: Path, error: duckdb.Error) -> InputError:
    return InputError(
        f"{path} cannot be opened as a warehouse: {error}\n"
        "Nothing was changed. Check --warehouse, or restore the file from a backup."
    )
