"""Lanes that pool several suppliers."""

import polars as pl

from flows.planning.lane import Lane
from flows.settings import Settings


def pools(
    lanes: list[Lane],
    loads: pl.DataFrame | None,
    settings: Settings,
    communities: pl.DataFrame | None,
) -> list[Lane]:
    return []
