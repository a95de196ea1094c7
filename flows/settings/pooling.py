"""The `pooling` table of a lane: milk runs and pools of suppliers."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from flows.strict import Strict


class Pooling(Strict):
    by: Literal["community", "destination", "none"] = "community"
    groups: dict[str, Annotated[tuple[str, ...], Field(min_length=1)]] = Field(default_factory=dict)
    per_stop: float = Field(default=0.0, ge=0, le=1e15)
    bridge_share: float = Field(default=0.25, gt=0, le=1)
    prefer: Literal["proportional", "shapley"] = "proportional"
    most_groups: int = Field(default=1023, ge=1, le=70_000)

    @field_validator("groups")
    @classmethod
    def _named(cls, groups: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        if any(not name.strip() or name.isdecimal() for name in groups):
            raise ValueError("give each group a name; numbers are for communities found in loads")
        return groups
