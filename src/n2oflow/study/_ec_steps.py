"""What each step of eddy covariance is told. The raw files are read again only if a setting of theirs changes."""

from datetime import datetime
from typing import Annotated, Literal, Self

from n2oflow.study._base import Day
from n2oflow.study._ec import Ec
from n2oflow.study._ec_set_up import Anemometer, RawSetUp, SpikeLimits
from n2oflow.study._site import Season
from n2oflow.study._step import From, Step
from n2oflow.study._table import Table


class RawSettings(Step):
    section = "ec"
    raw: Table
    analyser: Table | None = None
    analyser_clock_ahead_s: float
    clock_changes: list[tuple[datetime, float]] = []
    sample_rate_hz: float
    period_min: int


class BatchSettings(RawSettings):
    spike_sd: SpikeLimits
    detrending: Literal["block_average", "linear"]
    co2_lag_s: list[float] | None = None
    lag_min_s: Annotated[float, From("ec.lag.min_s")]
    lag_max_s: Annotated[float, From("ec.lag.max_s")]
    anemometer: Anemometer
    raw_set_ups: list[RawSetUp] = []

    def at(self, time: datetime) -> Self:
        """With the set-up that is in force then."""
        begun = [set_up for set_up in self.raw_set_ups if set_up.since <= time]
        if not begun:
            return self
        return self.model_copy(update={name: value for name, value in begun[-1] if name != "since"})

    def until(self, time: datetime) -> Self:
        """Without later changes, so that they do not make a batch out of date."""
        set_ups = [set_up for set_up in self.raw_set_ups if set_up.since <= time]
        clocks = [(since, ahead_s) for since, ahead_s in self.clock_changes if since <= time]
        return self.model_copy(update={"raw_set_ups": set_ups, "clock_changes": clocks})

    def without_paths(self) -> Self:
        """A batch has its files from the index, so a longer list of paths does not make it out of date."""
        tables = {"raw": self.raw, "analyser": self.analyser}
        anywhere = {name: table.model_copy(update={"path": ["*"]}) for name, table in tables.items() if table}
        return self.model_copy(update=anywhere)


class EcSettings(Ec, Step):
    section = "ec"
    seasons: Annotated[dict[str, Season], From("seasons")] = {}
    elevation_m: Annotated[float | None, From("site.elevation_m")] = None
    latitude: Annotated[float | None, From("site.latitude")] = None
    longitude: Annotated[float | None, From("site.longitude")] = None

    @property
    def of_batches(self) -> BatchSettings:
        """The settings that the raw files were read with."""
        shared = {name: value for name, value in self if name in BatchSettings.model_fields}
        window = {"lag_min_s": self.lag.min_s, "lag_max_s": self.lag.max_s}
        dated = {"raw_set_ups": self.raw_set_ups, "clock_changes": self.clock_changes}
        return BatchSettings.model_validate(shared | window | dated)


class EcAnalysisSettings(Step):
    section = "ec"
    plot: str
    add_storage: bool = False
    period_min: int
    seasons: Annotated[dict[str, Season], From("seasons")] = {}
    management: Annotated[Table | None, From("management")] = None
    periods: Annotated[list[Day], From("budget.periods")] = []
    driver_depth_cm: Annotated[float, From("budget.driver_depth_cm")]
