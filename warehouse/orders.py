"""Loading files into the warehouse, taking them out again, and reading the orders back."""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib.resources import files as resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb
import polars as pl
from duckdb import DuckDBPyConnection

from warehouse import identity
from warehouse.errors import InputError
from warehouse.intake.files import Found, digest, find_files, shown
from warehouse.intake.settings import InputSettings, LoadsSettings
from warehouse.names import respell
from warehouse.scale import scale_warnings

if TYPE_CHECKING:
    from warehouse.intake.readings import Reading

__all__ = [
    "Ingested",
    "ingest",
    "ingest_loads",
    "read_orders",
    "stored_loads",
    "stored_orders",
    "withdraw",
]

Paths = Iterable[Path | str]
STORED_NAMES = {"weight": "weight_kg", "volume": "volume_m3"}


@dataclass(frozen=True)
class SourceFile:
    """What one file did to the warehouse."""

    path: str
    sha256: str
    skipped: bool = False
    accepted: int = 0
    rejected: int = 0
    new: int = 0
    corrected: int = 0
    cancelled: int = 0
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Ingested:
    """The files, and their totals. Accepted rows that are neither new nor corrected are repeats."""

    files: tuple[SourceFile, ...]
    files_read: int
    files_skipped: int
    rows: int
    accepted: int
    rejected: int
    new: int
    corrected: int
    cancelled: int
    warnings: tuple[str, ...]


def ingest(
    connection: DuckDBPyConnection,
    paths: Paths,
    settings: InputSettings,
    timezone: str,
    run_id: int,
) -> Ingested:
    """Load order files, folders and patterns. After an `InputError`, discard the draft."""

    def read(path: Path) -> "Reading":
        from warehouse.intake.order_files import read_order_file

        return read_order_file(path, settings, timezone)

    stated = settings.model_dump_json(exclude_unset=True) + timezone
    return _summary(
        [_load(connection, f, "orders", read, stated, run_id) for f in find_files(paths)]
    )


def ingest_loads(
    connection: DuckDBPyConnection, paths: Paths, settings: LoadsSettings, run_id: int
) -> Ingested:
    """Load files of co-loading records."""

    def read(path: Path) -> "Reading":
        from warehouse.intake.load_files import read_load_file

        return read_load_file(path, settings)

    stated = settings.model_dump_json(exclude_unset=True)
    return _summary(
        [_load(connection, f, "loads", read, stated, run_id) for f in find_files(paths)]
    )


def _load(
    connection: DuckDBPyConnection,
    file: Found,
    kind: str,
    read: Callable[[Path], "Reading"],
    settings: str,
    run_id: int,
) -> SourceFile:
    path, sha256 = shown(file.path), digest(file.path)
    settings_sha256 = hashlib.sha256(settings.encode()).hexdigest()
    file_id, read_with, withdrawn = connection.execute(
        "SELECT max(file_id), arg_max(settings_sha256, file_id), bool_and(withdrawn_run_id IS NOT NULL) "
        "FROM history.files WHERE kind = ? AND sha256 = ?",
        [kind, sha256],
    ).fetchall()[0]
    if withdrawn and not file.named:
        return SourceFile(
            path,
            sha256,
            True,
            warnings=["was withdrawn, so is passed over. Name it to load it again."],
        )
    if read_with == settings_sha256 and not withdrawn:
        return SourceFile(path, sha256, skipped=True)

    reading = read(file.path)
    if digest(file.path) != sha256:
        raise InputError(f"{path} changed while it was being read. Run again when it is complete.")
    # A file read again under new settings keeps its place among the others.
    again = file_id is not None and not withdrawn
    if again:
        identity.remove(connection, file_id)
        identity.reconsider(connection)
        connection.execute("DELETE FROM history.files WHERE file_id = ?", [file_id])
    else:
        file_id = connection.execute(
            "SELECT coalesce(max(file_id), 0) + 1 FROM history.files"
        ).fetchall()[0][0]
    changes, warnings = (_store_orders if kind == "orders" else _store_loads)(
        connection, file_id, reading
    )
    if again:
        identity.reconsider(connection)
    _insert(connection, "history.rejects", file_id, reading.rejected)
    counts = {
        "accepted": reading.accepted.height,
        "rejected": reading.rejected.height,
        **vars(changes),
    }
    record: dict[str, Any] = counts | {
        "file_id": file_id,
        "run_id": run_id,
        "kind": kind,
        "source_file": path,
        "full_path": shown(file.path.absolute()),
        "sheet": reading.sheet,
        "sha256": sha256,
        "settings_sha256": settings_sha256,
        "size_bytes": file.path.stat().st_size,
        "headers": json.dumps(reading.headers),
        "warnings": [*warnings, *reading.warnings],
    }
    slots = ", ".join("?" * len(record))
    connection.execute(
        f"INSERT INTO history.files ({', '.join(record)}) VALUES ({slots})", list(record.values())
    )
    return SourceFile(path, sha256, False, **counts, warnings=record["warnings"])


def _store_orders(
    connection: DuckDBPyConnection, file_id: int, reading: "Reading"
) -> tuple[identity.Changes, list[str]]:
    rows = pl.concat([reading.accepted, reading.cancelled]).rename(STORED_NAMES, strict=False)
    rows = respell(connection, rows)
    warnings = scale_warnings(connection, rows.head(reading.accepted.height))
    cancels = pl.int_range(rows.height, dtype=pl.UInt32, eager=True) >= reading.accepted.height
    return identity.add(connection, file_id, rows, cancels), warnings


def _store_loads(
    connection: DuckDBPyConnection, file_id: int, reading: "Reading"
) -> tuple[identity.Changes, list[str]]:
    stops = respell(connection, reading.accepted.drop("source_row")).unique(maintain_order=True)
    before = stored_loads(connection)
    _insert(connection, "history.load_stops", file_id, stops)
    new = stops.cast(pl.String).join(before, stops.columns, "anti").height
    return identity.Changes(new, 0, 0), []


def _insert(connection: DuckDBPyConnection, table: str, file_id: int, rows: pl.DataFrame) -> None:
    connection.register("piece", rows.to_arrow())
    connection.execute(f"INSERT INTO {table} BY NAME SELECT {file_id} AS file_id, * FROM piece")
    connection.unregister("piece")


def _summary(files: list[SourceFile]) -> Ingested:
    counts = ("accepted", "rejected", "new", "corrected", "cancelled")
    totals = {name: sum(getattr(file, name) for file in files) for name in counts}
    skipped = sum(file.skipped for file in files)
    return Ingested(
        files=tuple(files),
        files_read=len(files) - skipped,
        files_skipped=skipped,
        rows=totals["accepted"] + totals["rejected"],
        warnings=tuple(f"{file.path}: {warning}" for file in files for warning in file.warnings),
        **totals,
    )


def withdraw(connection: DuckDBPyConnection, file: str, run_id: int) -> str:
    """Undo the loading of one file, given by its path, name or hash. Says what was done."""
    path = Path(file)
    loaded = connection.sql(
        "SELECT file_id, source_file, full_path, sha256, accepted FROM history.files "
        "WHERE withdrawn_run_id IS NULL ORDER BY file_id DESC"
    ).pl()
    sha256 = digest(path) if path.is_file() else ""
    names = pl.Series([Path(name).name for name in loaded["source_file"]], dtype=pl.String)
    for test in (
        pl.col("sha256") == sha256,
        pl.col("full_path") == shown(path.absolute()),
        pl.col("source_file") == shown(path),
        names == shown(path),
        pl.col("sha256").str.starts_with(file.lower()) & (len(file) >= 8),
    ):
        if (found := loaded.filter(test)).height:
            break
    if found["full_path"].n_unique() != 1:
        listed = "".join(
            f"\n  {row[3][:12]}  {row[1]}"
            for row in (found if found.height else loaded)[:10].rows()
        )
        cause = "matches several loaded files" if found.height else "is not among the loaded files"
        raise InputError(
            f"{file} {cause}. Give a path or a hash from the view source_files.{listed}"
        )
    file_id, source_file, full_path, sha256, accepted = found.row(0)
    for (file_id,) in found.filter(sha256=sha256).select("file_id").rows():
        identity.remove(connection, file_id)
        connection.execute(
            "UPDATE history.files SET withdrawn_run_id = ? WHERE file_id = ?", [run_id, file_id]
        )
    identity.reconsider(connection)
    others = loaded.filter(pl.col("full_path") == full_path, pl.col("sha256") != sha256).height
    remain = f" Other versions of it that stay loaded: {others}." if others else ""
    return f"Withdrew {source_file} ({sha256[:12]}) and its {accepted:,} rows.{remain}"


def stored_orders(connection: DuckDBPyConnection) -> pl.DataFrame:
    """The live orders by lane, time and key, which does not depend on how they were loaded."""
    names = identity.COLUMNS.names()
    live = "FROM history.order_lines WHERE live"
    counts = connection.execute(
        f"SELECT {', '.join(f'count({n})' for n in names)} {live}"
    ).fetchall()[0]
    used = [name for name, count in zip(names, counts, strict=True) if count]
    if not used:
        return identity.COLUMNS.to_frame()
    query = f"SELECT {', '.join(used)} {live} ORDER BY origin, destination, ready_at, order_key"
    batches = connection.sql(query).to_arrow_reader(identity.SLICE_ROWS)
    orders = pl.concat([pl.DataFrame(batch) for batch in batches])
    return orders.select(
        n if n in used else pl.lit(None, t).alias(n) for n, t in identity.COLUMNS.items()
    )


def stored_loads(connection: DuckDBPyConnection) -> pl.DataFrame:
    """Each load_id, supplier and destination of the `--loads` files. A load's last file counts."""
    return connection.sql("""
        SELECT load_id, supplier, destination FROM history.load_stops
        QUALIFY file_id = max(file_id) OVER (PARTITION BY load_id, destination) ORDER BY ALL
    """).pl()


def read_orders(
    paths: Paths, settings: InputSettings, timezone: str, spelt_as: DuckDBPyConnection | None = None
) -> tuple[pl.DataFrame, Ingested]:
    """What `stored_orders` would give for these files alone, with nothing stored.

    With `spelt_as`, names are spelt as in that warehouse, so that their lanes match.
    """
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as scratch:
        tables = resources("warehouse") / "sql" / "migrations" / "002_intake.sql"
        scratch.execute("CREATE SCHEMA history;" + tables.read_text("utf-8"))
        if spelt_as:
            names = spelt_as.sql("FROM history.names").pl()
            scratch.from_arrow(names.to_arrow()).insert_into("history.names")
        summary = ingest(scratch, paths, settings, timezone, run_id=0)
        return stored_orders(scratch), summary
