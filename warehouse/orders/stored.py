"""The orders and loads that stand, as frames for the planner."""

from importlib.resources import files as resources

import duckdb
import polars as pl
from duckdb import DuckDBPyConnection

from warehouse.intake.settings import InputSettings
from warehouse.orders import identity
from warehouse.orders.loading import Ingested, Paths, ingest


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
    orders: pl.DataFrame = pl.concat([pl.DataFrame(batch) for batch in batches])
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
