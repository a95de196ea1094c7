"""Data in and out: intake, the DuckDB warehouse and the report. Its interface is SQL."""

from warehouse.errors import InputError, RunError

__all__ = ["InputError", "RunError"]
