"""Data in and out: intake, the DuckDB warehouse and the report."""
