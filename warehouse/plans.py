"""Runs and their plans: which plan stands for a lane, and storing new ones in bulk."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from warehouse.schema import quoted

Rows = Mapping[str, Sequence[Mapping[str, Any]] | pl.DataFrame]
"""A plan: its rows for each table of the schema `history`."""


def begin_run(connection: DuckDBPyConnection, command: str, code: str, settings: str) -> int:
    """Record the start of a run and return its id."""
    [(run_id,)] = connection.execute(
        """
        INSERT INTO history.runs (run_id, command, started_at, code_version, settings)
        SELECT coalesce(max(run_id), 0) + 1, ?, ?, ?, ? FROM history.runs
        RETURNING run_id
        """,
        [command, _now(), code, settings],
    ).fetchall()
    return int(run_id)


def finish_run(
    connection: DuckDBPyConnection,
    run_id: int,
    lanes: Sequence[tuple[int, str, str, str | None]],
    planned: int,
    inputs: Sequence[Mapping[str, Any]],
) -> None:
    """Make this the run that the views show.

    Each of `lanes` is a plan's id, its origin, its destination and its fingerprint: None if failed.
    """
    columns = ["plan_id", "origin", "destination", "fingerprint"]
    frame = pl.DataFrame(lanes, schema=columns, orient="row", infer_schema_length=None)
    if lanes:
        _insert(connection, "run_plans", frame.with_columns(run_id=run_id))
    failed = frame["fingerprint"].null_count()
    connection.execute(
        """
        UPDATE history.runs
        SET status = ?, finished_at = ?, inputs = ?, lanes = ?, lanes_planned = ?, lanes_failed = ?
        WHERE run_id = ?
        """,
        [
            "lanes_failed" if failed else "succeeded",
            _now(),
            json.dumps(inputs),
            len(lanes),
            planned,
            failed,
            run_id,
        ],
    )


def fingerprints(connection: DuckDBPyConnection) -> dict[tuple[str, str], tuple[int, str | None]]:
    """The id and the fingerprint of the plan that stands for each origin and destination."""
    query = "SELECT origin, destination, plan_id, fingerprint FROM history.current_plans"
    return {row[:2]: row[2:] for row in connection.execute(query).fetchall()}


def standing(connection: DuckDBPyConnection, plan_ids: Sequence[int]) -> dict[int, dict[str, Any]]:
    """These rows of `history.plans`, by id."""
    query = "SELECT * FROM history.plans WHERE plan_id IN (SELECT unnest(?::BIGINT[]))"
    rows = connection.execute(query, [list(plan_ids)]).to_arrow_table().to_pylist()
    return {row["plan_id"]: row for row in rows}


def next_plan_id(connection: DuckDBPyConnection) -> int:
    [(last,)] = connection.execute("SELECT max(plan_id) FROM history.plans").fetchall()
    return int(last or 0) + 1


def insert(connection: DuckDBPyConnection, plans: Mapping[int, Rows]) -> None:
    """Store all of these plans under their ids, or none, with one statement for each table."""
    records: dict[str, list[dict[str, Any]]] = defaultdict(list)
    frames: dict[str, list[pl.DataFrame]] = defaultdict(list)
    for plan_id, plan in sorted(plans.items()):
        for table, rows in plan.items():
            if not isinstance(rows, pl.DataFrame):
                records[table] += [{**row, "plan_id": plan_id} for row in rows]
            elif rows.height:
                frames[table].append(rows.with_columns(plan_id=pl.lit(plan_id, pl.Int64)))
    for table, rows in records.items():
        if rows:
            frames[table].append(pl.DataFrame(rows, infer_schema_length=None))
    connection.begin()
    try:
        for table, parts in frames.items():
            _insert(connection, table, pl.concat(parts, how="diagonal_relaxed", rechunk=True))
    except Exception:
        connection.rollback()
        raise
    connection.commit()


def _insert(connection: DuckDBPyConnection, table: str, rows: pl.DataFrame) -> None:
    connection.register("new_rows", rows.to_arrow())
    connection.execute(f"INSERT INTO history.{quoted(table)} BY NAME FROM new_rows")
    connection.unregister("new_rows")


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)
