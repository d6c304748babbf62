from itertools import pairwise
from typing import Literal

from pydantic import Field, field_validator

from n2oflow.study._base import Section
from n2oflow.study._table import Table


class Profile(Section):
    """Fluxes and production by depth, from N2O in the soil air. Needs `soil`, with `layers` and temperature."""

    samples: Table = Field(description="One row for each port and date.", examples=["profiles.csv"])
    ambient_ppm: float = Field(0.325, ge=0, le=5, description="N2O at the surface, where there is no sample at 0 cm.")
    diffusivity_model: Literal["millington_1959"] = Field("millington_1959", description="The model of Dp/D0.")
    method: Literal["gradient"] = Field("gradient", description="How production is found.")
    layers_cm: list[float] = Field(
        [],
        description="Borders of the layers that production is reported for. By default 0, 20 and the deepest port.",
        examples=[[0, 20, 75]],
    )
    storage: Literal["gas_and_water", "gas_only"] = Field(
        "gas_and_water", description="Whether the change in storage counts dissolved N2O."
    )

    @field_validator("layers_cm")
    @classmethod
    def _downward(cls, borders: list[float]) -> list[float]:
        if borders and (len(borders) < 2 or borders[0] < 0 or any(b <= a for a, b in pairwise(borders))):
            raise ValueError("must be two or more depths that increase, such as [0, 20, 75]")
        return borders
