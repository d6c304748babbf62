from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from n2oflow.study._base import Day, Months, Names, Section
from n2oflow.study._ec import PERIOD_MIN, TOWER
from n2oflow.study._site import Season
from n2oflow.study._soil import MAX_GAP_DAYS
from n2oflow.study._step import From, Step
from n2oflow.study._table import Table

# The drivers that the soil and the weather can give to any series.
RECORDED_DRIVERS = ("water_m3_m3", "soil_temp_c", "air_temp_c", "rain_mm", "wfps")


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
    warming_potential: Literal["ar6", "ar5", "ar4"] = Field(
        "ar6", description="The IPCC report whose 100-year value gives CO2 equivalents: 273, 265 or 298."
    )
    yields: Table | None = Field(None, description="For yield-scaled emissions.", examples=["yields.csv"])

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
    management: Annotated[Table | None, From("management")] = None
    plot: Annotated[str, From("ec.plot")] = TOWER
    period_min: Annotated[int, From("ec.period_min")] = PERIOD_MIN
    soil_gap_days: Annotated[float, From("soil.max_gap_days")] = MAX_GAP_DAYS
