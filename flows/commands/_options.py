"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

CONFIG = Path("groupage.toml")
WAREHOUSE = Path("groupage.duckdb")

Config = Annotated[Path, typer.Option("--config", help="The settings file.")]
Warehouse = Annotated[Path, typer.Option("--warehouse", help="The DuckDB warehouse.")]
