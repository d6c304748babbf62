"""A season's health at a glance: lag, flow, noise and each test, against time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from n2oflow.common._flags import has
from n2oflow.common._quantities import axis_label
from n2oflow.figures._plates import BLUE, COLOURS, GREY, RED, WIDTH_IN, Plate, date_axis, finish, log_scale

_ORANGE = COLOURS[4]
# Each test's label, and its flags. Those of raw files come first.
_OF_RAW_FILES = {
    "Missing samples": ("no_records", "incomplete", "too_many_rows", "no_signal"),
    "Diagnostics": ("diagnostic",),
    "Calibration valve": ("calibration",),
    "Flow, cell pressure": ("low_flow", "cell_pressure"),
    "Spikes": ("many_spikes",),
    "Frozen, dropouts": ("frozen", "dropouts"),
    "Resolution, clipping": ("low_resolution", "clipped"),
    "Limits": ("beyond_limits",),
    "Discontinuities": ("discontinuity", "sudden_change"),
    "Skewness, kurtosis": ("skewed_or_peaked", "heavy_tails"),
    "Noise": ("noisy_wind", "noisy_analyser"),
    "Lag": ("lag_beyond_window", "lag_missed", "two_lags", "no_covariance"),
    "Upward momentum": ("upward_momentum",),
}
_OF_READY_MADE = {"Missing": ("no_records", "no_signal"), "EddyPro's hard flags": ("hard_flag",)}
_OF_ANY = {"Not air": ("not_air", "impossible_n2o"), "Repeated flux": ("repeated_flux",), "Outlier": ("outlier",)}


def _tests(panel: Axes, rows: pd.DataFrame, tests: dict[str, tuple[str, ...]]) -> None:
    counts = []
    for place, flags in enumerate(tests.values()):
        lost = has(rows["rejected_by"], *flags)
        marked = has(rows["flags"], *flags) & ~lost
        for own, colour, label, reach in ((marked, _ORANGE, "flagged", 0.22), (lost, "black", "rejected", 0.42)):
            if own.any():
                width = 3 if len(rows) < 300 else 0.8
                panel.vlines(rows["time_end"][own], place - reach, place + reach, colour, lw=width, label=label)
        panel.axhline(place, color=GREY, linewidth=0.3, zorder=0)
        counts.append(f"{marked.sum()} / {lost.sum()}")
    panel.set(yticks=range(len(tests)), yticklabels=list(tests), ylim=(len(tests) - 0.4, -0.6))
    beside = panel.secondary_yaxis("right")
    beside.set_yticks(range(len(tests)), counts, fontsize=7)
    beside.set_ylabel("Flagged / rejected")
    beside.tick_params(length=0)


def _lags(panel: Axes, rows: pd.DataFrame, size: float) -> None:
    times = rows["time_end"]
    if "shows_lag" in rows:
        window = rows["lag_min_s"], rows["lag_max_s"]
        panel.fill_between(times, *window, step="mid", color=GREY, alpha=0.25, linewidth=0, label="window of lags")
        peaks = rows["sharpest_lag_s"].where(rows["shows_lag"].eq(True))
        panel.plot(times, peaks, "o", color=RED, markersize=size + 1.5, label="clear peak", rasterized=True)


def health(fluxes: pd.DataFrame, screening: pd.DataFrame | None) -> Plate:
    rows = fluxes if screening is None else fluxes.merge(screening, "left", "time_end", validate="1:1")
    labels = {
        "lag_s": axis_label("lag_s", "Lag used"),
        "tube_flow_l_min": axis_label("tube_flow_l_min", "Flow"),
        "cell_pressure_kpa": axis_label("cell_pressure_kpa", "Cell"),
        "gas_noise": axis_label("n2o_ppb", "Noise"),
        "n2o_ppb": axis_label("n2o_ppb", "N2O"),
    }
    labels = {name: label for name, label in labels.items() if name in rows and (rows[name].abs() > 0).any()}
    tests = (_OF_READY_MADE if screening is None else _OF_RAW_FILES) | _OF_ANY
    heights_in = [*(1.4 if name == "lag_s" else 0.95 for name in labels), 0.19 * len(tests) + 0.2]
    figure = Figure(figsize=(WIDTH_IN, sum(heights_in) + 0.9), layout="constrained")
    *panels, last = figure.subplots(len(heights_in), sharex=True, squeeze=False, height_ratios=heights_in).flat
    size = 2.5 if len(rows) < 1000 else 1
    for panel, (name, label) in zip(panels, labels.items(), strict=True):
        values = rows[name].where(rows[name] > 0) if name == "gas_noise" else rows[name]
        if name == "lag_s":
            _lags(panel, rows, size)
        panel.plot(rows["time_end"], values, "o", color=BLUE, markersize=size, rasterized=True)
        panel.set_ylabel(label)
        if name == "gas_noise" and np.log10(values.max() / values.min()) > 1:
            log_scale(panel, "y")
        elif name in ("gas_noise", "tube_flow_l_min"):
            panel.set_ylim(-0.05 * values.max(), 1.15 * values.max())
    _tests(last, rows, tests)
    date_axis(last, 10)
    return Plate(
        "health",
        finish(figure),
        "The tower's health. The upper panels should be level: a step in the lag is a clock that was set, and a lag "
        "that grows as the flow falls is a filter that clogs. Below, each test's periods. A flag alone keeps the flux, "
        "as true bursts of N₂O raise some of them too. Diagnostics, valve and flow are tested only where they are "
        "logged.",
    )
