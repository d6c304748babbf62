"""Joining the soil's record to samples by plot, time and depth."""

import copy
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd

from n2oflow.common._arrays import BoolArray, FloatArray, hours
from n2oflow.common._days import dates_only, day_of
from n2oflow.common._flags import flagged, unflagged
from n2oflow.soil._depths import depth_weights
from n2oflow.soil._pores import air_filled_porosity, porosity, water_filled_pore_space

_Record = TypeVar("_Record")


def own_or_shared(plot: str, plots: Container[str]) -> str:
    return plot if plot in plots else ""


class _Series:
    """One quantity in one plot: a column for each layer or sensor, a row for each time."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table.sort_index().sort_index(axis=1)
        self.tops = self.table.columns.get_level_values("top_cm").to_numpy(float)
        self.bottoms = self.table.columns.get_level_values("bottom_cm").to_numpy(float)
        self.daily = dates_only(self.table.index.to_series())
        self._by_day = self.table if self.daily else self.table.groupby(self.table.index.normalize()).mean()

    def at(self, times: pd.Series, max_gap_days: float) -> tuple[FloatArray, BoolArray]:
        """Each column at each time, and whether that bridges a long gap. NaN before and after its record."""
        by_day = self.daily or dates_only(times)
        table = self._by_day if by_day else self.table
        wanted_h = hours((day_of(times) if by_day else times).to_numpy())
        recorded_h = hours(table.index.to_numpy())
        # A reading also stands for half a step to each side, which matters where stamps mark periods.
        slack_h = 0.0
        if not by_day and len(recorded_h) > 1:
            slack_h = min(float(np.median(np.diff(recorded_h))) / 2, 0.5)
        values = np.full((len(times), table.shape[1]), np.nan)
        bridged = np.zeros(values.shape, bool)
        for i, column in enumerate(table.to_numpy().T):
            known = np.isfinite(column)
            known_h = recorded_h[known]
            inside = (wanted_h >= known_h[0] - slack_h) & (wanted_h <= known_h[-1] + slack_h)
            values[inside, i] = np.interp(wanted_h[inside], known_h, column[known])
            after = np.minimum(np.searchsorted(known_h, wanted_h), len(known_h) - 1)
            gap_h = known_h[after] - known_h[np.maximum(after - 1, 0)]
            bridged[:, i] = (known_h[after] != wanted_h) & (gap_h > 24 * max_gap_days)
        return values, bridged

    def means(
        self, values: FloatArray, bridged: BoolArray, spans: Sequence[tuple[float, float]]
    ) -> tuple[FloatArray, BoolArray]:
        """The mean over each span, from the columns that have a value at each time."""
        result = np.full((len(values), len(spans)), np.nan)
        long_gap = np.zeros(result.shape, bool)
        patterns, pattern_of = np.unique(np.isfinite(values), axis=0, return_inverse=True)
        for number, columns in enumerate(patterns):
            if columns.any():
                rows = pattern_of == number
                tops, bottoms = self.tops[columns], self.bottoms[columns]
                weights = np.array([depth_weights(tops, bottoms, *span) for span in spans]).T
                result[rows] = values[rows][:, columns] @ weights
                long_gap[rows] = bridged[rows][:, columns] @ (weights > 0)
        return result, long_gap


class Cells(NamedTuple):
    """One plot's soil, as time × span. What does not change with time is by span only."""

    water_m3_m3: FloatArray
    temp_c: FloatArray
    porosity_m3_m3: FloatArray
    air_at_100cm_m3_m3: FloatArray
    interpolated: BoolArray
    ice_m3_m3: FloatArray

    @property
    def air_m3_m3(self) -> FloatArray:
        return air_filled_porosity(self.porosity_m3_m3, self.water_m3_m3 + self.ice_m3_m3)

    @property
    def frozen(self) -> BoolArray:
        return (self.temp_c < 0) | (self.ice_m3_m3 > 0)


class SoilRecord:
    """The soil of every plot. Rows with an empty plot stand for each plot that has none of its own."""

    def __init__(self, layers: pd.DataFrame | None, water: pd.DataFrame, max_gap_days: float = 14) -> None:
        self.max_gap_days = max_gap_days
        self._layers: dict[str, dict[str, FloatArray]] = {}
        if layers is not None:
            for plot, rows in layers.sort_values("top_cm").groupby("plot"):
                self._layers[plot] = {name: rows[name].to_numpy(float) for name in rows.select_dtypes("number")}
        self._series: dict[str, dict[str, _Series]] = {"water_m3_m3": {}, "temp_c": {}}
        for name, by_plot in self._series.items():
            for plot, rows in water.dropna(subset=name).groupby("plot"):
                by_plot[plot] = _Series(rows.pivot(index="time", columns=["top_cm", "bottom_cm"], values=name))
        self._series["ice_m3_m3"] = {}
        if "ice_m3_m3" in water and water["ice_m3_m3"].any():
            for plot, rows in water.dropna(subset="water_m3_m3").groupby("plot"):
                table = rows.pivot(index="time", columns=["top_cm", "bottom_cm"], values="ice_m3_m3")
                self._series["ice_m3_m3"][plot] = _Series(table)

    def plots_by_setting(self) -> dict[str, set[str]]:
        """The plots that have a record of their own, and "" if there is one for all."""
        return {"soil.water": set().union(*self._series.values()), "soil.layers": set(self._layers)}

    def also_as(self, records: Mapping[str, str]) -> Self:
        """A copy in which each of these plots has the record of the name that it maps to."""

        def extended(by_plot: dict[str, _Record]) -> dict[str, _Record]:
            return {plot: by_plot[name] for plot, name in records.items() if name in by_plot} | by_plot

        other = copy.copy(self)
        other._layers = extended(self._layers)
        other._series = {name: extended(by_plot) for name, by_plot in self._series.items()}
        return other

    def record_of(self, plot: str) -> str:
        """The plot whose record of water stands for this one."""
        return own_or_shared(plot, self._series["water_m3_m3"])

    def contributing(self, plot: str, spans: Sequence[Sequence[float]]) -> list[tuple[float, float]]:
        """The layers or sensors of a plot's record of water that count towards any of these spans."""
        series = self._series["water_m3_m3"][plot]
        used = np.any([depth_weights(series.tops, series.bottoms, *span) > 0 for span in spans], axis=0)
        return list(zip(series.tops[used].tolist(), series.bottoms[used].tolist(), strict=True))

    def porosity(self, plot: str, top_cm: float, bottom_cm: float, name: str = "porosity_m3_m3") -> float:
        """The mean over a span of the porosity, or of another column of the layers."""
        layers = self._layers.get(own_or_shared(plot, self._layers))
        if layers is None or name not in layers:
            return np.nan
        weights = depth_weights(layers["top_cm"], layers["bottom_cm"], top_cm, bottom_cm)
        return float(weights[weights != 0] @ layers[name][weights != 0])

    def _series_of(self, plot: str) -> dict[str, _Series]:
        """The water, the temperature and the ice of a plot, as far as there is a record."""
        found = {name: by_plot.get(own_or_shared(plot, by_plot)) for name, by_plot in self._series.items()}
        return {name: series for name, series in found.items() if series}

    def borders_cm(self, plot: str) -> FloatArray:
        """Every depth at which a layer of the plot's soil, water or temperature ends, or a sensor is."""
        layers = self._layers.get(own_or_shared(plot, self._layers), {})
        found = [layers.get(name, np.zeros(1)) for name in ("top_cm", "bottom_cm")]
        for series in self._series_of(plot).values():
            found += [series.tops, series.bottoms]
        return np.unique(np.concatenate(found))

    def cells(self, plot: str, times: pd.Series, tops_cm: FloatArray, bottoms_cm: FloatArray) -> Cells:
        """As `join`, for every span at every time."""
        spans = list(zip(tops_cm.tolist(), bottoms_cm.tolist(), strict=True))
        shape = len(times), len(spans)
        state = {name: np.full(shape, np.nan) for name in self._series}
        long_gap = np.zeros(shape, bool)
        for name, series in self._series_of(plot).items():
            values, bridged = series.at(times, self.max_gap_days)
            state[name], gap = series.means(values, bridged, spans)
            long_gap |= gap
        pores = np.array([self.porosity(plot, *span) for span in spans])
        air_at_100 = np.array([self.porosity(plot, *span, "air_at_100cm_m3_m3") for span in spans])
        return Cells(
            state["water_m3_m3"], state["temp_c"], pores, air_at_100, long_gap, np.nan_to_num(state["ice_m3_m3"])
        )

    def join(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The soil's state over each row's span, on the same index. What the record does not cover is NaN.

        `rows` has ``plot``, ``time``, ``top_cm`` and ``bottom_cm``. Between records, values are linear in time.
        """
        columns = {name: np.full(len(rows), np.nan) for name in (*self._series, "porosity_m3_m3")}
        long_gap = np.zeros(len(rows), bool)
        for plot, own in rows.reset_index(drop=True).groupby("plot"):
            spans = own.groupby(["top_cm", "bottom_cm"]).indices
            for span, positions in spans.items():
                columns["porosity_m3_m3"][own.index[positions]] = self.porosity(plot, *span)
            for name, series in self._series_of(plot).items():
                values, bridged = series.at(own["time"], self.max_gap_days)
                for span, positions in spans.items():
                    mean, gap = series.means(values[positions], bridged[positions], [span])
                    columns[name][own.index[positions]] = mean[:, 0]
                    long_gap[own.index[positions]] |= gap[:, 0]
        state = _with_pores(pd.DataFrame(columns, rows.index)).drop(columns="ice_m3_m3")
        return flagged(state, "soil_interpolated", long_gap)


def _with_pores(state: pd.DataFrame) -> pd.DataFrame:
    pores = state["porosity_m3_m3"].to_numpy()
    water = state["water_m3_m3"].to_numpy()
    filled = water + np.nan_to_num(state.get("ice_m3_m3", 0.0))
    state = state.assign(air_m3_m3=air_filled_porosity(pores, filled), wfps=water_filled_pore_space(pores, water))
    return flagged(unflagged(state), "water_above_porosity", water > pores)


def describe_soil(
    layers: pd.DataFrame | None, water: pd.DataFrame, particle_density_g_cm3: float
) -> tuple[pd.DataFrame | None, pd.DataFrame]:
    """Add porosity to the layers, and porosity, air and water-filled pore space to each record of water."""
    if layers is not None:
        layers = layers.assign(porosity_m3_m3=porosity(layers["bulk_density_g_cm3"], particle_density_g_cm3))
    record = SoilRecord(layers, water.iloc[:0])
    spans = water[["plot", "top_cm", "bottom_cm"]].drop_duplicates()
    spans["porosity_m3_m3"] = [record.porosity(*span) for span in spans.itertuples(index=False)]
    return layers, _with_pores(water.merge(spans, validate="many_to_one"))
