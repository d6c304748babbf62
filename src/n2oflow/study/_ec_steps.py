"""What each step of eddy covariance is told. The raw files are read again only if a setting of theirs changes."""

from typing import Annotated, Literal, Self

from n2oflow.study._base import Day
from n2oflow.study._ec import Ec, SpikeLimits
from n2oflow.study._site import Season
from n2oflow.study._step import From, Step
from n2oflow.study._table import Table


class RawSettings(Step):
    section = "ec"
    raw: Table
    analyser: Table | None = None
    analyser_clock_ahead_s: float
    sample_rate_hz: float
    period_min: int


class BatchSettings(RawSettings):
    spike_sd: SpikeLimits
    detrending: Literal["block_average", "linear"]
    co2_lag_s: list[float] | None = None
    lag_min_s: Annotated[float, From("ec.lag.min_s")]
    lag_max_s: Annotated[float, From("ec.lag.max_s")]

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
        return BatchSettings.model_validate(shared | {"lag_min_s": self.lag.min_s, "lag_max_s": self.lag.max_s})


class EcAnalysisSettings(Step):
    section = "ec"
    plot: str
    period_min: int
    seasons: Annotated[dict[str, Season], From("seasons")] = {}
    management: Annotated[Table | None, From("management")] = None
    periods: Annotated[list[Day], From("budget.periods")] = []
    driver_depth_cm: Annotated[float, From("budget.driver_depth_cm")]
