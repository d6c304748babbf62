from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from n2oflow.common._errors import suggestion
from n2oflow.study._base import Day, Months, Names, Section
from n2oflow.study._design import Design, TrialSite
from n2oflow.study._ec import PERIOD_MIN, TOWER
from n2oflow.study._site import Season, Site
from n2oflow.study._soil import MAX_GAP_DAYS
from n2oflow.study._step import From, Step
from n2oflow.study._table import Table

# The drivers that the soil and the weather can give to any series.
RECORDED_DRIVERS = ("water_m3_m3", "soil_temp_c", "air_temp_c", "rain_mm", "wfps")

# What a paper on chamber fluxes should report, by topic.
REPORTED = {
    "site": ("location", "elevation", "climate", "crop", "tillage", "site_history"),
    "soil": (
        *("soil_type", "soil_texture", "soil_ph", "soil_carbon", "soil_nitrogen", "bulk_density"),
        *("soil_water", "soil_temperature", "mineral_nitrogen"),
    ),
    "weather": ("rain", "air_temperature"),
    "trial": (
        "design",
        "treatments",
        "replicates",
        "control",
        "plot_size",
        "n_rate",
        "n_form",
        "n_dates",
        "n_placement",
    ),
    "chambers": ("chamber_area", "chamber_height", "chamber_build", "insertion_depth", "closure_time"),
    "sampling": ("samples_per_closure", "period", "sampling_frequency", "time_of_day", "sample_storage", "analyser"),
    "calculation": ("flux_method", "detection_limit", "fluxes_rejected", "gap_filling", "statistics", "uncertainty"),
}


class Wfps(Section):
    """For `wfps_regression`."""

    group_by: Names = Field(
        ["treatment"], description="Plots that are alike in these columns of `plots`, or in `season`, share a curve."
    )
    statistic: Literal["mean", "median"] = Field(
        "mean", description="Of each day's closures. The mean stands for the area, and the median for a typical point."
    )
    months: Months = Field([5, 6, 7, 8, 9, 10], description="The months of the regression.")
    thaw_months: Months = Field([3, 4], description="The months that are integrated by trapezoids.")
    measured: Table | None = Field(None, description="Pore space measured at sampling.", examples=["wfps.csv"])
    whole_season: bool = Field(False, description="Also predict the season's days before and after the samplings.")

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if set(self.months) & set(self.thaw_months):
            raise ValueError("has a month in both months and thaw_months")
        return self


class Budget(Section):
    """Gap filling and totals. Runs with these defaults whenever the study has fluxes."""

    fluxes: Table | None = Field(None, description="Ready-made fluxes.", examples=["fluxes.csv"])
    method: Literal["linear", "period_regression", "wfps_regression", "ensemble"] | None = Field(
        None,
        description="By default, `period_regression` for `ec` if there is `soil`, and otherwise `linear`.",
        examples=["linear"],
    )
    drivers: Names = Field(
        ["soil_temp_c", "water_m3_m3", "rain_mm"],
        description="What a filler may use: these, `air_temp_c`, `wfps`, and for `ensemble` any column of `fluxes`.",
    )
    driver_depth_cm: float = Field(10, gt=0, description="Drivers from `soil` are means from the surface to here.")
    periods: list[Day] = Field(
        [],
        description="The dates on which a new regression period starts.",
        examples=[["2012-04-26", "2012-05-27"]],
    )
    wfps: Wfps = Field(default_factory=Wfps)
    max_gap_days: float = Field(30, gt=0, description="A total with a longer gap is flagged.")
    after_fertilising_days: int = Field(7, ge=1, description="So is one with no measurement this soon after a dose.")
    heavy_rain_mm: float = Field(20, gt=0, description="A day with this much rain has heavy rain.")
    after_rain_days: int = Field(3, ge=1, description="A total with no measurement this soon after it is flagged.")
    time_of_day: Literal["interval", "measured", "q10"] = Field(
        "interval",
        description="The hour of the visits only widens the interval; or fluxes are corrected to the day's mean, by "
        "the cycle of a continuous record or by temperature.",
    )
    time_of_day_error_pct: float = Field(
        15, ge=0, le=100, description="Its standard error, where no record shows the cycle. 0 is for daily means."
    )
    q10: float = Field(2, ge=1, le=20, description="For `time_of_day: q10`: the rise of the flux with 10 °C.")
    compare: Literal["totals", "to_edges", "completed"] = Field(
        "totals",
        description="What means and factors are made from: the totals, those cut at the seasons' edges, or those with "
        "lost visits filled from other plots.",
    )
    reported: dict[str, str] = Field(
        {}, description="Items of `budget/reporting.csv` that no table gives.", examples=[{"soil_ph": "6.4 in water"}]
    )
    warming_potential: Literal["ar6", "ar5", "ar4"] = Field(
        "ar6",
        description="The IPCC report that gives the warming potentials: N2O 273, 265 or 298, and CH4 27, 28 or 25.",
    )
    yields: Table | None = Field(None, description="For yield-scaled emissions.", examples=["yields.csv"])

    @model_validator(mode="after")
    def _known_items(self) -> Self:
        items = [item for topic in REPORTED.values() for item in topic]
        for name in self.reported:
            if name not in items:
                advice = suggestion(name, items) or " budget/reporting.csv lists them."
                raise ValueError(f'has "{name}" under reported, which is not an item.{advice}'.removesuffix("."))
        return self

    @model_validator(mode="after")
    def _known_drivers(self) -> Self:
        recorded = {name.casefold(): name for name in RECORDED_DRIVERS}
        spelt = [recorded.get(name.casefold(), name) for name in self.drivers]
        self.drivers = list(dict.fromkeys(spelt))
        others = [name for name in self.drivers if name not in RECORDED_DRIVERS]
        if others and not self.fluxes:
            raise ValueError(f'has the driver "{others[0]}". Expected one of {", ".join(RECORDED_DRIVERS)}')
        return self


class BudgetSettings(Budget, Step):
    section = "budget"
    seasons: Annotated[dict[str, Season], From("seasons")] = {}
    plots: Annotated[Table | None, From("plots")] = None
    design: Annotated[Design, From("design")] = Field(default_factory=Design)
    within: Annotated[Names, From("response.within")] = []
    site: Annotated[Site, From("site")] = Field(default_factory=Site)
    sites: Annotated[dict[str, TrialSite], From("sites")] = {}
    management: Annotated[Table | None, From("management")] = None
    plot: Annotated[str, From("ec.plot")] = TOWER
    period_min: Annotated[int, From("ec.period_min")] = PERIOD_MIN
    profile_time_of_day_error_pct: Annotated[float | None, From("profile.time_of_day_error_pct")] = None
    soil_gap_days: Annotated[float, From("soil.max_gap_days")] = MAX_GAP_DAYS
