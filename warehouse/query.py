"""Reading rows: our own queries, and a user's, which is run so that it can change nothing."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection, StatementType

from warehouse.errors import InputError
from warehouse.store import reading

_EXPLAIN = re.compile(r"^\s*EXPLAIN\s+(ANALY[SZ]E\s+)?", re.IGNORECASE)
_PIVOT = re.compile(r"\s*(\(|WITH|SELECT|FROM|PIVOT)", re.IGNORECASE)


@dataclass(frozen=True)
class Result:
    """A query's result, read a piece at a time."""

    connection: DuckDBPyConnection
    query: str

    @cached_property
    def names(self) -> list[str]:
        """The columns' names, numbered where a join has repeated one."""
        names: list[str] = []
        for name in self.connection.sql(self.query).columns:
            choices = chain([name], (f"{name}_{repeat}" for repeat in count(1)))
            names.append(next(choice for choice in choices if choice not in names))
        return names

    def rows(self) -> Iterator[tuple[Any, ...]]:
        # The first piece is read at once, so that a bad query fails before a header is printed.
        cursor = self.connection.execute(self.query)
        pieces = iter(lambda: cursor.fetchmany(10_000), [])
        return chain(next(pieces, []), chain.from_iterable(pieces))

    def batches(self) -> Any:
        """The rows as a reader of Arrow batches."""
        return self.connection.sql(self.query).to_arrow_reader(100_000)


def dictionaries(
    connection: DuckDBPyConnection, query: str, *values: object
) -> list[dict[str, Any]]:
    """The rows of one of our own queries, keyed by column."""
    cursor = connection.execute(query, values)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


@contextmanager
def querying(path: Path, query: str) -> Iterator[Result]:
    """The result of `query` on the warehouse at `path`."""
    with reading(path) as connection:
        try:
            _require_select(connection, query)
            # A read-only file does not stop a query from writing other files. This does.
            connection.execute("SET enable_external_access = false; SET lock_configuration = true")
            yield Result(connection, query)
        except duckdb.PermissionException:
            raise InputError(
                "`groupage sql` reads the warehouse and no other file. "
                "To join your own files, open the warehouse in a DuckDB client."
            ) from None
        except duckdb.Error as error:
            raise InputError(f"{error}\n`groupage sql 'SHOW TABLES'` lists the views.") from None


def _require_select(connection: DuckDBPyConnection, query: str) -> None:
    statements = connection.extract_statements(_EXPLAIN.sub("", query))
    if len(statements) != 1:
        raise InputError(f"Give one query; this text has {len(statements)} statements.")
    [statement] = statements
    # A PIVOT is several statements inside DuckDB, and so is a COPY of one.
    is_pivot = statement.type == StatementType.MULTI and _PIVOT.match(statement.query)
    if statement.type != StatementType.SELECT and not is_pivot:
        raise InputError(
            "`groupage sql` is read-only: it runs SELECT, DESCRIBE, SUMMARIZE, SHOW and EXPLAIN. "
            "To save a result, add --output FILE. To add tables of your own, use a DuckDB client."
        )
