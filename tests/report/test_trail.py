"""What the page is given of series and closures, and what is at stake."""

import base64
import json
import zlib
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from n2oflow.common._findings import Finding
from n2oflow.common._shown_units import SHOWN_UNITS
from n2oflow.report._findings import stake_in_words
from n2oflow.report._stakes import Stakes
from n2oflow.report._trail import packed_trail
from trials import blocks_of, run, weekly

TIMES = pd.date_range("2021-05-01", periods=4, freq="12h")
KEYS = {"season": "all", "source": "chamber", "plot": "A"}


def trail_of(n_samples=270, **limits):
    """Four closures, of which the last has no samples."""
    fluxes = pd.DataFrame({"flux_ugN_m2_h": [100.0, 300, 200, 400], "flags": "", "accepted": True})
    closures = fluxes.assign(closure=list("abcd"), plot="A", date=TIMES, series=range(4), method="linear", r2=np.nan)
    samples = pd.DataFrame({"series": np.repeat([0, 1, 2], 90), "elapsed_min": np.tile(np.arange(90.0), 3)})
    samples = samples.assign(origin=[f"f, row {i}" for i in range(270)], n2o_ppm=0.4, n2o_mgN_m3=0.5)
    tables = {
        "budget/totals": pd.DataFrame([KEYS]).assign(total_kgN_ha=1.0, low_kgN_ha=np.nan, high_kgN_ha=np.nan),
        "budget/filled": fluxes.assign(time=TIMES, measured=True, counted_h=12.0, **KEYS),
        "chamber/fluxes": closures.assign(flux_se_ugN_m2_h=1.0),
        "chamber/samples": samples.assign(accepted=True, flags="")[:n_samples],
    }
    with mock.patch.multiple("n2oflow.report._trail", **limits):
        return json.loads(zlib.decompress(base64.b64decode(packed_trail(tables.get, SHOWN_UNITS["g N/ha/d"]))))


def test_a_large_study_keeps_daily_means_and_the_samples_of_its_largest_fluxes():
    whole = trail_of(_MOST_SAMPLES=1000)
    assert whole["points"]["flux"] == whole["closures"]["flux"] == [24, 72, 48, 96]
    assert whole["closures"]["samples"] == [[0, 30], [30, 60], [60, 90], 0]
    cut = trail_of(_MOST_SAMPLES=30, _MOST_POINTS=3)
    assert (cut["points"]["flux"], cut["points"]["n"]) == ([48, 72], [2, 2])
    assert cut["closures"]["samples"] == [0, [0, 30], 0, 0]
    assert cut["closures"]["origin"] == ["f, row 0", "", "f, row 180", ""]
    assert trail_of(n_samples=0, _MOST_SAMPLES=30)["closures"]["samples"] == [0] * 4


def test_a_lost_visit_has_at_stake_what_it_would_have_added():
    plots = blocks_of({"control": 0, "urea": 100})
    fluxes = weekly(plots, plots["n_rate_kgN_ha"] / 100)
    found = run(fluxes.drop(index=13 + 2), plots=plots)
    finding = Finding.from_dict(json.loads(json.dumps(found.said("visit_lost").as_dict())))
    stakes = Stakes({f"budget/{name}": table for name, table in found.tables.items()})
    # The peak's week has 0.5 kg N/ha, and the line across it 0.2.
    stake = stakes.of(finding.rows)
    assert (stake.plot, stake.at_stake_kgN_ha, stake.at_stake_pct) == ("urea1", pytest.approx(0.3), pytest.approx(25))
    assert stake_in_words(stake).startswith('0.3 kg N/ha (25 %) of the total of plot "urea1"')
    assert "by an amount that is not known" in stake_in_words(stake._replace(at_stake_pct=100))
