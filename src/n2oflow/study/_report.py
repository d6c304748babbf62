from typing import Annotated, Literal

from pydantic import Field

from n2oflow.study._base import Section
from n2oflow.study._step import From, Step

FluxUnit = Literal["ug N/m2/h", "g N/ha/d", "nmol/m2/s"]


class Report(Section):
    """How the report and the figures look. The result tables stay as they are."""

    flux_unit: FluxUnit = Field("ug N/m2/h", description="The unit in which N2O fluxes are shown. Moles are of N2O.")
    figure_width_mm: float = Field(
        180, ge=80, le=300, description="A journal's two columns are about 180 mm wide, and one is about 90."
    )

    @classmethod
    def _expand(cls, given: object) -> object:
        """The unit may be written with µ and ²."""
        if isinstance(given, dict) and isinstance(given.get("flux_unit"), str):
            return given | {"flux_unit": given["flux_unit"].translate(str.maketrans("µμ²", "uu2"))}
        return given


class FigureSettings(Step):
    stage: str
    report: Annotated[Report, From("report")]
    sites_with_own_weather: list[str] = Field(default_factory=list)
