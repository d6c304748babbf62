"""Each printed figure, worked out again by the functions that a user's study runs, under its key in printed.csv."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from n2oflow.common._fit import fit_line
from n2oflow.ledger._appendix_b import from_the_tables
from n2oflow.response._emission_factors import emission_factor_pct
from n2oflow.response._models import HOBEN_QUADRATIC, IPCC_TIER_1, UPLAND_GRAIN, savings
from n2oflow.soil._gases import free_air_ratio
from n2oflow.store._published import published
from n2oflow.store._results import Results
from n2oflow.tracer._contrasts import implied_partition

Values = Iterator[tuple[str, float]]


def _given() -> pd.Series:
    return published("inputs").set_index("key")["value"]


def _huang() -> Values:
    trials = published("huang_2014_table_6")
    rates = trials["n_rate_kgN_ha"].fillna(0).to_numpy(float)
    line = fit_line(rates, trials["emission_kgN_ha"].to_numpy(float))
    yield "huang slope", line.slope
    yield "huang r2", line.r2
    yield "huang predicted", line.intercept + line.slope * _given()["huang rate"]
    halves = published("huang_2014_table_3")
    yield "huang mean", float(np.average(halves["flux_ugN_m2_h"], weights=halves["n"]))


def _bouwman(results: Results) -> Values:
    for i, row in enumerate(results["response/bouwman_regressions"].itertuples(), 1):
        yield f"bouwman n {i}", row.n
        yield f"bouwman background {i}", row.background_kgN_ha
        yield f"bouwman slope {i}", row.ef_pct / 100
        yield f"bouwman r2 {i}", row.r2
    for row in results["response/bouwman_global"].itertuples():
        yield f"bouwman global {row.part}", row.emission_TgN
    for row in results["response/bouwman_fertilisers"].itertuples():
        yield f"bouwman {row.fertiliser}", row.mean_pct
    for row in results["response/bouwman_periods"].itertuples():
        yield f"bouwman over {row.longer_than_days}", row.mean_pct


def _corre_region(results: Results) -> Values:
    region = results["landscape/region"].set_index("name")
    yield "corre total", region.loc["all", "total_MgN"]
    for name, flux in region["flux_kgN_ha"].items():
        yield f"corre flux {name}", flux
    finer = region[region["by"] == "texture"].drop("sandy")
    yield "corre flux finer", float(np.average(finer["flux_kgN_ha"], weights=finer["area_ha"]))
    for row in results["landscape/strata"].itertuples():
        yield f"corre total {row.stratum}", row.total_MgN


def _corre_seasons() -> Values:
    rows = published("corre_1997_table_6_4")
    rows["spring_pct"] = 100 * rows["spring_gN_ha"] / rows["total_gN_ha"]
    for (kind, place), share in rows.groupby(["kind", "complex"])["spring_pct"].mean().items():
        yield f"corre spring {kind} {place}", share
    totals_kgN_ha = rows.set_index(["site", "complex"]).sort_index()["total_gN_ha"] / 1000
    for place in ("shoulder", "footslope"):
        fertilised = totals_kgN_ha.loc["clay loam wheat"].loc[place]
        control = totals_kgN_ha.loc["clay loam canola"].loc[place]
        yield f"corre factor {place}", float(emission_factor_pct(_given()["corre rate"], fertilised, control))


def _shcherbak() -> Values:
    for row in savings(None, [200, 150, 50], 50).itertuples():
        yield f"saving {row.model} {row.from_kgN_ha:g}", row.saving_kgN_ha
    yield "break-even ipcc", UPLAND_GRAIN.as_steep_as(IPCC_TIER_1)
    yield "break-even hoben", UPLAND_GRAIN.crosses(HOBEN_QUADRATIC)
    given = _given()
    yield from from_the_tables(given.filter(like="outlier").tolist())
    yield "free-air ratio", free_air_ratio(given["n2o mass"], given["sf6 mass"])
    for end in ("low", "high"):
        air = given[f"air {end}"]
        water = given[f"porosity {end}"] - air
        yield f"partition {end}", float(implied_partition(given["fall ratio"], air, water))


def recomputed(results: Results) -> dict[str, float]:
    return dict([*_huang(), *_bouwman(results), *_corre_region(results), *_corre_seasons(), *_shcherbak()])
