"""The place and the seasons."""

from typing import Literal, Self

from pydantic import Field, model_validator

from n2oflow.study._base import Day, Section

Climate = Literal["wet", "dry", "flooded"]


class Site(Section):
    """The place."""

    name: str = Field("", description="The title of the report.", examples=["Hickory Corners"])
    latitude: float | None = Field(None, ge=-90, le=90, description="Degrees north.", examples=[42.4])
    longitude: float | None = Field(None, ge=-180, le=360, description="Degrees east.", examples=[-85.4])
    elevation_m: float | None = Field(
        None, ge=-500, le=9000, description="Gives the air pressure where none was measured.", examples=[288]
    )
    utc_offset_h: float | None = Field(
        None,
        ge=-12,
        le=14,
        description="Of standard time. Needed for time stamps with a zone.",
        examples=[-5],
    )
    climate: Climate | None = Field(
        None, description="For the IPCC's emission factors. `flooded` is paddy rice.", examples=["wet"]
    )


class Season(Section):
    """A span that totals are reported for."""

    start: Day = Field(description="Its first day.")
    end: Day = Field(description="Its last day.")

    @model_validator(mode="after")
    def _forward(self) -> Self:
        if self.end < self.start:
            raise ValueError("ends before it starts")
        return self
