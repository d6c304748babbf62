from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from n2oflow.study._base import Section, increasing
from n2oflow.study._site import Season
from n2oflow.study._soil import MAX_GAP_DAYS
from n2oflow.study._step import From, Step
from n2oflow.study._table import Table

DiffusivityModel = Literal[
    "buckingham_1904",
    "penman_1940",
    "millington_1959",
    "marshall_1959",
    "millington_quirk_1960",
    "millington_quirk_1961",
    "moldrup_2000",
    "jassal_2005",
    "moldrup_2005",
    "cannavo_2006",
    "tracer",
]


class Profile(Section):
    """Fluxes and production by depth, from N2O in the soil air. Needs `soil`, with `layers` and temperature."""

    samples: Table = Field(description="One row for each port and date.", examples=["profiles.csv"])
    ambient_ppm: float | None = Field(
        None,
        ge=0,
        le=5,
        description="N2O at the surface, where there is no sample at 0 cm. By default, the world's in that year.",
        examples=[0.338],
    )
    keep_suspects: bool = Field(False, description="Only flag the samples that look like outside air, or like ppb.")
    diffusivity_model: DiffusivityModel = Field(
        "millington_1959", description="A model of Dp/D0, or the study's pulses."
    )
    method: Literal["gradient", "inverse"] = Field(
        "gradient", description="Fick's law between ports, or production fitted to the whole profile."
    )
    smoothing: bool = Field(True, description="gradient: smooth a profile unless it is monotonic or has one peak.")
    bottom: Literal["closed", "open"] = Field(
        "closed", description="inverse: no flux through the bottom, or a flux from below that is fitted."
    )
    min_production_ugN_m3_h: float | None = Field(None, description="inverse: 0 rules out uptake.", examples=[0])
    max_production_ugN_m3_h: float | None = Field(None, description="inverse: an upper bound.", examples=[10000])
    layers_cm: list[float] = Field(
        [],
        description="Borders of the layers that production is reported for. By default 0, 20 and the deepest port.",
        examples=[[0, 20, 75]],
    )
    storage: Literal["gas_and_water", "gas_only"] = Field(
        "gas_and_water", description="Whether the change in storage counts dissolved N2O."
    )
    gc_error_pct: float = Field(2, ge=0, le=25, description="Standard error of one sample, for the intervals.")
    water_error_m3_m3: float = Field(0.02, ge=0, le=0.2, description="Standard error of the soil water, likewise.")
    time_of_day_error_pct: float | None = Field(
        None,
        ge=0,
        le=100,
        description="For the totals of profiles, in place of the budget's own. 0 is for samples that are daily means.",
        examples=[5],
    )

    @model_validator(mode="after")
    def _fits_the_method(self) -> Self:
        low, high = self.min_production_ugN_m3_h, self.max_production_ugN_m3_h
        if self.method != "inverse" and (low is not None or high is not None or self.bottom == "open"):
            raise ValueError("needs method: inverse, for bounds on production or an open bottom")
        if low is not None and high is not None and low >= high:
            raise ValueError("needs min_production_ugN_m3_h to be below max_production_ugN_m3_h")
        return self

    @field_validator("layers_cm")
    @classmethod
    def _downward(cls, borders: list[float]) -> list[float]:
        if borders and (len(borders) < 2 or borders[0] < 0 or not increasing(borders)):
            raise ValueError("must be two or more depths that increase, such as [0, 20, 75]")
        return borders


class ProfileSettings(Profile, Step):
    section = "profile"
    seasons: Annotated[dict[str, Season], From("seasons")] = {}
    max_gap_days: Annotated[float, From("soil.max_gap_days")] = MAX_GAP_DAYS
    elevation_m: Annotated[float | None, From("site.elevation_m")] = None
    plots: Annotated[Table | None, From("plots")] = None
    soil_is_shared: Annotated[bool, From("soil_is_shared")] = False


class ProfilePatternSettings(Step):
    plots: Annotated[Table | None, From("plots")] = None
    seasons: Annotated[dict[str, Season], From("seasons")] = {}
    max_gap_days: Annotated[float, From("soil.max_gap_days")] = MAX_GAP_DAYS
