"""Progress and warnings on standard error: bars on a terminal, plain lines in a log."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from warehouse.export import printable

T = TypeVar("T")

_LINE_SECONDS = 30


@contextmanager
def working(step: str) -> Iterator[None]:
    """Show that a step of unknown length is under way."""
    with _bar() as bar:
        bar.add_task(step, total=None)
        yield


def counting(items: Iterable[T], step: str, total: int) -> Iterator[T]:
    """Pass `items` through, and show how many of `total` have come."""
    with _bar(MofNCompleteColumn()) as bar:
        line, told = bar.add_task(step, total=total), time.monotonic()
        for done, item in enumerate(items, start=1):
            bar.advance(line)
            if bar.disable and time.monotonic() - told > _LINE_SECONDS:
                print(f"{step}: {done:,} of {total:,}", file=sys.stderr)
                told = time.monotonic()
            yield item


class Warnings(logging.Handler):
    """While open, prints what the logger `groupage` warns of, once, and keeps it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.seen: dict[str, None] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.seen:
            self.seen[message] = None
            print("Warning:", *map(printable, message.splitlines()), file=sys.stderr)

    def __enter__(self) -> "Warnings":
        logging.getLogger("groupage").addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger("groupage").removeHandler(self)


def _bar(*counts: MofNCompleteColumn) -> Progress:
    return Progress(
        "{task.description}",
        BarColumn(),
        *counts,
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    )
