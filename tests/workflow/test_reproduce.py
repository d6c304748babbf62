import shutil

import numpy as np
import pandas as pd
import pytest

from n2oflow.ledger._compare import UNEXPLAINED
from support import ROOT, make_study, n2oflow, result

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def reproduced(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ledger") / "the papers"
    return folder, n2oflow("reproduce", folder)


# Worked out apart from the product, from the printed inputs.
EXPECTED = {
    "slope of emission on N rate": "0.01431",
    "R²": "0.476",
    "emission at 217 kg N/ha": "3.74",
    "mean flux, from day and night": "257.4",
    "background: 365 days, N ≤ 500": "1.02",
    "slope: 365 days, N ≤ 500": "0.0129",
    "r²: 365 days, N ≤ 500": "0.81",
    "slope: 365 days, N < 500 as in the caption": "0.0123",
    "slope: N < 500, with experiment 7 (355 days)": "0.0125",
    "background of 1440 Mha": "1.44",
    "induced by 80 Tg of N": "1.00",
    "regional total": "388.09",
    "mean of the region": "0.899",
    "mean of cropped land": "2.006",
    "mean of fallow": "0.126",
    "mean of medium to fine soils": "1.309",
    "mean of sandy soils": "0.042",
    "spring's share: uncultivated, footslope": "60",
    "share of the fertiliser emitted, footslope": "3",
    "saving, 200 to 150 kg N: upland grain": "0.644",
    "saving, 50 to 0 kg N: Hoben": "0.28",
    "rate at which upland grain's slope passes 1 %": "90.3",
    "rate at which Hoben's curve meets upland grain's": "321",
    "diffusivity of N2O over SF6 in free air": "1.82",
    "N2O in water over air, lowest": "0.06",
    "N2O in water over air, highest": "0.57",
    "p of with outliers": "0.0015",
}


def test_the_ledger(reproduced):
    folder, said = reproduced
    ledger = result(folder, "ledger/ledger").set_index("quantity")
    found = {name: f"{ledger['recomputed'][name]:.{len(text.partition('.')[2])}f}" for name, text in EXPECTED.items()}
    assert found == EXPECTED
    assert ledger["recomputed"].notna().all()
    assert UNEXPLAINED not in set(ledger["reason"])
    assert ledger.loc["regional total", "difference"] == pytest.approx(-0.97)
    for text in (said, (folder / "results/ledger/ledger.html").read_text()):
        assert all(part in text for part in ("389.06", "388.09", "slip for 234.67", "response.emissions"))


def test_every_section_that_the_second_list_names_is_a_setting(reproduced):
    settings = (ROOT / "docs/settings.md").read_text()
    for section in result(reproduced[0], "ledger/not_recomputed")["section"]:
        assert f"`{section}`" in settings or f"| `{section.split('.')[-1]}` |" in settings


def test_corres_appendix_runs_as_a_flux_series(reproduced):
    folder = reproduced[0]
    rows = pd.read_csv(folder / "corre_1997_appendix_1.csv", comment="#", parse_dates=["date"]).query(
        "site == 'clay loam wheat'"
    )
    days = (rows["date"] - rows["date"].min()).dt.days
    totals = result(folder, "budget/totals").set_index("plot")["total_kgN_ha"]
    assert (len(totals), totals["clay loam wheat"]) == (
        9,
        pytest.approx(np.trapezoid(rows["mean_ugN_m2_d"], days) * 1e-5),
    )
    order = result(folder, "landscape/concordance").query("season == '1994-95'").sort_values("mean_rank")["site"]
    assert (order.iloc[0], order.iloc[-1]) == ("sandy forest", "fine sandy loam canola")  # as in Table 5.3


def test_the_total_follows_its_inputs_and_they_are_never_overwritten(reproduced, tmp_path):
    folder = shutil.copytree(reproduced[0], tmp_path / "copy")
    areas = folder / "corre_1997_table_7_3_areas.csv"
    areas.write_text(areas.read_text().replace("991", "1991"))
    assert "left as it is" in n2oflow("reproduce", folder, status=1)
    n2oflow("run", folder, "--", "results/ledger/ledger.csv")
    total = result(folder, "ledger/ledger").set_index("quantity")["recomputed"]["regional total"]
    assert total == pytest.approx(388.09 + 100 * (0.51 * 1.249 + 0.49 * 3.533), abs=0.01)
    assert "holds another study" in n2oflow("reproduce", make_study(tmp_path, "weather: w.csv"), status=1)
