from typing import Literal

from pydantic import Field

from n2oflow.study._base import Day, Section
from n2oflow.study._table import Table


class Budget(Section):
    """Gap filling and totals. Runs with these defaults whenever the study has fluxes."""

    fluxes: Table | None = Field(None, description="Ready-made fluxes.", examples=["fluxes.csv"])
    method: Literal["linear", "period_regression"] | None = Field(
        None,
        description="For `ec` and `fluxes`. By default, regression for `ec` if there is `soil`, and otherwise linear.",
        examples=["linear"],
    )
    drivers: list[Literal["soil_temp_c", "water_m3_m3"]] = Field(
        ["soil_temp_c", "water_m3_m3"], description="What a regression may use."
    )
    driver_depth_cm: float = Field(10, gt=0, description="Drivers from `soil` are means from the surface to here.")
    periods: list[Day] = Field(
        [],
        description="The dates on which a new regression period starts.",
        examples=[["2012-04-26", "2012-05-27"]],
    )
    max_gap_days: float = Field(30, gt=0, description="A total with a longer gap is flagged.")
