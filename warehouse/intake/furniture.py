"""The rows of a report that are not records: blanks, repeated headers, rules, totals, footers."""

import re
from collections.abc import Mapping

import polars as pl

from warehouse.errors import InputError
from warehouse.intake.grids import Batch
from warehouse.intake.headers import Columns, Layout, key

_WORD = (
    r"(?:grand |sub-?|sous-)?totals?|totale?s?|totaal|totaux|total g[ée]n[ée]ral|sum|summe|summa|suma"
    r"|somme|gesamt(?:summe|ergebnis)?|zwischensumme|ergebnis|razem|итого|всего|合计|合計|总计|합계"
    r"|average|count"
)
TOTAL = rf"(?i)^\W*(?:{_WORD})(?:\W.*)?$|\s(?:{_WORD})\W*$"
_TOTAL_IN_LINE = rf"(?i)(?:^|\W)(?:{_WORD})(?:\W|$)"


def furniture(
    file: str,
    layout: Layout,
    columns: Columns,
    batch: Batch,
    texts: Mapping[str, pl.Series],
    values: pl.DataFrame,
) -> pl.Series:
    """For each row of the batch, the kind of furniture that it is, or null for a record."""
    kinds = pl.repeat(None, values.height, dtype=pl.String, eager=True)
    names = [name for name in layout.positions if columns[name].kind != "number"]
    keys = [n for n in names if columns[n].required or n in ("origin", "order_id")] or list(texts)
    first = next(iter(keys))
    suspect = values.select(pl.any_horizontal(pl.col(keys).is_null())).to_series()
    suspect |= batch.cells["fault"].is_not_null()
    if values[first].dtype == pl.String:
        suspect |= (values[first] == layout.title(first)).fill_null(False)
    if not suspect.any():
        return kinds

    rows = pl.DataFrame({name: texts[name].filter(suspect).cast(pl.String) for name in keys})
    rows = rows.with_columns(pl.all().str.strip_chars().replace("", None), raw=batch.raw(suspect))
    bare = pl.col("raw").str.to_lowercase().str.replace_all(r"[\W_]+", "")
    above = [_bare("".join(cells)) for row, cells in layout.grid.head if row <= layout.header[0]]
    dates = [name for name in keys if columns[name].kind == "date"]
    undated = pl.all_horizontal(True, *(values[name].filter(suspect).is_null() for name in dates))
    # A total names itself and leaves a key empty. An order from Total SA does neither alone.
    label = {name: pl.col(name).str.contains(TOTAL).fill_null(False) for name in keys}
    empty = {name: pl.col(name).is_null() for name in keys}
    unnamed = pl.all_horizontal(
        True,
        *(
            label[n] | empty[n]
            for n in keys
            if n == "order_id" or (columns[n].required and n not in dates)
        ),
    )
    no_date = pl.all_horizontal(True, *(label[name] | empty[name] for name in dates))
    total = pl.col("raw").str.contains(_TOTAL_IN_LINE) & (
        (unnamed & (no_date | pl.any_horizontal(*label.values())))
        | pl.any_horizontal(False, *(label[name] for name in dates))
        | (
            no_date
            & pl.any_horizontal(
                False,
                *(
                    pl.col(n).str.contains(rf"(?i)^\W*(?:{_WORD})\W*$")
                    for n in keys
                    if n == "order_id"
                ),
            )
        )
    )
    found = rows.select(
        pl.when(
            (bare == "")
            & (batch.cells["fault"].filter(suspect).is_null() | ~pl.col("raw").str.contains("[{]"))
        )
        .then(pl.lit("blank"))
        .when(bare.is_in(above))
        .then(pl.lit("repeated header"))
        .when(total)
        .then(pl.lit("total"))
    ).to_series()
    strange = rows.select(
        undated & found.is_null() & (bare.str.len_chars() == len(above[-1]))
    ).to_series()
    for row, raw in zip(
        batch.cells["source_row"].filter(suspect).filter(strange),
        rows["raw"].filter(strange),
        strict=True,
    ):
        if all(
            key(layout.header[1][at]) in key(raw)
            for cells in layout.positions.values()
            for at in cells
        ):
            raise InputError(
                f"{file}, row {row}: a second header has the columns in another order. "
                "Save each table as a file of its own."
            )
    return kinds.scatter(suspect.arg_true(), found)


def _bare(text: str) -> str:
    return pl.Series([text]).str.to_lowercase().str.replace_all(r"[\W_]+", "").item()  # type: ignore[no-any-return]


def is_footer(raw: str, separator: str | None) -> bool:
    """Whether a line below the last record is a remark, such as "End of report"."""
    cells = [cell for cell in raw.split(separator or ",") if cell.strip(' "')]
    return (
        len(cells) <= 2
        and bool(re.match(r"\W*(?:\d+ )?[^\W\d]{2,}[ :]", raw.strip() + " "))
        and not raw.lstrip().startswith("{")
    )
