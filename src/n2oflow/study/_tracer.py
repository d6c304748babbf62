from typing import Annotated, Literal

from pydantic import Field, field_validator

from n2oflow.study._base import Section, increasing
from n2oflow.study._site import Season
from n2oflow.study._soil import MAX_GAP_DAYS
from n2oflow.study._step import From, Step
from n2oflow.study._table import Table


class Dilution(Section):
    """Vials that held air, or got air with the sample. It is undone in every sample and background."""

    sample_ml: float = Field(gt=0, description="The sample put into a vial.", examples=[5])
    added_air_ml: float = Field(0, ge=0, description="The air put in after it.")
    vial_air_ml: float = Field(0, ge=0, description="The air that the vial held: its volume, or 0 if evacuated.")
    air_n2o_ppm: float = Field(0.325, ge=0, description="N2O in that air.")
    air_sf6_ppm: float = Field(0, ge=0, description="SF6 in that air.")


class Tracer(Section):
    """Diffusivity from pulses of SF6 or N2O. Needs `soil`, with `layers`."""

    injections: Table = Field(description="One row for each pulse and gas.", examples=["injections.csv"])
    samples: Table = Field(description="The samples taken after each pulse.", examples=["tracer.csv"])
    microcosms: Table | None = Field(
        None, description="Jars given N2O and SF6, to test for N2O consumption.", examples=["microcosms.csv"]
    )
    solver: Literal["modes", "adi"] = Field("modes", description="`adi` is the dissertation's scheme, and much slower.")
    layers_cm: list[float] = Field(
        [0, 18, 30, 41, 69, 120], description="Borders of the layers that each get a D. `[]` turns that fit off."
    )
    blend_cm: float = Field(4, ge=0, le=50, description="D is a linear mixture over this width at each border.")
    n2o_capacity: Literal["gas_only", "gas_and_water"] = Field(
        "gas_only", description="Whether the soil water takes up part of a pulse of N2O."
    )
    sigma_cm: float = Field(4, ge=0.5, le=20, description="Width of the Gaussian that a pulse starts as.")
    min_r2_sf6: float = Field(0.85, le=1, description="An SF6 fit with a lower r² is rejected.")
    min_r2_n2o: float = Field(0.6, le=1, description="An N2O fit with a lower r² is rejected.")
    min_sf6_retained: float = Field(0.6, ge=0, le=1, description="A jar that keeps less of its SF6 is rejected.")
    dilution: Dilution | None = None

    @field_validator("layers_cm")
    @classmethod
    def _downward(cls, borders: list[float]) -> list[float]:
        if borders and (len(borders) < 3 or borders[0] != 0 or not increasing(borders)):
            raise ValueError("must be three or more depths that increase from 0, such as [0, 30, 120]")
        return borders


class TracerSettings(Tracer, Step):
    section = "tracer"
    max_gap_days: Annotated[float, From("soil.max_gap_days")] = MAX_GAP_DAYS
    elevation_m: Annotated[float | None, From("site.elevation_m")] = None
    seasons: Annotated[dict[str, Season], From("seasons")] = {}
    plots: Annotated[Table | None, From("plots")] = None
    soil_is_shared: Annotated[bool, From("soil_is_shared")] = False
