"""Sheets of xlsx, xls, xlsb and ods workbooks."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from io import BytesIO
from typing import Literal

import fastexcel
import polars as pl

from warehouse.errors import InputError
from warehouse.intake import limits
from warehouse.intake.files import DAMAGED
from warehouse.intake.grids import HEAD_ROWS, Batch, Grid, Row, as_text, joined, numbered


def grids(file: str, content: bytes, sheet: str | None) -> list[Grid]:
    try:
        if content.startswith(b"PK"):
            _check_size(file, content)
        book = fastexcel.read_excel(content)
        names = [n for n in book.sheet_names if not sheet or _plain(n) == _plain(sheet)]
        if not names:
            raise InputError(
                f'{file} has no sheet "{sheet}". '
                f"Set sheet to one of: {', '.join(book.sheet_names)}."
            )
        return [_grid(file, book, name) for name in names]
    except (fastexcel.FastExcelError, *DAMAGED) as error:
        raise InputError(
            f"{file} cannot be opened as a workbook ({str(error).splitlines()[0]}). If it has a "
            "password or is damaged, save it again without one, or as CSV."
        ) from None


def _plain(name: str) -> str:
    return name.strip().casefold()


def _check_size(file: str, content: bytes) -> None:
    with zipfile.ZipFile(BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.check_unpacked(file, len(content), size, limits.WORKBOOK_BYTES)
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                _check_extent(file, archive, name)


def _check_extent(file: str, archive: zipfile.ZipFile, name: str) -> None:
    """A sheet is held as a full rectangle, so one cell in a far corner can take all memory."""
    columns, rows = 26, 1
    with archive.open(name) as sheet:
        while block := sheet.read(2**24):
            for letters in set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', block)):
                digits = [letter - ord("A") + 1 for letter in reversed(letters)]
                columns = max(columns, sum(d * 26**place for place, d in enumerate(digits)))
            ending = block[max(0, block.rfind(b"</c>") - 2000) : block.rfind(b"</c>") + 1]
            rows = max([rows, *map(int, re.findall(rb' r="[A-Z]+(\d+)"', ending))])
    limits.check_columns(file, columns)
    if columns * rows > limits.WORKBOOK_CELLS:
        raise InputError(
            f"{file} has a sheet of {rows:,} rows by {columns:,} columns, above the limit of "
            f"{limits.WORKBOOK_CELLS:,} cells. Save the table as CSV."
        )


def _load(
    book: fastexcel.ExcelReader,
    name: str,
    kind: Literal["string", "boolean"],
    rows: int | None = None,
) -> fastexcel.ExcelSheet:
    return book.load_sheet(name, header_row=None, skip_rows=0, n_rows=rows, dtypes=kind)


def _grid(file: str, book: fastexcel.ExcelReader, name: str) -> Grid:
    sheet = _load(book, name, "string", HEAD_ROWS)
    rows = sheet.to_polars().fill_null("").rows() if sheet.width else []
    head = [(row, list(cells)) for row, cells in enumerate(rows, start=1)]
    return Grid(head, partial(_batches, file, book, name), name, sheet.visible != "visible")


def _batches(
    file: str, book: fastexcel.ExcelReader, name: str, header: Row, wanted: Sequence[int]
) -> Iterator[Batch]:
    sheet = _load(book, name, "string")
    content, errors = sheet.to_arrow_with_errors()
    texts = pl.DataFrame(content)
    for column in texts:
        for at in (column.str.len_chars() > limits.CELL_CHARACTERS).arg_true():
            raise limits.cell_too_long(file, at + 1)
    # An error such as #DIV/0! arrives as an empty cell, and must not pass for one.
    failed: dict[int, list[int]] = {}
    for error in errors.errors if errors else ():
        if "Error(NA)" not in error.detail:
            failed.setdefault(error.position[1], []).append(error.position[0])
    # The text "1.250" and the number 1.25 must be told apart, and only a number loads as a boolean.
    numeric = _load(book, name, "boolean").to_polars()
    cells = {}
    for position in wanted:
        text = texts.to_series(position)
        is_number = numeric.to_series(position).is_not_null()
        exact = pl.select(pl.when(is_number).then(text.cast(pl.Float64, strict=False))).to_series()
        text = as_text(exact).fill_null(text).str.replace(r"^1899-12-31 (\d\d:)", "$1")  # a time
        text = text.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1")
        cells[str(position)] = text.scatter(failed.get(position, []), "#VALUE!")
        cells[f"{position} exact"] = exact
    below = texts.slice(header[0])
    frame = numbered(pl.DataFrame(cells), 1).slice(header[0])
    yield Batch(frame, lambda picked: joined(below.filter(picked)))
