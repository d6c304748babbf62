"""What the page needs to lead from a total to its series, and from a point to its closures and their rows.

It is packed by columns, and the page unpacks it only when a total is first clicked.
"""

import base64
import json
import zlib
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.common._shown_units import ShownUnit
from n2oflow.report._answer import Tables

_TOTAL = ["season", "source", "plot"]
_MOST_POINTS = 150_000  # of all series. With more, those of several points a day become daily means
_MOST_SAMPLES = 80_000  # of all closures. With more, the rejected and the largest fluxes keep theirs
_MOST_OF_A_CLOSURE = 30


def _numbers(values: pd.Series, digits: int = 4) -> list[float | None]:
    return [float(f"{value:.{digits}g}") if np.isfinite(value) else None for value in values.astype(float).tolist()]


def _minutes(times: pd.Series) -> list[int]:
    """Since 1970, each as the step from the one before, which packs well."""
    return np.diff(times.to_numpy().astype("datetime64[m]").astype(int), prepend=0).tolist()


def _spans(rows: pd.DataFrame, keys: str | list[str]) -> dict[Any, tuple[int, int]]:
    """The first position of each group of sorted rows, and that after its last."""
    return {key: (int(own[0]), int(own[-1]) + 1) for key, own in rows.groupby(keys).indices.items()}


def _points(filled: pd.DataFrame) -> pd.DataFrame:
    rows = filled[filled["season"] != ""].assign(n=1)
    if len(rows) > _MOST_POINTS:
        days = rows.groupby([*_TOTAL, rows["time"].dt.normalize().rename("day")], as_index=False)
        rows = days.agg(
            time=("time", "mean"), flux_ugN_m2_h=("flux_ugN_m2_h", "mean"), measured=("measured", "any"), n=("n", "sum")
        )
        rows = rows.assign(flags="", counted_h=np.nan)
    return rows.sort_values([*_TOTAL, "time"], kind="stable")


def _samples(samples: pd.DataFrame, closures: pd.DataFrame) -> pd.DataFrame:
    """Long closures are thinned evenly. ``of_n`` is the count before that."""
    each = samples.groupby("series")
    samples = samples.assign(of_n=each["series"].transform("size"))
    samples = samples[each.cumcount() % np.ceil(samples["of_n"] / _MOST_OF_A_CLOSURE) == 0]
    wanted = closures.assign(size=-closures["flux_ugN_m2_h"].abs()).sort_values(["accepted", "size"], kind="stable")
    counts = wanted["series"].map(samples["series"].value_counts()).fillna(0)
    kept = samples[samples["series"].isin(wanted["series"][counts.cumsum() <= _MOST_SAMPLES])]
    return kept.sort_values("series", kind="stable")


def _chambers(closures: pd.DataFrame, samples: pd.DataFrame, unit: ShownUnit) -> dict[str, Any]:
    closures = closures.dropna(subset="date").sort_values(["plot", "date"], kind="stable")
    origins = samples.groupby("series")["origin"].first().to_dict()
    samples = _samples(samples, closures)
    spans = _spans(samples, "series")
    in_ppm = samples["n2o_ppm"].notna().groupby(samples["series"]).transform("any")
    return {
        "plots": [[plot, *span] for plot, span in _spans(closures, "plot").items()],
        "closures": {
            "name": closures["closure"].tolist(),
            "time": _minutes(closures["date"]),
            "flux": _numbers(closures["flux_ugN_m2_h"] * unit.factor),
            "se": _numbers(closures["flux_se_ugN_m2_h"] * unit.factor, 2),
            "r2": _numbers(closures["r2"], 3),
            "method": closures["method"].tolist(),
            "accepted": closures["accepted"].astype(int).tolist(),
            "flags": closures["flags"].tolist(),
            "samples": [spans.get(series, 0) for series in closures["series"].tolist()],
            # Where the samples are not in the page, their place in the user's files still is.
            "origin": ["" if series in spans else origins.get(series, "") for series in closures["series"].tolist()],
        },
        "samples": {
            "minutes": _numbers(samples["elapsed_min"]),
            "value": _numbers(samples["n2o_ppm"].where(in_ppm, samples["n2o_mgN_m3"]), 5),
            "in_ppm": in_ppm.astype(int).tolist(),
            "accepted": samples["accepted"].astype(int).tolist(),
            "flags": samples["flags"].tolist(),
            "origin": samples["origin"].tolist(),
            "of_n": samples["of_n"].tolist(),
        },
    }


def packed_trail(table: Tables, unit: ShownUnit) -> str:
    """JSON, deflated, in base 64. Its ``totals`` are in the order of ``budget/totals``."""
    totals, points = table("budget/totals"), _points(table("budget/filled"))
    spans = _spans(points, _TOTAL)
    trail = {
        "unit": unit.symbol,
        "totals": [
            {
                "key": key,
                "span": spans.get(key, (0, 0)),
                "amounts": _numbers(pd.Series(amounts), 3),
            }
            for key, amounts in zip(
                totals[_TOTAL].itertuples(index=False, name=None),
                totals[["total_kgN_ha", "low_kgN_ha", "high_kgN_ha"]].to_numpy(),
                strict=True,
            )
        ],
        "points": {
            "time": _minutes(points["time"]),
            "flux": _numbers(points["flux_ugN_m2_h"] * unit.factor),
            "measured": points["measured"].astype(int).tolist(),
            "hours": _numbers(points["counted_h"]),
            "n": points["n"].tolist(),
            "flags": points["flags"].tolist(),
        },
    }
    if table("chamber/fluxes") is not None:
        trail |= _chambers(table("chamber/fluxes"), table("chamber/samples"), unit)
    text = json.dumps(trail, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode())).decode()
