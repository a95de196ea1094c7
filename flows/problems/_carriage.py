"""The `carriage` of a problem. Keys say kg and m3, but any one unit will do throughout."""

from typing import Annotated

from pydantic import Field

from flows.settings.carriage import Common, Private

__all__ = ["Carriage", "Common"]

Carriage = Annotated[Private | Common, Field(discriminator="kind")]
