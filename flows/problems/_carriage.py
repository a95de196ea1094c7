"""The `carriage` of a problem. Keys say kg and m3, but any one unit will do throughout."""

from math import inf
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from flows.strict import Strict

if TYPE_CHECKING:
    from solvers.tariffs import CommonCarrier, Fleet


class _Limits(Strict):
    capacity_kg: PositiveFloat | None = None
    capacity_m3: PositiveFloat | None = None
    capacity_units: PositiveFloat | None = None

    @property
    def limits(self) -> tuple[float, float, float]:
        return self.capacity_kg or inf, self.capacity_m3 or inf, self.capacity_units or inf


class Vehicle(_Limits):
    dispatch_cost: NonNegativeFloat


class Private(Vehicle):
    kind: Literal["private"]
    smaller_vehicles: tuple[Vehicle, ...] = ()
    per_order: NonNegativeFloat = 0.0
    per_kg: NonNegativeFloat = 0.0

    def tariff(self) -> "Fleet":
        from solvers import tariffs

        sizes = [
            tariffs.Vehicle(v.dispatch_cost, *v.limits) for v in (self, *self.smaller_vehicles)
        ]
        return tariffs.Fleet(tuple(sizes), self.per_order, self.per_kg)


class Common(_Limits):
    kind: Literal["common"]
    breaks: tuple[tuple[NonNegativeFloat, NonNegativeFloat], ...] = Field(min_length=1)
    minimum_charge: NonNegativeFloat = 0.0
    bumping: bool = True
    fuel_surcharge: NonNegativeFloat = 0.0
    kg_per_m3: NonNegativeFloat = 0.0
    truck_rate: PositiveFloat | None = None

    def tariff(self) -> "CommonCarrier":
        from solvers.tariffs import CommonCarrier

        return CommonCarrier(
            self.breaks,
            self.minimum_charge,
            self.bumping,
            self.fuel_surcharge,
            self.kg_per_m3,
            self.truck_rate or inf,
            *self.limits,
        )


Carriage = Annotated[Private | Common, Field(discriminator="kind")]
