"""The settings of one lane: `[defaults]`, overlaid with the `[[lanes]]` entries that match it."""

import hashlib
from datetime import date, time
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, field_validator

from flows.settings.carriage import Carriage
from flows.settings.classes import Classes
from flows.settings.fitting import Fitting
from flows.settings.items import Item
from flows.settings.market import Market
from flows.settings.perishable import Perishable
from flows.settings.pooling import Pooling
from flows.settings.values import Duration, Weekday
from flows.strict import Strict

_FULL_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _short(name: Any) -> Any:
    text = name.lower() if isinstance(name, str) else name
    return text[:3] if text in _FULL_NAMES else text


class LaneSettings(Strict):
    max_wait: Duration | None = None
    holding_cost: NonNegativeFloat | None = None
    splittable: bool = False
    dispatch_days: tuple[Annotated[Weekday, BeforeValidator(_short)], ...] | None = Field(
        default=None, min_length=1
    )
    holidays: tuple[date, ...] = ()
    cutoffs: tuple[time, ...] = ()
    min_orders: int = Field(default=20, ge=10)
    change_margin: float = Field(default=0.02, ge=0, lt=1)
    policy: dict[str, Any] | None = None
    distance_km: PositiveFloat | None = None
    co2_kg_per_km: PositiveFloat | None = None

    carriage: Carriage | None = None
    fitting: Fitting = Field(default_factory=Fitting)
    pooling: Pooling = Field(default_factory=Pooling)
    items: dict[str, Item] = Field(default_factory=dict)
    classes: Classes | None = None
    perishable: Perishable | None = None
    market: Market | None = None

    @field_validator("cutoffs", "holidays", mode="before")
    @classmethod
    def _not_numbers(cls, values: Any) -> Any:
        # pydantic would read 17 as 17 seconds past midnight, and 20251225 as a Unix time.
        if isinstance(values, list) and any(isinstance(value, int | float) for value in values):
            raise ValueError('write times as "17:00" and dates as 2025-12-25')
        return values

    @field_validator("cutoffs")
    @classmethod
    def _local(cls, times: tuple[time, ...]) -> tuple[time, ...]:
        if any(cutoff.tzinfo for cutoff in times):
            raise ValueError("cut-offs are on the local clock, so leave out the offset")
        return times

    @cached_property
    def digest(self) -> str:
        """Changes when a setting does, or a file that one names."""
        return hashlib.sha256(repr(_with_contents(self.model_dump())).encode()).hexdigest()


def _with_contents(value: Any) -> Any:
    if isinstance(value, Path):
        return hashlib.sha256(value.read_bytes()).hexdigest()
    if isinstance(value, dict):
        return {key: _with_contents(inner) for key, inner in value.items()}
    return value
