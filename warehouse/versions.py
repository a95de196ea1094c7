"""The warehouse on disk: a link to the newest of a few numbered files.

    groupage.duckdb -> groupage.duckdb.versions/7/groupage.duckdb

DuckDB lets no writer into a file that anyone has open, so a run writes a new file and moves the
link. A plain rename would not do: the log of a writer who is still connected to the old file would
be replayed into the new one, and a client that reconnects would be served its cached old database.
"""

import os
import shutil
import time
from dataclasses import dataclass
from pathlib import Path

import duckdb

from warehouse.errors import RunError

_SUFFIX = ".versions"


def connect(file: Path, *, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    """A connection that downloads nothing, to a file that DuckDB 1.x can open too."""
    connection = duckdb.connect(
        file,
        read_only=read_only,
        config={
            "storage_compatibility_version": "v1.0.0",
            "autoinstall_known_extensions": False,
        },
    )
    connection.execute("SET enable_progress_bar = false")
    return connection


def has_writer(file: Path) -> bool:
    """Whether someone has `file` open for writing."""
    try:
        duckdb.connect(file, read_only=True).close()
    except duckdb.Error as error:
        return is_lock(error)
    return False


def is_lock(error: duckdb.Error) -> bool:
    """Whether a file could not be opened because someone else has it open."""
    signs = ("Could not set lock", "already open", "already attached", "different configuration")
    return any(sign in str(error) for sign in signs)


def state(file: Path) -> list[list[int]]:
    """Something that changes with every write to `file`."""
    found = []
    for part in (file, _log(file)):
        try:
            status = part.stat()
        except FileNotFoundError:
            continue
        found.append([status.st_size, status.st_mtime_ns])
    return found


def snapshot(file: Path, copy: Path) -> list[list[int]]:
    """Copy a database that may be open, with its log, and return the `state` that was copied."""
    for attempt in range(8):
        before = state(file)
        _wal(copy).unlink(missing_ok=True)
        shutil.copyfile(file, copy)
        try:
            # The log may grow meanwhile: DuckDB replays the transactions that are whole.
            shutil.copyfile(_log(file), _wal(copy))
        except FileNotFoundError:
            if len(before) > 1:
                continue
        if state(file)[0] == before[0]:
            return before
        time.sleep(0.05 * 2**attempt)
    raise RunError(f"{file} is being written to without a pause. Try again when that has finished.")


@dataclass(frozen=True)
class Versions:
    """The files behind one warehouse path."""

    link: Path

    @classmethod
    def at(cls, path: Path) -> "Versions":
        """The versions of the warehouse at `path`, which may be a user's own link to one."""
        path = path.absolute()
        for _ in range(20):
            if not path.is_symlink() or path.readlink().parent.parent.suffix == _SUFFIX:
                break
            path = path.parent / path.readlink()
        return cls(path.parent.resolve() / path.name)

    @property
    def folder(self) -> Path:
        return self.link.with_name(self.link.name + _SUFFIX)

    def files(self) -> list[Path]:
        """Every version, finished or not, oldest first."""
        numbered = [entry for entry in self.folder.iterdir() if entry.name.isdecimal()]
        return [entry / self.link.name for entry in sorted(numbered, key=lambda e: int(e.name))]

    def new(self) -> Path:
        """Where the next version goes."""
        number = max((int(file.parent.name) for file in self.files()), default=0) + 1
        (self.folder / str(number)).mkdir()
        return self.folder / str(number) / self.link.name

    def publish(self, draft: Path) -> None:
        """Make `draft` the warehouse, in one step that a crash cannot divide."""
        if self.link.exists():
            shutil.copymode(self.link, draft)
        _sync(*draft.parent.iterdir(), draft.parent, self.folder)
        staged = self.folder / "link"
        staged.unlink(missing_ok=True)
        try:
            staged.symlink_to(draft.relative_to(self.link.parent))
        except OSError:
            # Windows without developer mode, and some network shares, have no links.
            if has_writer(self.link):
                raise RunError(
                    f"{self.link} is open in another program, and this disk has no symbolic "
                    "links to publish beside it. Close that program and run again."
                ) from None
            _wal(self.link).unlink(missing_ok=True)
            staged = draft
        staged.replace(self.link)
        _sync(self.link.parent)


def _wal(file: Path) -> Path:
    return file.with_name(file.name + ".wal")


def _log(file: Path) -> Path:
    return _wal(file)


def _sync(*paths: Path) -> None:
    if os.name == "posix":
        for path in paths:
            descriptor = os.open(path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
