from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from n2oflow.study._base import Section
from n2oflow.study._table import Table


class Lag(Section):
    """How far the analyser's record runs behind the wind's."""

    nominal_s: float | None = Field(
        None, description="Used if no peak lies inside the window. By default, its middle.", examples=[6.3]
    )
    min_s: float = Field(0, description="Start of the window that is searched.")
    max_s: float = Field(10, description="End of that window.")
    method: Literal["max_covariance", "fixed"] = Field("max_covariance", description="`fixed` takes `nominal_s`.")

    @model_validator(mode="after")
    def _window(self) -> Self:
        if self.method == "fixed":
            if self.nominal_s is None:
                raise ValueError("needs nominal_s when the method is fixed")
        elif self.min_s >= self.max_s:
            raise ValueError("needs min_s below max_s")
        elif self.nominal_s is None:
            self.nominal_s = (self.min_s + self.max_s) / 2
        elif not self.min_s <= self.nominal_s <= self.max_s:
            raise ValueError(f"has nominal_s outside the window from min_s ({self.min_s:g}) to max_s ({self.max_s:g})")
        return self


class SpikeLimits(Section):
    """Standard deviations beyond which a sample may be a spike. The defaults are EddyPro's."""

    horizontal_wind: float = Field(3.5, gt=0, description="For u and v.")
    vertical_wind: float = Field(5, gt=0, description="For w.")
    temperature: float = Field(3.5, gt=0, description="For the sonic temperature.")
    n2o: float = Field(8, gt=0, description="For N2O.")


class Ec(Section):
    """Eddy covariance."""

    raw: Table = Field(description="The fast records.", examples=["raw/*.csv"])
    sample_rate_hz: float = Field(gt=0, le=100, description="Rows per second.", examples=[10])
    measurement_height_m: float | None = Field(None, gt=0, description="Above the ground.", examples=[2.5])
    canopy_height_m: float | None = Field(None, ge=0, description="Of the crop.", examples=[0.3])
    plot: str = Field("tower", description="The tower's name in totals, and in the table of soil water.")
    period_min: int = Field(30, ge=5, le=120, description="The averaging period.")
    max_missing_pct: float = Field(10, ge=0, lt=100, description="A period that lacks more of its rows is rejected.")
    spike_sd: SpikeLimits = Field(default_factory=SpikeLimits)
    lag: Lag = Field(default_factory=Lag)
    spectral_correction: Literal["none"] = Field("none", description="Correction for the loss of frequencies.")
    ustar_threshold_m_s: float = Field(0.2, ge=0, description="A period with a lower u* is rejected.")
    rain_filter: bool = Field(True, description="Reject periods with rain in `weather`.")

    @field_validator("period_min")
    @classmethod
    def _divides_a_day(cls, minutes: int) -> int:
        if 1440 % minutes:
            raise ValueError(f"is {minutes}. Expected a number of minutes that divides a day, such as 30")
        return minutes
