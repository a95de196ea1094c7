"""Telling a file's format from its content, whatever its extension says."""

from collections.abc import Iterable
from functools import partial
from typing import IO

from warehouse.intake import delimited, encodings, limits, records
from warehouse.intake.files import NotATable
from warehouse.intake.grids import Grid
from warehouse.intake.settings import Dialect


def open_grids(
    file: str, stream: IO[bytes], dialect: Dialect, headers: Iterable[str]
) -> tuple[list[Grid], list[str]]:
    """Each way to see the file as a table, and warnings about what had to be guessed."""
    magic = stream.read(262)
    if magic[257:].startswith(b"ustar"):
        raise NotATable(f"{file} is a tar archive. Unpack it, and give the folder.")
    if magic.startswith(b"PAR1"):
        return [records.parquet_grid(file, stream)], []
    if magic.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from warehouse.intake import workbooks

        limits.check_size(file, stream.seek(0, 2), limits.WORKBOOK_BYTES)
        stream.seek(0)
        return workbooks.grids(file, stream.read(), dialect.sheet), []

    encoding, guessed = encodings.detect(stream, dialect.encoding, headers)
    blocks = partial(encodings.utf8_blocks, file, stream, encoding)
    lines = delimited.first_lines(file, blocks)
    _check_is_table(file, "\n".join(lines).strip()[:4000])
    warning = f"not UTF-8, so read as {encoding}. If names look wrong, set encoding."
    warnings = [warning] if guessed else []
    if records.looks_like_json(lines):
        return [records.json_grid(file, blocks)], warnings
    return list(delimited.grids(file, blocks, lines, dialect.separator)), warnings


def _check_is_table(file: str, start: str) -> None:
    if not start:
        raise NotATable(f"{file} is empty. Export it again.")
    controls = sum(
        character < "\t" or "\x0e" < character < "\x1a" for character in start.replace("\0", "")
    )
    if start.startswith("%PDF") or controls > len(start) / 50 or not start.strip("\0"):
        kind = "not text"
    elif start.lower().startswith(("<?xml", "<!doctype", "<html", "<table")):
        kind = "HTML or XML"
    elif start.startswith(("[\n", "{\n", "[{")) and not records.looks_like_json(start.split("\n")):
        kind = "JSON without one object on each line"
    else:
        return
    raise NotATable(f"{file} is {kind}. Save it as CSV, xlsx, Parquet or JSON Lines.")
