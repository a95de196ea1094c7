"""What came of reading a file, and the guard that refuses a file whole."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from warehouse.errors import InputError
from warehouse.intake.tables import Records, Table

CANCELLED_REASON = "the order is cancelled"


@dataclass(frozen=True)
class Reading:
    """Every row of the file is in `accepted` or in `rejected`."""

    file: str
    accepted: pl.DataFrame
    rejected: pl.DataFrame  # source_row, reason, raw
    warnings: list[str]
    headers: dict[str, str]  # ours = theirs
    sheet: str | None
    cancelled: pl.DataFrame = field(default_factory=pl.DataFrame)  # also in `rejected`

    @property
    def rows(self) -> int:
        return self.accepted.height + self.rejected.height


def first_reason(reasons: Sequence[pl.Series | None]) -> pl.Series:
    given = [reason for reason in reasons if reason is not None]
    return pl.select(pl.coalesce([r for r in given if r.count()] or given[0])).to_series()


def refusals(records: Records, reason: pl.Series) -> pl.DataFrame:
    refused = reason.is_not_null()
    rows = {
        "source_row": records.values["source_row"].filter(refused),
        "reason": reason.filter(refused),
    }
    # Copied out, as a slice of the text would keep the whole block of the file in memory.
    raw = records.raw(refused) + "" if refused.any() else pl.Series([], dtype=pl.String)
    return pl.DataFrame(rows).with_columns(raw=raw)


def verdict(
    table: Table,
    accepted: list[pl.DataFrame],
    rejected: list[pl.DataFrame],
    warnings: list[str],
    max_rejected_share: float,
) -> Reading:
    """The reading, unless too little of the file is usable."""
    rows = sum(frame.height for frame in accepted + rejected)
    if not rows:
        raise InputError(f"{table.file} has a header but no rows. Export it again.")
    headers = {name: table.layout.title(name) for name in table.layout.positions}
    sheet = table.layout.grid.sheet
    reading = Reading(
        table.file, pl.concat(accepted), pl.concat(rejected), warnings, headers, sheet
    )
    bad = reading.rejected.filter(pl.col("reason") != CANCELLED_REASON)
    if bad.height == rows:
        cause = f"none of its {rows:,} rows is usable"
        fix = "Correct the file, or the columns and units in groupage.toml."
    elif bad.height / rows > max_rejected_share:
        cause = (
            f"{bad.height:,} of its {rows:,} rows ({bad.height / rows:.1%}) are unusable, and "
            f"max_rejected_share is {max_rejected_share:g}"
        )
        fix = "Correct the file or the columns, or raise max_rejected_share in groupage.toml."
    else:
        return reading
    lines = [f"{table.file} is refused: {cause}.", *commonest_reasons(bad, headers), fix]
    raise InputError("\n".join(lines))


def commonest_reasons(rejected: pl.DataFrame, headers: dict[str, str]) -> list[str]:
    reasons = rejected.group_by("reason").agg(pl.len(), pl.first("source_row", "raw"))
    lines = []
    for reason, count, row, raw in reasons.sort("len", "source_row", descending=[True, False])[
        :5
    ].rows():
        header = headers.get(reason.split()[0])
        column = f' (column "{header}")' if header else ""
        shown = raw if len(raw) <= 100 else raw[:100] + "..."
        lines.append(
            f"  {count:,} {'row' if count == 1 else 'rows'}: {reason}{column}, as in row {row}: {shown!r}"
        )
    return lines
