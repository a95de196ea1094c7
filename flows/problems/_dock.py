"""What the perishable and cost-sharing problems state alike."""

from typing import Annotated

from pydantic import Field

from flows.strict import Strict
from solvers.tariffs import Mixed

Amount = Annotated[float, Field(ge=0, le=1e12)]
Size = Annotated[float, Field(ge=1e-6, le=1e12)]
Hold = Annotated[int, Field(ge=0, le=366)]
Volumes = Annotated[list[Amount], Field(min_length=1, max_length=100_000)]


class MixedTariff(Strict):
    truck_capacity: Size
    truck_rate: Amount
    ltl_unit: Size
    ltl_rate: Amount
    courier_rate: Amount

    def mixed(self) -> Mixed:
        return Mixed(**self.model_dump())
