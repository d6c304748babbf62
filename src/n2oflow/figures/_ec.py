from collections.abc import Iterator

from n2oflow._job import Results
from n2oflow.figures._plates import BLUE, FLUX, Plate, date_axis, finish, grid, points


def draw(results: Results) -> Iterator[Plate]:
    fluxes = results["ec/fluxes"].dropna(subset="flux_ugN_m2_h")
    if fluxes.empty:
        return
    size = 3 if len(fluxes) < 1000 else 1.5
    figure, (panel,) = grid(height_in=2.8)
    points(panel, fluxes, "time_end", "flux_ugN_m2_h", markersize=size)
    date_axis(panel, 10)
    yield Plate(
        "fluxes",
        finish(figure, y_label=FLUX),
        "The flux of each period. Grey periods were rejected, and are gaps to fill.",
    )

    figure, (turbulence, lags) = grid(2, 2, 2.8)
    points(turbulence, fluxes, "ustar_m_s", "flux_ugN_m2_h", markersize=size)
    turbulence.set(xlabel="u* (m s⁻¹)", ylabel=FLUX, xlim=(0, None))
    counts = fluxes["lag_s"].value_counts()
    lags.vlines(counts.index, 0, counts, color=BLUE, linewidth=3)
    lags.set(xlabel="Lag of N₂O behind the wind (s)", ylabel="Periods", ylim=(0, None))
    yield Plate(
        "checks",
        finish(figure),
        "Left: above a sound u* threshold, the flux no longer depends on u*. Right: "
        "lags should gather at the tube's travel time.",
    )
