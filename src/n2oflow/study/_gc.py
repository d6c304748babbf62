import re
from typing import Literal

from pydantic import Field, field_validator

from n2oflow.study._base import Names, Section
from n2oflow.study._step import Step
from n2oflow.study._table import Table

Curve = Literal["linear", "quadratic", "power"]


def fields_in(pattern: str) -> list[str]:
    return re.findall(r"\{(\w+)\}", pattern)


class Gc(Section):
    """Gas chromatograph runs. With this section, a table of samples may give `vial` for a concentration."""

    exports: Table = Field(description="The instrument's exports, or tables of areas.", examples=["gc_areas.csv"])
    standards: Table | None = Field(
        None,
        description="The standards' stated concentrations. Without it, the export's own ppm are used.",
        examples=["gc_standards.csv"],
    )
    standard_match: Literal["part", "whole"] = Field(
        "part",
        description="Whether a standard's name is a part of its vials' names (run3_Std1_02) or all of it.",
    )
    rename: dict[str, str] = Field(
        {},
        description="Patterns of the export's names, each with the name that the sheets use.",
        examples=[{"S1-{plot}-T{n}": "{plot}_{n}"}],
    )
    curve: Curve = Field("linear", description="The calibration curve.")
    curve_by_gas: dict[Literal["N2O", "SF6", "CO2", "CH4"], Curve] = Field(
        {}, description="Another curve for some gases.", examples=[{"N2O": "power"}]
    )
    weights: Literal["equal", "inverse", "inverse_square"] = Field(
        "equal", description="Of each standard in a linear or quadratic curve: 1, 1/ppm or 1/ppm²."
    )
    alternating_columns: bool = Field(
        False, description="Odd and even tray positions use two N2O columns, each with its own curve."
    )
    checks: Names = Field([], description="Names of check standards, which show the drift.", examples=[["CHK"]])
    drift: Literal["linear", "interpolate", "none"] = Field(
        "linear", description="How the checks' response is carried to the injections between them."
    )
    air: Names = Field([], description="Names of replicate analyses of one ambient sample.", examples=[["AIR"]])
    blanks: Names = Field(["blank", "blk"], description="Names of blanks.")
    min_r2: float = Field(0.99, ge=0, le=1, description="A curve with a lower r² rejects its vials.")
    overrides: Table | None = Field(
        None, description="Injections to exclude, such as a bad standard.", examples=["gc_overrides.csv"]
    )

    @field_validator("rename")
    @classmethod
    def _fields_match(cls, rename: dict[str, str]) -> dict[str, str]:
        for pattern, name in rename.items():
            unknown = set(fields_in(name)) - set(fields_in(pattern))
            if unknown:
                raise ValueError(f'has {{{min(unknown)}}} in "{name}", but not in its pattern "{pattern}"')
        return rename


class GcSettings(Gc, Step):
    section = "gc"
