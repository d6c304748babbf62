import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from n2oflow.study._base import Names, Section, as_list
from n2oflow.study._design import Design, TrialSite
from n2oflow.study._site import Climate, Season
from n2oflow.study._step import From, Step
from n2oflow.study._table import Table

# What the analysis itself gives each site-year, with the dissertation's own splits.
DERIVED_FACTORS = {"lowest_rate_kgN_ha": "100", "n_rates": "median", "adjusted_r2": "median"}
_WAYS = ("auto", "median", "levels")


def _splits(given: Any) -> Any:
    """Names alone, or each with how it is split."""
    if not isinstance(given, dict):
        given = {str(name): None for name in as_list(given)}
    splits = {}
    for name, stated in given.items():
        way = "auto" if stated is None else str(stated).lower()
        splits[name] = way
        try:
            known = way in _WAYS or math.isfinite(float(way))
        except ValueError:
            known = False
        if not known:
            raise ValueError(f'splits {name} by "{way}". Expected a number, median or levels')
    return splits


Splits = Annotated[
    dict[str, str], BeforeValidator(_splits, json_schema_input_type=str | list[str] | dict[str, float | str | None])
]
Rates = Annotated[
    list[Annotated[float, Field(gt=0, le=1e4)]], BeforeValidator(as_list, json_schema_input_type=float | list[float])
]


class BoundaryLines(Section):
    """Wang and Dalal's low, medium or high emission."""

    observations: Table = Field(description="Mineral N, temperature, pore space and fluxes.", examples=["days.csv"])
    land_use: Literal["cropping", "pasture", "sugarcane"] | None = Field(
        None, description="For a table without that column.", examples=["cropping"]
    )
    bulk_density_g_cm3: float | None = Field(
        None, gt=0, le=3, description="Needed for mineral N in kg N/ha.", examples=[1.4]
    )
    depth_cm: float | None = Field(None, gt=0, description="So is the depth of the cores.", examples=[20])
    min_mineral_n_mg_kg: float | None = Field(
        None, ge=0, description="For the refit, in place of the paper's threshold.", examples=[10]
    )
    min_temp_c: float | None = Field(None, description="Likewise.", examples=[10])


class NRates(Section):
    """The keys of `response` that its emission factors rest on."""

    emissions: Table | None = Field(None, description="Published trials.", examples=["trials.csv"])
    within: Names = Field(
        [], description="Only plots that are alike in these columns share a control.", examples=[["tillage"]]
    )
    factors: Splits | None = Field(
        None,
        description="Columns to group by, each with a value to split at, `median` or `levels`. By default, all.",
        examples=[{"crop": "levels", "ph": 7}],
    )
    min_rate_spread: float = Field(
        0.2, ge=0, lt=1, description="A slope needs fertilised rates that span this share of the highest."
    )
    outlier_sd: float = Field(4, gt=0, description="A ΔEF this many standard deviations from the mean is set aside.")
    largest_outliers: int | None = Field(
        None, ge=0, description="In its place: set aside this many of the largest absolute values.", examples=[4]
    )
    draws: int = Field(100_000, ge=1000, le=1_000_000, description="Of each bootstrap.")
    seed: int = Field(0, ge=0, description="Of its random numbers.")
    resample: Literal["site_years", "studies"] = Field("site_years", description="`studies` needs a column `study`.")
    mean_model_without: dict[str, Names] | None = Field(
        None,
        description="Values of factors to leave out of the mean model. By default, N-fixing crops and bare soil.",
        examples=[{"crop": ["soybean", "bare"]}],
    )
    cut_kgN_ha: float = Field(50, gt=0, description="The cut in fertiliser whose saving is given.")
    cut_from_kgN_ha: Rates = Field([200, 150, 50], description="The rates that are cut.")


class Response(NRates):
    """Emission against N rate, from the study's totals or from published trials."""

    bouwman: bool = Field(False, description="Also recompute Bouwman's results from his appendix.")
    boundary_lines: BoundaryLines | None = None


class ResponseSettings(NRates, Step):
    section = "response"
    plots: Annotated[Table | None, From("plots")] = None
    design: Annotated[Design, From("design")] = Field(default_factory=Design)
    seasons: Annotated[dict[str, Season], From("seasons")] = {}
    climate: Annotated[Climate | None, From("site.climate")] = None
    sites: Annotated[dict[str, TrialSite], From("sites")] = {}


class BoundarySettings(BoundaryLines, Step):
    section = "response.boundary_lines"
