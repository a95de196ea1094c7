"""Faults of the machine, not of the input, and whether another try may help."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from warehouse.errors import InputError, RunError


class PassingFault(RunError):
    """A fault that may be gone in a moment, such as a lost connection."""


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure of disk or memory, while changing the warehouse, into a message."""
    try:
        yield
    except (MemoryError, duckdb.OutOfMemoryException):
        raise RunError(
            f"The run ran out of memory, and {path} is as it was. "
            "Close other programs, or lower workers under [operations]."
        ) from None
    except (OSError, duckdb.Error) as error:
        if _mentions(error, errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise RunError(
                f"There is no room on the disk for a new {path}; the last one is as it was. Free "
                f"some space, or lower keep_runs and keep_backtests under [operations]. ({error})"
            ) from None
        if _mentions(error, errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOTDIR, errno.EEXIST):
            raise InputError(
                f"{path} cannot be written: {error}. Nothing was changed. "
                "Check the folder and its permissions, or choose another --warehouse."
            ) from None
        if isinstance(error, OSError | duckdb.IOException):
            raise PassingFault(f"The run stopped, and {path} is as it was: {error}") from None
        raise


def _mentions(error: Exception, *codes: int) -> bool:
    """DuckDB gives the system's words for a fault but not its code."""
    return any(os.strerror(code) in str(error) for code in codes)
