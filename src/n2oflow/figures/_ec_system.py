"""How the tower performs, as in Fig. 2 to 4 of Huang et al. (2014)."""

from collections.abc import Iterator

import pandas as pd

from n2oflow.common._flags import accepted_but_for
from n2oflow.common._quantities import axis_label
from n2oflow.figures._ec_health import health
from n2oflow.figures._plates import BLUE, FLUX, GREY, RED, Plate, finish, grid, log_scale, pages, points
from n2oflow.store._results import Results


def _checks(fluxes: pd.DataFrame, thresholds: pd.DataFrame) -> Plate:
    figure, (turbulence, lags) = grid(2, 2, 2.6)
    points(turbulence, fluxes, "ustar_m_s", "flux_ugN_m2_h", markersize=3 if len(fluxes) < 1000 else 1)
    calm_too = fluxes[accepted_but_for(fluxes, "low_ustar")].sort_values("ustar_m_s", ignore_index=True)
    if len(calm_too) >= 50:
        classes = calm_too[["ustar_m_s", "flux_ugN_m2_h"]].groupby(calm_too.index * 10 // len(calm_too)).median()
        turbulence.plot(classes["ustar_m_s"], classes["flux_ugN_m2_h"], "s-", color="black", label="_median")
    if len(calm_too) >= 1000:
        turbulence.set_ylim(*calm_too["flux_ugN_m2_h"].quantile([0.005, 0.98]))
    in_force = thresholds[thresholds["used"]]
    for used in in_force[(in_force["fitted_for"] != "") | (len(in_force) == 1)].itertuples():
        turbulence.axvline(used.threshold_m_s, color=RED, label="threshold")
        if pd.notna(used.low_m_s):
            turbulence.axvspan(used.low_m_s, used.high_m_s, color=RED, alpha=0.15, linewidth=0)
    turbulence.set(xlabel=axis_label("ustar_m_s", "u*"), ylabel=FLUX, xlim=(0, None))
    for name, colour, width, label in (("peak_lag_s", GREY, 5, "own peak"), ("lag_s", BLUE, 2, "lag used")):
        if name in fluxes and fluxes[name].notna().any():
            counts = fluxes[name].value_counts()
            lags.vlines(counts.index, 0, counts, color=colour, linewidth=width, label=label)
    low, high = lags.get_xlim()
    lags.set_xlim(low - 0.5, high + 0.5)
    lags.set(xlabel=axis_label("lag_s", "Lag of N2O behind the wind"), ylabel="Periods", ylim=(0, None))
    return Plate(
        "checks",
        finish(figure),
        "Left: above a sound u* threshold, the flux (black: medians) no longer depends on u*. Right: peaks should "
        "gather at the tube's travel time, not at the ends of the window.",
    )


def _cospectra(table: pd.DataFrame) -> Iterator[Plate]:
    for name, figure, panels in pages("cospectra", table.groupby("part"), 2, height_in=2.6, sharey=True):
        for panel, own in panels:
            n = own["normalised_frequency"]
            panel.plot(n, own["kaimal"], color="black", label="Kaimal et al. (1972)")
            for column, colour, label in (("heat", RED, "heat"), ("n2o", BLUE, "N₂O")):
                panel.plot(n, own[column].where(own[column] > 0), "o", color=colour, label=label)
            panel.set_title(f"{own['n_periods'].iloc[0]} periods", loc="right")
            panel.set(xscale="log", yscale="log", ylim=(1e-4, 1))
            log_scale(panel, "x")
            log_scale(panel, "y")
        yield Plate(
            name,
            finish(figure, "Normalised frequency f (z − d) / U", "f Co(f) / covariance"),
            "Mean cospectra of accepted periods with a clear peak. Where N₂O falls below heat, flux is lost in the "
            "tube and analyser. Negative values are not drawn.",
        )


def _analyser(allan: pd.DataFrame, transfer: pd.DataFrame) -> Plate:
    figure, panels = grid(2 if len(transfer) else 1, 2, 2.6)
    times, variance = allan["averaging_s"], allan["variance_ppb2"]
    panels[0].loglog(times, variance, "o-", color=BLUE, label="measured")
    panels[0].loglog(times, variance[0] * times[0] / times, "--", color=GREY, label="white noise")
    panels[0].set(
        xlabel=axis_label("averaging_s", "Averaging time"), ylabel=axis_label("variance_ppb2", "Allan variance")
    )
    panels[0].set_title(f"{allan['deviation_ppb'][0]:.2g} ppb at {times[0]:g} s")
    log_scale(panels[0], "y")
    caption = (
        "Allan variance of N₂O in the steadiest periods. It leaves the line where the air's own changes take over."
    )
    if len(transfer):
        panels[1].semilogx(transfer["frequency_hz"], transfer["measured"], "o", color=BLUE)
        panels[1].semilogx(transfer["frequency_hz"], transfer["fitted"], color="black", label="fitted")
        panels[1].set(
            xlabel=axis_label("frequency_hz", "Frequency"), ylabel="Power, N₂O / temperature", ylim=(-0.05, 1.5)
        )
        caption += " Right: the filter of Ibrom's correction should follow the measured damping."
    for panel in panels:
        log_scale(panel, "x")
    labels = () if len(transfer) else (panels[0].get_xlabel(), panels[0].get_ylabel())
    return Plate("analyser", finish(figure, *labels), caption)


def system_plates(results: Results) -> Iterator[Plate]:
    yield health(results["ec/fluxes"], results.get("ec/screening"))
    yield _checks(results["ec/fluxes"].dropna(subset="flux_ugN_m2_h"), results["ec/ustar"])
    if "ec/cospectra" in results:
        yield from _cospectra(results["ec/cospectra"])
        allan = results["ec/allan"]
        if len(allan) and (allan["variance_ppb2"] > 0).all():
            yield _analyser(allan, results["ec/transfer"])
