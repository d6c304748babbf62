from datetime import datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from n2oflow.study._base import Section
from n2oflow.study._ec_set_up import Anemometer, Change, Ibrom, Instruments, Lag, RawSetUp, SpikeLimits, Window
from n2oflow.study._table import Table

TOWER = "tower"
PERIOD_MIN = 30


def _threshold(given: Any) -> Any:
    if str(given).lower() == "auto":
        return "auto"
    try:
        if not isinstance(given, bool) and 0 <= float(given) <= 2:
            return float(given)
    except (TypeError, ValueError):
        pass
    raise ValueError(f'is "{given}". Expected auto, or a number from 0 to 2')


class Ec(Section):
    """Eddy covariance."""

    raw: Table | None = Field(None, description="The fast records.", examples=["raw/*.csv"])
    sample_rate_hz: float | None = Field(None, ge=1, le=100, description="Rows per second in `raw`.", examples=[10])
    analyser: Table | None = Field(None, description="The gases, if they have their own files.", examples=["qcl/*.str"])
    analyser_clock_ahead_s: float = Field(0, description="How far the clock of those files is ahead of that of `raw`.")
    eddypro: Table | None = Field(
        None, description="In place of `raw`: EddyPro's full or FLUXNET output.", examples=["eddypro/*full_output*.csv"]
    )
    measurement_height_m: float | None = Field(None, gt=0, description="Above the ground.", examples=[2.5])
    canopy_height_m: float | None = Field(None, ge=0, description="Of the crop.", examples=[0.3])
    displacement_height_m: float | None = Field(
        None, ge=0, description="By default, 0.67 of the canopy's height.", examples=[0.2]
    )
    heights: Table | None = Field(
        None, description="Any of these three heights by date, each in force until its next.", examples=["heights.csv"]
    )
    plot: str = Field(TOWER, description="The tower's name in totals, and in the table of soil water.")
    period_min: int = Field(PERIOD_MIN, ge=5, le=120, description="The averaging period.")
    spike_sd: SpikeLimits = Field(default_factory=SpikeLimits)
    detrending: Literal["block_average", "linear"] = Field("block_average", description="What is taken as the mean.")
    rotation: Literal["double", "planar_fit"] = Field("double", description="How the anemometer's tilt is removed.")
    lag: Lag = Field(default_factory=Lag)
    co2_lag_s: Window | None = Field(
        None, description="The window for CO2 and water vapour, if it is not that of `lag`.", examples=[[-1, 1]]
    )
    instruments: Instruments = Field(default_factory=Instruments)
    anemometer: Anemometer = Field(default_factory=Anemometer)
    changes: list[Change] = Field(
        [], description="Settings that change by date.", examples=[[{"since": "2011-06-14", "lag": {"max_s": 14}}]]
    )
    add_storage: bool = Field(False, description="Add to each flux what builds up in the air below the inlet.")
    spectral_correction: Literal["none", "high_pass", "moncrieff_1997", "ibrom_2007"] | None = Field(
        None,
        description="By default `ibrom_2007`, or `none` if no height is given. The last two include `high_pass`.",
        examples=["ibrom_2007"],
    )
    ibrom: Ibrom = Field(default_factory=Ibrom)
    max_missing_pct: float = Field(10, ge=0, lt=100, description="A period that lacks more of its rows is rejected.")
    ustar_threshold_m_s: Annotated[float | Literal["auto"], BeforeValidator(_threshold)] = Field(
        0.2, description="A period with a lower u* is rejected. A number, or found from the nights' fluxes."
    )
    fit_by_season: bool = Field(
        True, description="Fit the usual lag, Ibrom's parameters, the plane and an `auto` u* to each season by itself."
    )
    rain_filter: bool = Field(True, description="Reject periods with rain in `weather`.")
    drying_h: float = Field(0, ge=0, le=240, description="Also reject this long after rain.")
    excluded_wind_deg: list[
        Annotated[list[Annotated[float, Field(ge=0, le=360)]], Field(min_length=2, max_length=2)]
    ] = Field([], description="Sectors to reject, each clockwise from one bearing to another.", examples=[[[350, 20]]])
    max_quality_flag: int = Field(2, ge=0, le=2, description="Reject a higher flag of Mauder and Foken. 2 keeps all.")
    quality_scale: Literal["0-2", "1-5", "1-9"] | None = Field(
        None, description="Of the quality flags in `eddypro`. By default, told from their values.", examples=["1-9"]
    )

    def _after(self, change: Change) -> Self:
        new = change.of_set_up
        if change.lag:
            new_window = "min_s" in change.lag or "max_s" in change.lag
            new["lag"] = change.merged("lag", self.lag, *(["nominal_s"] if new_window else []))
        if change.instruments:
            new["instruments"] = change.merged("instruments", self.instruments)
        return self.model_copy(update=new)

    @property
    def set_ups(self) -> dict[datetime, Self]:
        """The settings in force from each time on. A change of height alone starts no new set-up."""
        in_force = self.model_copy(update={"changes": []})
        found = {datetime.min: in_force}
        for change in sorted(self.changes, key=lambda change: change.since):
            if change.of_set_up:
                in_force = found[change.since] = in_force._after(change)
        return found

    @property
    def raw_set_ups(self) -> list[RawSetUp]:
        """Only those that differ from the one before, so that a new tube has no raw file read again."""
        found = []
        for since, own in self.set_ups.items():
            window = {"lag_min_s": own.lag.min_s, "lag_max_s": own.lag.max_s, "co2_lag_s": own.co2_lag_s}
            found.append(RawSetUp.model_validate({"since": since, "anemometer": own.anemometer, **window}))
        return [new for old, new in pairwise(found) if new != old.model_copy(update={"since": new.since})]

    @property
    def clock_changes(self) -> list[tuple[datetime, float]]:
        offsets = [(change.since, change.analyser_clock_ahead_s) for change in self.changes]
        return sorted((since, ahead_s) for since, ahead_s in offsets if ahead_s is not None)

    @property
    def has_height(self) -> bool:
        dated = any(change.measurement_height_m for change in self.changes)
        return dated or self.measurement_height_m is not None or self.heights is not None

    @field_validator("period_min")
    @classmethod
    def _divides_a_day(cls, minutes: int) -> int:
        if 1440 % minutes:
            raise ValueError(f"is {minutes}. Expected a number of minutes that divides a day, such as 30")
        return minutes

    @model_validator(mode="after")
    def _needs(self) -> Self:
        if (self.raw is None) == (self.eddypro is None):
            raise ValueError("needs either raw or eddypro")
        if self.raw is None:
            if self.analyser:
                raise ValueError("has analyser, which needs raw for the wind")
            if self.changes:
                raise ValueError("has changes, which need raw. EddyPro's output is taken as it is")
            return self
        if self.sample_rate_hz is None:
            raise ValueError("needs sample_rate_hz for its raw files")
        if self.spectral_correction not in (None, "none") and not self.has_height:
            raise ValueError(f"needs measurement_height_m for {self.spectral_correction}")
        if self.clock_changes and not self.analyser:
            raise ValueError(
                "has a change of analyser_clock_ahead_s, but no analyser. Change the window of lag instead"
            )
        for set_up in self.set_ups.values():
            set_up._check_set_up()
        return self

    def _check_set_up(self) -> None:
        if self.co2_lag_s and self.co2_lag_s[0] >= self.co2_lag_s[1]:
            raise ValueError("needs the first number of co2_lag_s below the second")
        if self.instruments.azimuth_deg is None:
            if self.excluded_wind_deg:
                raise ValueError("needs instruments.azimuth_deg for excluded_wind_deg")
            beside = self.instruments.inlet_north_m or self.instruments.inlet_east_m
            if beside and self.spectral_correction in (None, "ibrom_2007") and self.ibrom.separation != "none":
                raise ValueError("needs instruments.azimuth_deg, to tell how the wind crosses the way to the inlet")
