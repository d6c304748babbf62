"""What was planted in the simulated chapters, beside what the stages recovered."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from n2oflow.common._flags import has
from n2oflow.ledger._chapters import Chapter

COLUMNS = ["figure", "quantity", "name", "truth", "recovered", "low", "high"]


def _rows(figure: str, quantity: str, names: object, truth: object, found: object, *limits: object) -> pd.DataFrame:
    low, high = limits or (np.nan, np.nan)
    columns = (np.atleast_1d(np.asarray(values)) for values in (figure, quantity, names, truth, found, low, high))
    return pd.DataFrame(dict(zip(COLUMNS, np.broadcast_arrays(*columns), strict=True)))


def _tracer(chapter: Chapter) -> Iterator[pd.DataFrame]:
    jars = chapter.results["tracer/consumption"]
    limits = jars["low_per_h"], jars["high_per_h"]
    yield _rows("2.3", "change of N₂O:SF₆ (1/h)", jars["batch"], 0.0, jars["rate_per_h"], *limits)
    ratios = chapter.results["tracer/gas_ratios"]
    partitions = ratios["equilibrium_partition"], ratios["implied_partition"]
    yield _rows("2.4", "N₂O in water over air", ratios["season"], *partitions)
    fits = chapter.results["tracer/diffusivity"].query("gas == 'SF6' and accepted")
    truth = fits["injection"].map(chapter.planted("diffusivity"))
    yield _rows("2.5", "D of SF₆, single port (m²/s)", fits["injection"], truth, fits["diffusivity_m2_s"])
    yield _rows("2.6", "D of SF₆, five layers (m²/s)", fits["injection"], truth, fits["layered_m2_s"])


def _profiles(chapter: Chapter) -> Iterator[pd.DataFrame]:
    def beside(figure: str, quantity: str, planted: str, rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
        names = rows["season"] + ", " + rows["plot"]
        return _rows(figure, quantity, names, names.map(chapter.planted(planted)), *(rows[name] for name in columns))

    emitted = chapter.results["profile/chamber_totals"]
    yield beside("3.8", "emitted, by chambers (kg N/ha)", "emitted", emitted, "chamber_kgN_ha")
    yield beside("3.8", "emitted, from 10 cm (kg N/ha)", "emitted", emitted, "modelled_kgN_ha")
    totals = chapter.results["profile/totals"]
    top = chapter.results["profile/production"].query("top_cm == 0")
    for method in ("gradient", "inverse"):
        made = f"{method}_kgN_ha", "low_kgN_ha", "high_kgN_ha"
        yield beside("3.9", f"made, by the {method} (kg N/ha)", "production", totals, *made)
        share = f"{method}_share", "share_low", "share_high"
        yield beside("3.9", f"share of 0–20 cm, by the {method}", "topsoil_share", top, *share)


def _trials(chapter: Chapter) -> Iterator[pd.DataFrame]:
    lines = chapter.results["response/site_years"].query("accepted")
    truth = lines["site_year"].map(chapter.planted("delta_ef"))
    found = (lines[f"delta_ef_{part}pct_per_kgN"] for part in ("", "low_", "high_"))
    yield _rows("4.2", "ΔEF of each site-year (% per kg N/ha)", lines["site_year"], truth, *found)
    mean = chapter.results["response/summary"].query("site_years == 'without outliers'")
    found = (mean[f"mean_{part}pct_per_kgN"] for part in ("", "low_", "high_"))
    true_mean = truth[~has(lines["flags"], "ef_outlier")].mean()
    yield _rows("4.2", "mean ΔEF (% per kg N/ha)", "without outliers", true_mean, *found)


def recovered(chapters: list[Chapter]) -> pd.DataFrame:
    """A row for each planted value, with the 95 % limits of what was recovered where there are any."""
    of_chapter = {2: ("tracer/consumption", _tracer), 3: ("profile/tests", _profiles), 4: ("response/summary", _trials)}
    parts = [pd.DataFrame(columns=COLUMNS).astype(float).astype(dict.fromkeys(COLUMNS[:3], "str"))]
    for chapter in chapters:
        last_result, compare = of_chapter[chapter.number]
        if chapter.truth is not None and last_result in chapter.results:
            parts += compare(chapter)
    return pd.concat(parts, ignore_index=True).assign(evidence="simulated")


def in_short(rows: pd.DataFrame) -> pd.DataFrame:
    """For each quantity, as text: the medians, the errors, and how often the limits hold the truth."""
    found = []
    for quantity, own in rows.groupby("quantity", sort=False):
        error = ""
        if (own["truth"] > 0).all():
            low, middle, high = (100 * (own["recovered"] / own["truth"] - 1)).quantile([0, 0.5, 1])
            error = f"{middle:+.0f} %" + (f" ({low:+.0f} to {high:+.0f})" if len(own) > 1 else "")
        limited = own.dropna(subset="low")
        held = limited["truth"].between(limited["low"], limited["high"]).sum()
        found.append(
            {
                "quantity": quantity,
                "values": str(len(own)),
                "planted (median)": f"{own['truth'].median():.3g}",
                "recovered (median)": f"{own['recovered'].median():.3g}",
                "error": error,
                "95 % limits hold the truth": f"{held} of {len(limited)}" if len(limited) else "",
            }
        )
    return pd.DataFrame(found)
