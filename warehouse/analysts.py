"""Analysts' own tables, views and macros, carried from one version of the warehouse to the next.

A draft starts as a copy, so it has everything made before the run. But an analyst who stays
connected goes on writing to the old version. Each run looks there for what changed since the last
look and brings it forward. If it changed on both sides, both are kept; nothing is ever dropped.
"""

import hashlib
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from warehouse.faults import PassingFault
from warehouse.schema import quoted
from warehouse.versions import connect, snapshot, state

# In the order in which they can depend on each other.
_OBJECTS = """
    SELECT kind, schema_name, name, sql FROM (
        SELECT 1 AS rank, 'SEQUENCE' AS kind, database_name, schema_name, sequence_name AS name,
               sql, sequence_oid AS oid
        FROM duckdb_sequences()
        UNION ALL
        SELECT 2, 'TABLE', database_name, schema_name, table_name, sql, table_oid
        FROM duckdb_tables()
        UNION ALL
        SELECT 3, 'MACRO', database_name, schema_name, function_name,
               string_agg('(' || array_to_string(parameters, ', ') || ') AS '
                          || if(function_type = 'macro', '', 'TABLE ') || macro_definition, ', '),
               min(function_oid)
        FROM duckdb_functions() WHERE NOT internal GROUP BY ALL
        UNION ALL
        SELECT 4, 'VIEW', database_name, schema_name, view_name, sql, view_oid
        FROM duckdb_views() WHERE NOT internal
    )
    WHERE database_name = current_database() AND schema_name <> 'history'
      AND NOT (schema_name = 'main' AND name IN (SELECT name FROM history.views))
    ORDER BY rank, oid
"""
_NAME = r'(?:"(?:[^"]|"")*"|[^\s."(]+)'
_HEAD = re.compile(rf"CREATE \w+ {_NAME}(?:\.{_NAME})*")


@dataclass(frozen=True)
class _Object:
    kind: str
    schema: str
    name: str
    body: str
    """Its definition, from after the name."""
    digest: str

    def path(self, suffix: str = "") -> str:
        return f"{quoted(self.schema)}.{quoted(self.name + suffix)}"


def inventory(connection: DuckDBPyConnection) -> dict[str, str]:
    """A digest of each object that is not Groupage's."""
    return {item.path(): item.digest for item in _objects(connection)}


def carry_over(file: Path, note: dict[str, Any], draft: DuckDBPyConnection, scratch: Path) -> bool:
    """Bring what changed in `file` since `note` was made into the draft, and update the note.

    Returns whether all of it came. Trouble with an analyst's work never stops a run.
    """
    if not file.exists() or state(file) == note["state"]:
        return True
    with TemporaryDirectory(dir=scratch) as folder:
        copy = Path(folder) / file.name
        try:
            copied = snapshot(file, copy)
            with connect(copy) as old:
                seen = note["objects"]
                changed = [item for item in _objects(old) if seen.get(item.path()) != item.digest]
        except (duckdb.Error, PassingFault) as error:
            _warn("Your latest changes", file, error)
            return False
        literal = str(copy).replace("'", "''")
        draft.execute(f"ATTACH '{literal}' AS superseded (READ_ONLY)")
        faults = _copy_all(changed, seen, draft, f"_from_version_{file.parent.name}")
        draft.execute("DETACH superseded")
    for item, fault in faults.items():
        _warn(f"Your {item.kind.lower()} {item.path()}", file, fault)
    if not faults:
        note["state"] = copied
    return not faults


def _copy_all(
    items: list[_Object], seen: dict[str, str], draft: DuckDBPyConnection, suffix: str
) -> dict[_Object, duckdb.Error]:
    """Copy in rounds, as one view may need another that comes later. Returns those that fail."""
    present = inventory(draft)
    while True:
        faults = {}
        for item in items:
            here, base = present.get(item.path()), seen.get(item.path())
            is_conflict = here not in (None, base, item.digest) and item.kind != "SEQUENCE"
            try:
                _copy(item, item.path(suffix if is_conflict else ""), draft)
            except duckdb.Error as error:
                faults[item] = error
                continue
            seen[item.path()] = item.digest
            if is_conflict:
                print(
                    f"Your {item.kind.lower()} {item.path()} was changed through two connections. "
                    f"The older connection's is kept as {item.path(suffix)}.",
                    file=sys.stderr,
                )
        if len(faults) in (0, len(items)):
            return faults
        items = list(faults)


def _copy(item: _Object, target: str, draft: DuckDBPyConnection) -> None:
    draft.begin()
    try:
        draft.execute(f"CREATE SCHEMA IF NOT EXISTS {quoted(item.schema)}")
        if item.kind == "SEQUENCE":  # one that a table uses cannot be replaced
            draft.execute(f"CREATE SEQUENCE IF NOT EXISTS {target}{item.body}")
        else:
            draft.execute(f"CREATE OR REPLACE {item.kind} {target}{item.body}")
        if item.kind == "TABLE":
            draft.execute(f"INSERT INTO {target} FROM superseded.{item.path()}")
    except duckdb.Error:
        draft.rollback()
        raise
    draft.commit()


def _objects(connection: DuckDBPyConnection) -> list[_Object]:
    found = []
    for kind, schema, name, sql in connection.execute(_OBJECTS).fetchall():
        body, content = _HEAD.sub("", sql, count=1) if kind != "MACRO" else sql, None
        if kind == "TABLE":
            table = f"{quoted(schema)}.{quoted(name)}"
            query = f"SELECT count(*), sum(hash(*COLUMNS(*))::HUGEINT) FROM {table}"
            content = connection.execute(query).fetchall()
        digest = hashlib.sha256(f"{kind}{body}{content}".encode()).hexdigest()
        found.append(_Object(kind, schema, name, body, digest))
    return found


def _warn(what: str, file: Path, error: Exception) -> None:
    print(
        f"{what} could not be brought into the new warehouse: {str(error).splitlines()[0]}\n"
        f"Nothing is lost: {file} is kept until you delete it.",
        file=sys.stderr,
    )
