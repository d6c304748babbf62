import re
from datetime import datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, field_validator, model_validator

from n2oflow.common._errors import suggestion
from n2oflow.study._base import Section, as_list
from n2oflow.study._table import Table

TOWER = "tower"
PERIOD_MIN = 30


class Lag(Section):
    """How far the analyser's record runs behind the wind's."""

    nominal_s: float | None = Field(
        None, ge=-60, le=60, description="Used where no peak is found. By default, mid-window.", examples=[6.3]
    )
    min_s: float = Field(0, ge=-60, le=60, description="Start of the window that is searched.")
    max_s: float = Field(10, ge=-60, le=60, description="End of that window.")
    method: Literal["nearby_peaks", "max_covariance", "fixed"] = Field(
        "nearby_peaks", description="`max_covariance` inflates small fluxes. `fixed` takes `nominal_s`."
    )

    @model_validator(mode="after")
    def _window(self) -> Self:
        if self.method == "fixed":
            if self.nominal_s is None:
                raise ValueError("needs nominal_s when the method is fixed")
            self.min_s, self.max_s = min(self.min_s, self.nominal_s), max(self.max_s, self.nominal_s)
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
    other_gases: float = Field(3.5, gt=0, description="For CO2 and water vapour.")


class Instruments(Section):
    """The anemometer, the inlet and the analyser."""

    azimuth_deg: float | None = Field(
        None,
        ge=-360,
        le=360,
        description="Where the wind comes from when u is positive and v is 0. A CSAT3 points there.",
        examples=[225],
    )
    sonic_path_m: float = Field(0.12, gt=0, le=1, description="Vertical length of the sonic path.")
    sonic_response_s: float = Field(0.02, ge=0, le=1, description="Time constant of the anemometer.")
    analyser_path_m: float = Field(0.127, gt=0, le=2, description="Length of the analyser's cell or open path.")
    analyser_response_s: float = Field(0.1, ge=0, le=10, description="Time constant of the analyser.")
    tube_length_m: float | None = Field(None, gt=0, description="Leave out for an open path.", examples=[50])
    tube_diameter_mm: float | None = Field(None, ge=0.5, le=100, description="Inside.", examples=[6])
    tube_flow_l_min: float | None = Field(
        None, gt=0, description="Through the tube, where the records have none.", examples=[14]
    )
    inlet_north_m: float = Field(0, ge=-3, le=3, description="From the middle of the sonic path to the inlet.")
    inlet_east_m: float = Field(0, ge=-3, le=3, description="Likewise.")
    inlet_up_m: float = Field(0, ge=-3, le=3, description="Likewise. Negative if the inlet is lower.")

    @model_validator(mode="after")
    def _whole_tube(self) -> Self:
        tube = [self.tube_length_m, self.tube_diameter_mm, self.tube_flow_l_min]
        if 0 < tube.count(None) < len(tube):
            raise ValueError("needs all of tube_length_m, tube_diameter_mm and tube_flow_l_min, or none")
        return self


Pair = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=2, max_length=2)]


class Ibrom(Section):
    """The correction 1 + c1 U / (c2 + cut-off). What is left out is fitted to the study's own spectra."""

    cutoff_hz: float | None = Field(None, gt=0, description="Of the tube and analyser.", examples=[0.5])
    unstable: Pair | None = Field(None, description="c1 and c2 in unstable air.", examples=[[0.05, 0.01]])
    stable: Pair | None = Field(None, description="c1 and c2 in stable air.", examples=[[0.1, 0.02]])
    separation: Literal["cross_and_vertical", "full", "none"] = Field(
        "cross_and_vertical", description="Horst and Lenschow's term. `full` adds the distance along the wind."
    )

    @model_validator(mode="after")
    def _both(self) -> Self:
        if (self.unstable is None) != (self.stable is None):
            raise ValueError("needs both unstable and stable, or neither")
        return self


class Anemometer(Section):
    """Corrections to the wind as it was recorded."""

    reversed_axes: Annotated[
        list[Literal["u", "v", "w"]], BeforeValidator(as_list, json_schema_input_type=str | list[str])
    ] = Field([], description="Axes whose sign is changed: `[v, w]` if it hangs upside down.", examples=[["w"]])
    w_reads_low: bool | None = Field(
        None,
        description="It is a WindMaster with firmware 2329 before 700. By default, as a `.ghg` file's metadata say.",
        examples=[True],
    )
    flow_distortion: Literal["none", "nakai_2006", "nakai_2012", "horst_2015"] = Field(
        "none", description="Angle of attack for Gill's R2 and R3, or for the WindMaster; or the CSAT3's shadowing."
    )


def _moment(given: Any) -> datetime:
    parts = re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)(?:[ T](\d\d?):(\d\d)(?::(\d\d))?)?", str(given))
    try:
        year, month, day, hour, minute, second = map(int, parts.groups("0") if parts else ())
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        raise ValueError(f'is "{given}". Expected a time such as 2011-05-01 or 2011-05-01 14:30') from None


Window = Annotated[list[Annotated[float, Field(ge=-60, le=60)]], Field(min_length=2, max_length=2)]
HEIGHTS = ("measurement_height_m", "canopy_height_m", "displacement_height_m")


class Change(Section):
    """Settings of `ec` that hold from some time on. What is left out stays as it was."""

    since: Annotated[datetime, BeforeValidator(_moment, json_schema_input_type=str)] = Field(
        description="A date, or a date and time, on the clock of `raw`.", examples=["2011-06-14 09:30"]
    )
    lag: dict[str, float | str] = Field({}, description="Any keys of `lag`.", examples=[{"min_s": 8, "max_s": 14}])
    co2_lag_s: Window | None = Field(None, description="The new window.", examples=[[-1, 1]])
    analyser_clock_ahead_s: float | None = Field(None, description="The new difference.", examples=[40])
    instruments: dict[str, float] = Field(
        {}, description="Any keys of `instruments`.", examples=[{"tube_length_m": 30}]
    )
    anemometer: Anemometer | None = Field(None, description="In place of all of `anemometer`.")
    ibrom: Ibrom | None = Field(None, description="In place of all of `ibrom`.")
    measurement_height_m: float | None = Field(None, gt=0, description="The new height.", examples=[3.5])
    canopy_height_m: float | None = Field(None, ge=0, description="Likewise.", examples=[1.2])
    displacement_height_m: float | None = Field(None, ge=0, description="Likewise.", examples=[0.8])

    @property
    def of_set_up(self) -> dict[str, Any]:
        """What it gives but the time and the heights."""
        return {name: value for name, value in self if name not in ("since", *HEIGHTS) and value not in (None, {})}

    def merged(self, key: str, earlier: Section, *forgotten: str) -> Section:
        """The section `key` with this change's entries in place of its own."""
        model, given = type(earlier), getattr(self, key)
        place = f"has a change of {self.since:%Y-%m-%d} in which {key}"
        for name in given.keys() - model.model_fields.keys():
            raise ValueError(f'{place} has the unknown key "{name}".{suggestion(name, model.model_fields)}'.rstrip("."))
        try:
            return model.model_validate(earlier.model_dump(exclude=set(forgotten)) | given)
        except ValidationError as error:
            first = error.errors()[0]
            cause = first["msg"].removeprefix("Value error, ").replace("Input should", "should")
            raise ValueError(" ".join([place, *map(str, first["loc"]), cause])) from None


class RawSetUp(Section):
    """Those dated settings on which the statistics of raw files depend."""

    since: datetime
    lag_min_s: float
    lag_max_s: float
    co2_lag_s: list[float] | None = None
    anemometer: Anemometer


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
    changes: list[Change] = Field([], description="Settings that change by date.")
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
