"""Runs and their plans: which plan stands for a lane, and storing new ones in bulk."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import polars as pl
from duckdb import DuckDBPyConnection

from warehouse.query import dictionaries
from warehouse.schema import quoted

Rows = Mapping[str, Sequence[Mapping[str, Any]] | pl.DataFrame]
"""A plan: its rows for each table of the schema `history`."""

_LASTING = {"plans", "policy_changes", "tracking"}


class Standing(NamedTuple):
    """The plan that stands for a lane. A failed plan has no fingerprint, so it is redone."""

    plan_id: int
    origin: str
    destination: str
    fingerprint: str | None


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
    lanes: Sequence[Standing],
    planned: int,
    inputs: Sequence[Mapping[str, Any]],
) -> None:
    """Make this the run that the views show."""
    frame = pl.DataFrame(lanes, schema=Standing._fields, orient="row", infer_schema_length=None)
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


def standing(connection: DuckDBPyConnection) -> list[Standing]:
    query = f"SELECT {', '.join(Standing._fields)} FROM history.current_plans"
    return [Standing(*row) for row in connection.execute(query).fetchall()]


def rows_of(connection: DuckDBPyConnection, plan_ids: Sequence[int]) -> dict[int, dict[str, Any]]:
    """These rows of `history.plans`, by id."""
    query = "FROM history.plans WHERE plan_id IN (SELECT unnest(?::JSON::BIGINT[]))"
    return {row["plan_id"]: row for row in dictionaries(connection, query, json.dumps(plan_ids))}


def next_plan_id(connection: DuckDBPyConnection) -> int:
    [(last,)] = connection.execute("SELECT max(plan_id) FROM history.run_plans").fetchall()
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


def forget(connection: DuckDBPyConnection, keep_runs: int, keep_backtests: int) -> None:
    """Delete the plans that stood in none of the latest runs, and their bulky parts sooner."""
    [(last,)] = connection.execute("SELECT max(run_id) FROM history.runs").fetchall()
    recent = "FROM history.run_plans WHERE run_id > ?"
    tables = connection.execute("""
        SELECT table_name FROM duckdb_columns()
        WHERE column_name = 'plan_id' AND schema_name = 'history' AND table_name <> 'run_plans'
          AND table_oid IN (SELECT table_oid FROM duckdb_tables())
    """).fetchall()
    for (table,) in tables:
        connection.execute(
            f"DELETE FROM history.{quoted(table)} WHERE plan_id NOT IN (SELECT plan_id {recent})",
            [last - (keep_runs if table in _LASTING else min(keep_runs, keep_backtests))],
        )
    cut = [last - keep_runs]
    # The run that made a plan stays on record for as long as the plan does.
    connection.execute(
        """
        DELETE FROM history.run_plans WHERE run_id <= $1 AND (plan_id, run_id) NOT IN (
            SELECT (plan_id, min(run_id)) FROM history.run_plans
            GROUP BY plan_id HAVING max(run_id) > $1
        )
        """,
        cut,
    )
    # The list of a run's files grows with the folder that it reads, so that goes too.
    connection.execute(
        "UPDATE history.runs SET plans_kept = false, inputs = NULL "
        "WHERE plans_kept AND run_id <= ?",
        cut,
    )


def _insert(connection: DuckDBPyConnection, table: str, rows: pl.DataFrame) -> None:
    connection.register("new_rows", rows.to_arrow())
    connection.execute(f"INSERT INTO history.{quoted(table)} BY NAME FROM new_rows")
    connection.unregister("new_rows")


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)
