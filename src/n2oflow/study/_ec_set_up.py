"""The parts of `ec` that describe the tower, and their changes by date."""

import re
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from n2oflow.common._errors import suggestion
from n2oflow.study._base import Section, as_list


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
    """Settings of `ec` that hold from some time on. It may also have `anemometer` and `ibrom`, each as a whole."""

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
