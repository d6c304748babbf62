from typing import Literal

from pydantic import Field

from n2oflow.study._base import Section
from n2oflow.study._table import Table


class Gc(Section):
    """Gas chromatograph runs. With this section, a table of samples may give `vial` for a concentration."""

    exports: Table = Field(description="Agilent Excel reports, or tables of areas.", examples=["gc_areas.csv"])
    standards: Table = Field(description="The standards' stated concentrations.", examples=["gc_standards.csv"])
    standard_match: Literal["part", "whole"] = Field(
        "part",
        description="Whether a standard's name is a part of its vials' names (run3_Std1_02) or all of it.",
    )
    min_r2: float = Field(0.99, ge=0, le=1, description="A run whose curve has a lower r² is rejected.")
