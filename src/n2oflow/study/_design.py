"""How the trial was laid out, and what differs between its sites."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from n2oflow.study._base import Names, Section
from n2oflow.study._site import Climate, Season
from n2oflow.study._weather import WeatherTable


def _by_factor(given: Any) -> Any:
    return given if isinstance(given, dict) else {"treatment": given}


Reference = Annotated[dict[str, str], BeforeValidator(_by_factor, json_schema_input_type=str | dict[str, float | str])]


class Design(Section):
    """How the trial was laid out, as columns of `plots`. What is left out is inferred."""

    factors: Names = Field([], description="What was varied.", examples=[["cover_crop", "n_rate_kgN_ha"]])
    main_plot: str | None = Field(None, description="The factor on a split plot's main plots.", examples=["cover_crop"])
    block: str | None = Field(None, description="The blocks of each site, or `none`.", examples=["block"])
    site: str | None = Field(None, description="The sites, or `none`.", examples=["site"])
    replicate: str | None = Field(
        None, description="Where several collars stand for one replicate.", examples=["field_plot"]
    )
    weight: str | None = Field(
        None,
        description="A collar's share of the ground. It may be a column of the closures or fluxes.",
        examples=["ground_share"],
    )
    reference: Reference = Field(
        {}, description="The treatment, or levels, that reductions are from.", examples=[{"cover_crop": "none"}]
    )
    comparisons: Literal["tukey", "dunnett"] = Field("tukey", description="Every pair, or each with the reference.")
    scale: Literal["auto", "linear", "log"] = Field(
        "auto",
        description="Of the tests and letters. `auto` is the log scale, unless the plain one fits clearly better.",
    )
    log_offset_kgN_ha: float = Field(0, ge=0, description="Added before the logarithm, for totals at or below zero.")
    detect_pct: float = Field(30, gt=0, lt=100, description="The reduction for which the replicates needed are given.")

    @model_validator(mode="after")
    def _main_plot_is_a_factor(self) -> Self:
        factors = [name.casefold() for name in self.factors]
        if self.main_plot and factors and self.main_plot.casefold() not in factors:
            raise ValueError(f'has the main_plot "{self.main_plot}", which is not among its factors')
        return self

    @property
    def columns_of_plots(self) -> list[str]:
        """Those that it names, and that no other table can have."""
        single = [self.main_plot, self.block, self.site, self.replicate]
        return [*self.factors, *(name for name in single if name and name != "none"), *self.reference]


class TrialSite(Section):
    """What one site of a trial has of its own. Totals, treatments and emission factors use it."""

    seasons: dict[str, Season] = Field({}, description="Its own dates for any of the study's seasons.")
    weather: WeatherTable | None = Field(None, description="In place of the study's.")
    climate: Climate | None = Field(None, description="In place of `site.climate`.")
