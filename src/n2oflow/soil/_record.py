"""Joining the soil's record to samples by plot, time and depth."""

from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow._arrays import BoolArray, FloatArray, hours
from n2oflow._flags import flag, unflagged
from n2oflow._weather import dates_only
from n2oflow.soil._depths import depth_weights
from n2oflow.soil._pores import air_filled_porosity, porosity, water_filled_pore_space


def own_or_shared(plot: str, plots: Container[str]) -> str:
    return plot if plot in plots else ""


class _Series:
    """One quantity in one plot: a column for each layer or sensor, a row for each time."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table.sort_index().sort_index(axis=1)
        self.tops, self.bottoms = (self.table.columns.get_level_values(i).to_numpy(float) for i in (0, 1))
        self.daily = dates_only(self.table.index.to_series())
        self._by_day = self.table if self.daily else self.table.groupby(self.table.index.normalize()).mean()

    def at(self, times: pd.Series, max_gap_days: float) -> tuple[FloatArray, BoolArray]:
        """Each column at each time, and whether that bridges a long gap. NaN before and after its record."""
        by_day = self.daily or dates_only(times)
        table = self._by_day if by_day else self.table
        wanted = hours((times.dt.normalize() if by_day else times).to_numpy())
        recorded = hours(table.index.to_numpy())
        # A reading also stands for half a step to each side, which matters where stamps mark periods.
        slack = 0 if by_day or len(recorded) < 2 else min(np.median(np.diff(recorded)) / 2, 0.5)
        values = np.full((len(times), table.shape[1]), np.nan)
        bridged = np.zeros(values.shape, bool)
        for i, column in enumerate(table.to_numpy().T):
            known = recorded[np.isfinite(column)]
            inside = (wanted >= known[0] - slack) & (wanted <= known[-1] + slack)
            values[inside, i] = np.interp(wanted[inside], known, column[np.isfinite(column)])
            after = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
            bridged[:, i] = (known[after] != wanted) & (
                known[after] - known[np.maximum(after - 1, 0)] > 24 * max_gap_days
            )
        return values, bridged

    def means(
        self, values: FloatArray, bridged: BoolArray, spans: Sequence[tuple[float, float]]
    ) -> tuple[FloatArray, BoolArray]:
        """The mean over each span, from the columns that have a value at each time."""
        result = np.full((len(values), len(spans)), np.nan)
        long_gap = np.zeros(result.shape, bool)
        patterns, which = np.unique(np.isfinite(values), axis=0, return_inverse=True)
        for i, has in enumerate(patterns):
            if has.any():
                weights = np.array([depth_weights(self.tops[has], self.bottoms[has], *span) for span in spans]).T
                result[which == i] = values[which == i][:, has] @ weights
                long_gap[which == i] = bridged[which == i][:, has] @ (weights > 0)
        return result, long_gap


class Cells(NamedTuple):
    """One plot's soil, as time × span. What does not change with time is by span only."""

    water_m3_m3: FloatArray
    temp_c: FloatArray
    porosity_m3_m3: FloatArray
    air_at_100cm_m3_m3: FloatArray
    interpolated: BoolArray

    @property
    def air_m3_m3(self) -> FloatArray:
        return air_filled_porosity(self.porosity_m3_m3, self.water_m3_m3)


class SoilRecord:
    """The soil of every plot. Rows with an empty plot stand for each plot that has none of its own."""

    def __init__(self, layers: pd.DataFrame | None, water: pd.DataFrame, max_gap_days: float = 14) -> None:
        self.max_gap_days = max_gap_days
        self._layers: dict[str, dict[str, FloatArray]] = {
            plot: {name: rows[name].to_numpy(float) for name in rows.select_dtypes("number")}
            for plot, rows in ([] if layers is None else layers.sort_values("top_cm").groupby("plot"))
        }
        self._series = {
            name: {
                plot: _Series(rows.pivot(index="time", columns=["top_cm", "bottom_cm"], values=name))
                for plot, rows in water.dropna(subset=name).groupby("plot")
            }
            for name in ("water_m3_m3", "temp_c")
        }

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

    def borders_cm(self, plot: str) -> FloatArray:
        """Every depth at which a layer of the plot's soil, water or temperature ends, or a sensor is."""
        layers = self._layers.get(own_or_shared(plot, self._layers), {})
        found = [layers.get(name, np.zeros(1)) for name in ("top_cm", "bottom_cm")]
        for by_plot in self._series.values():
            if series := by_plot.get(own_or_shared(plot, by_plot)):
                found += [series.tops, series.bottoms]
        return np.unique(np.concatenate(found))

    def cells(self, plot: str, times: pd.Series, tops_cm: FloatArray, bottoms_cm: FloatArray) -> Cells:
        """As `join`, for every span at every time."""
        spans = list(zip(tops_cm.tolist(), bottoms_cm.tolist(), strict=True))
        state = {name: np.full((len(times), len(spans)), np.nan) for name in self._series}
        long_gap = np.zeros((len(times), len(spans)), bool)
        for name, by_plot in self._series.items():
            if series := by_plot.get(own_or_shared(plot, by_plot)):
                state[name], gap = series.means(*series.at(times, self.max_gap_days), spans)
                long_gap |= gap
        pores, air_at_100 = (
            np.array([self.porosity(plot, *span, name) for span in spans])
            for name in ("porosity_m3_m3", "air_at_100cm_m3_m3")
        )
        return Cells(state["water_m3_m3"], state["temp_c"], pores, air_at_100, long_gap)

    def join(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The soil's state over each row's span, on the same index. What the record does not cover is NaN.

        `rows` has ``plot``, ``time``, ``top_cm`` and ``bottom_cm``. Between records, values are linear in time.
        """
        columns = {name: np.full(len(rows), np.nan) for name in ("water_m3_m3", "temp_c", "porosity_m3_m3")}
        long_gap = np.zeros(len(rows), bool)
        for plot, own in rows.reset_index(drop=True).groupby("plot"):
            spans = own.groupby(["top_cm", "bottom_cm"]).indices
            for span, positions in spans.items():
                columns["porosity_m3_m3"][own.index[positions]] = self.porosity(plot, *span)
            for name, by_plot in self._series.items():
                if series := by_plot.get(own_or_shared(plot, by_plot)):
                    values, bridged = series.at(own["time"], self.max_gap_days)
                    for span, positions in spans.items():
                        mean, gap = series.means(values[positions], bridged[positions], [span])
                        columns[name][own.index[positions]] = mean[:, 0]
                        long_gap[own.index[positions]] |= gap[:, 0]
        state = _with_pores(pd.DataFrame(columns, rows.index))
        flag(state, "soil_interpolated", long_gap)
        return state


def _with_pores(state: pd.DataFrame) -> pd.DataFrame:
    pores, water = state["porosity_m3_m3"].to_numpy(), state["water_m3_m3"].to_numpy()
    state = unflagged(
        state.assign(air_m3_m3=air_filled_porosity(pores, water), wfps=water_filled_pore_space(pores, water))
    )
    flag(state, "water_above_porosity", water > pores)
    return state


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
