"""Reading and validating generated order files beside DuckDB's read_csv, and storing them.

Each figure comes from a process of its own, so that its peak memory is its own. Times leave out
imports. `python -m benchmarks.intake 0.1` runs at a tenth of the size.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks._measure import table

PIECE = 500_000


def write_orders(path, count, continental=False):
    """Generated orders on 1,000 lanes over two years."""
    import numpy as np
    import polars as pl

    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        for start in range(0, count, PIECE):
            size = min(PIECE, count - start)
            minutes = pl.Series(rng.integers(0, 730 * 1440, size))
            pl.select(
                order_id=pl.format("SO{}", pl.int_range(start, start + size)),
                ready_at=pl.datetime(2023, 1, 1) + pl.duration(minutes=minutes),
                origin=pl.format("Plant {}", pl.Series(rng.integers(0, 10, size))),
                destination=pl.format("Customer {}", pl.Series(rng.integers(0, 100, size))),
                weight=pl.Series(rng.lognormal(5, 1, size) + 0.1).round(1),
            ).write_csv(
                file,
                include_header=start == 0,
                separator=";" if continental else ",",
                decimal_comma=continental,
                datetime_format="%d.%m.%Y %H:%M" if continental else "%Y-%m-%d %H:%M:%S",
            )


def peer(path):
    import duckdb

    def job():
        with duckdb.connect() as connection:
            connection.execute("SET enable_progress_bar = false")
            connection.execute("CREATE TABLE orders AS FROM read_csv(?)", [str(path)])
            return connection.execute("SELECT count(*) FROM orders").fetchone()[0]

    return job


def validate(path):
    import pandera.backends.polars.builtin_checks  # noqa: F401  (else imported on first use)

    from warehouse.intake.order_files import read_order_file
    from warehouse.intake.settings import InputSettings

    return lambda: read_order_file(path, InputSettings(), "UTC").accepted.height


def store(path):
    import warehouse.intake.order_files  # noqa: F401
    from warehouse.intake.settings import InputSettings
    from warehouse.orders import ingest
    from warehouse.store import publishing

    def job():
        with publishing(path.with_suffix(".duckdb")) as connection:
            ingest(connection, [path], InputSettings(), "UTC", 1)
            return connection.execute(
                "SELECT count(*) FILTER (live) FROM history.order_lines"
            ).fetchone()[0]

    return job


def _measured(prepare, path):
    job = prepare(path)
    wall, cpu = time.perf_counter(), time.process_time()
    rows = job()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return wall, cpu, peak * (1 if sys.platform == "darwin" else 1024) / 1e9, rows


def apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def measure(prepare, path, count, repeats):
    """The least wall seconds, CPU seconds and peak GB."""
    walls, cpus, peaks, rows = zip(
        *(apart(_measured, prepare, path) for _ in range(repeats)), strict=True
    )
    assert set(rows) == {count}
    return min(walls), min(cpus), min(peaks)


def figures(wall, cpu, peak):
    return {"Wall s": f"{wall:.2f}", "CPU s": f"{cpu:.2f}", "Peak GB": f"{peak:.2f}"}


def main(scale=1.0):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "orders.csv"
        rows = []
        for millions, continental in ((1, False), (2.5, False), (5, False), (5, True)):
            count = int(millions * 1e6 * scale)
            apart(write_orders, path, count, continental)
            ours = measure(validate, path, count, 3)
            # Left to itself, DuckDB would keep the continental dates and weights as text.
            theirs = None if continental else measure(peer, path, count, 3)
            rows.append(
                {"Rows": f"{count:,}", "Form": "31.12.2024; 12,5" if continental else "ISO"}
                | figures(*ours)
                | {
                    "CPU s per million": f"{ours[1] / count * 1e6:.2f}",
                    "DuckDB wall s": f"{theirs[0]:.2f}" if theirs else "",
                    "Wall ratio": f"{ours[0] / theirs[0]:.1f}" if theirs else "",
                    "CPU ratio": f"{ours[1] / theirs[1]:.1f}" if theirs else "",
                }
            )
        table("Reading and validating orders, beside DuckDB's read_csv into a table", rows)

        rows, count = [], int(10e6 * scale)
        for step, size in (
            ("First load", count),
            ("The same file again", count),
            ("An export that overlaps it and adds 1%", count + count // 100),
        ):
            apart(write_orders, path, size)
            rows.append(
                {"Step": step, "Rows": f"{size:,}"} | figures(*measure(store, path, size, 1))
            )
        table("Storing orders in the warehouse", rows)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
