"""Each printed figure, worked out again by the functions that a user's study runs, under its key in printed.csv."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from n2oflow._fit import fit_line
from n2oflow._published import published
from n2oflow.response._emission_factors import emission_factor_pct
from n2oflow.response._models import HOBEN_QUADRATIC, IPCC_TIER_1, UPLAND_GRAIN, savings
from n2oflow.soil._gases import free_air_ratio
from n2oflow.tracer._contrasts import implied_partition

Values = Iterator[tuple[str, float]]
Result = Callable[[str], pd.DataFrame]


def _given() -> pd.Series:
    return published("inputs").set_index("key")["value"]


def _huang() -> Values:
    trials, halves = published("huang_2014_table_6"), published("huang_2014_table_3")
    line = fit_line(trials["n_rate_kgN_ha"].fillna(0).to_numpy(float), trials["emission_kgN_ha"].to_numpy(float))
    yield from (("huang slope", line.slope), ("huang r2", line.r2))
    yield "huang predicted", line.intercept + line.slope * _given()["huang rate"]
    yield "huang mean", float(np.average(halves["flux_ugN_m2_h"], weights=halves["n"]))


def _bouwman(result: Result) -> Values:
    for i, row in enumerate(result("response/bouwman_regressions").itertuples(), 1):
        values = {"n": row.n, "background": row.background_kgN_ha, "slope": row.ef_pct / 100, "r2": row.r2}
        yield from ((f"bouwman {name} {i}", value) for name, value in values.items())
    yield from ((f"bouwman global {part}", value) for part, value in result("response/bouwman_global").to_numpy())
    for row in result("response/bouwman_fertilisers").itertuples():
        yield f"bouwman {row.fertiliser}", row.mean_pct
    for row in result("response/bouwman_periods").itertuples():
        yield f"bouwman over {row.longer_than_days}", row.mean_pct


def _corre_region(result: Result) -> Values:
    region = result("landscape/region").set_index("name")
    yield "corre total", region.loc["all", "total_MgN"]
    yield from ((f"corre flux {name}", flux) for name, flux in region["flux_kgN_ha"].items())
    finer = region[region["by"] == "texture"].drop("sandy")
    yield "corre flux finer", float(np.average(finer["flux_kgN_ha"], weights=finer["area_ha"]))
    yield from ((f"corre total {row.stratum}", row.total_MgN) for row in result("landscape/strata").itertuples())


def _corre_seasons() -> Values:
    rows = published("corre_1997_table_6_4")
    shares = (100 * rows["spring_gN_ha"] / rows["total_gN_ha"]).groupby([rows["kind"], rows["complex"]]).mean()
    yield from ((f"corre spring {kind} {place}", share) for (kind, place), share in shares.items())
    totals = rows.set_index(["site", "complex"]).sort_index()["total_gN_ha"] / 1000
    for place in ("shoulder", "footslope"):
        fertilised, control = (totals.loc[site].loc[place] for site in ("clay loam wheat", "clay loam canola"))
        yield f"corre factor {place}", float(emission_factor_pct(_given()["corre rate"], fertilised, control))


def _shcherbak() -> Values:
    for row in savings(None, [200, 150, 50], 50).itertuples():
        yield f"saving {row.model} {row.from_kgN_ha:g}", row.saving_kgN_ha
    yield "break-even ipcc", UPLAND_GRAIN.as_steep_as(IPCC_TIER_1)
    yield "break-even hoben", UPLAND_GRAIN.crosses(HOBEN_QUADRATIC)
    given = _given()
    yield "free-air ratio", free_air_ratio(given["n2o mass"], given["sf6 mass"])
    for end in ("low", "high"):
        air = given[f"air {end}"]
        yield f"partition {end}", float(implied_partition(given["fall ratio"], air, given[f"porosity {end}"] - air))


def recomputed(result: Result) -> dict[str, float]:
    return dict([*_huang(), *_bouwman(result), *_corre_region(result), *_corre_seasons(), *_shcherbak()])
