"""What the page's server answers, and what it writes."""

import io
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gas_support import Stages
from n2oflow.common._errors import InputError
from n2oflow.review import _campaign
from n2oflow.review._campaign import Campaign
from n2oflow.review._server import application
from n2oflow.review._study_file import with_overrides
from n2oflow.simulate._automatic import rig_in_the_open, write_study
from support import make_study, n2oflow, result

pytestmark = pytest.mark.filterwarnings("ignore::n2oflow.DataWarning")
OWN = {"Origin": "http://localhost"}
SPOILT = "/token/closure/1"


def client_of(folder):
    return application(Campaign(folder), "token").test_client()


def decide(client, path=SPOILT, status=200, **change):
    given = {"version": client.get(path).json["version"], "reason": "why", "save": True} | change
    answer = client.post(path, json=given, headers=OWN)
    assert answer.status_code == status, answer.json
    return answer.json


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_request_without_the_token_or_from_elsewhere_changes_nothing(vial_study):
    folder = vial_study()
    client, before = client_of(folder), contents(folder)
    change = {"version": client.get(SPOILT).json["version"], "points": [3], "reason": "why", "save": True}
    refused = [
        ("/closure/1", OWN),
        ("/other/closure/1", OWN),
        ("/tökén/closure/1", OWN),
        (SPOILT, {}),
        (SPOILT, {"Origin": "null"}),
        (SPOILT, {"Origin": "http://example.test"}),
        (SPOILT, {"Origin": "http://localhost:81"}),
        (SPOILT, {"Origin": "http://example.test", "Host": "example.test"}),
    ]
    assert {client.post(path, json=change, headers=headers).status_code for path, headers in refused} == {403}
    assert client.get("/").status_code == client.get(SPOILT, headers={"Host": "example.test"}).status_code == 403
    for name in ("sheet.csv", "../study.yaml", "..%2Fstudy.yaml", "_server.py", "closure/99"):
        assert client.get(f"/token/{name}").status_code == 404
    assert contents(folder) == before
    assert client.post(SPOILT, json=change, headers=OWN).json["flux"] == pytest.approx(100, rel=1e-4)


def test_the_first_decision_makes_a_table_and_adds_one_line_to_the_study(vial_study):
    folder = vial_study(files={"chamber_overrides.csv": "not ours"})
    client, before = client_of(folder), contents(folder)
    assert "Give a reason" in decide(client, points=[3], reason=" ", status=422)["error"]
    assert decide(client, points=[3], save=False)["total"]["value"] == pytest.approx(0.48, rel=1e-4)
    assert contents(folder) == before
    decide(client, points=[3], reason="=1+1, née")
    line = b"  overrides: chamber_overrides_2.csv\n"
    assert contents(folder) == before | {
        "study.yaml": before["study.yaml"].replace(b"chamber:\n", b"chamber:\n" + line),
        "chamber_overrides_2.csv": "closure,plot,date,vial,elapsed_min,action,value,reason\n"
        "'+N,'+N,2023-05-11,,60,exclude,,\"'=1+1, née\"\n".encode("utf-8-sig"),
    }
    view = client_of(folder).get(SPOILT).json
    assert view["flux"] == pytest.approx(100, rel=1e-4)
    assert [one["reason"] for one in view["decisions"]] == ["=1+1, née"]


def test_a_study_that_shares_its_section_is_not_rewritten():
    with pytest.raises(InputError, match="Under gc, write overrides"):
        with_overrides("other: &same {exports: a}\ngc: *same\n", "gc", "a.csv")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_the_users_rows_and_columns_stay_and_undo_takes_only_its_own(vial_study, encoding):
    title, header = "Entscheide\r\n", "Closure;Wer;Date;Action;Reason"
    rows = '\r\n<b>C</b>;Jö;21.05.2023;exclude;"zwei\r\nZeilen"\r\n+N;Jö;21.05.2023;keep;0,5 mm Spalt'
    folder = vial_study("overrides: mine.csv", {"mine.csv": (title + header + rows).encode(encoding)})
    client = client_of(folder)
    view = decide(client, points=[3], reason="Dichtung; spröde")
    widened = f"{title}{header};plot;elapsed_min{rows}\r\n"
    added = "'+N;;2023-05-11;exclude;\"Dichtung; spröde\";'+N;60\r\n"
    assert (folder / "mine.csv").read_bytes() == (widened + added).encode(encoding)
    assert decide(client, undo=view["decisions"][0]["origins"])["flux"] == pytest.approx(162.49, rel=1e-4)
    assert (folder / "mine.csv").read_bytes() == widened.encode(encoding)
    theirs = client.get("/token/closure/5").json["decisions"][0]["origins"]
    assert decide(client, "/token/closure/5", undo=theirs)["accepted"]
    assert (folder / "mine.csv").read_text(encoding).splitlines()[2:] == ["+N;Jö;21.05.2023;keep;0,5 mm Spalt"]


def workbook(*rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def test_a_workbook_takes_decisions_as_text_unless_it_has_formulas(vial_study):
    rows = [("Chamber", "date", "action", "reason", "by"), ("+N", "2023-05-01", "keep", "sound", "us")]
    folder = vial_study("overrides: {path: mine.xlsx, columns: {closure: Chamber}}", {"mine.xlsx": workbook(*rows)})
    client = client_of(folder)
    view = decide(client, method="robust", reason="=A1")
    cells = openpyxl.load_workbook(folder / "mine.xlsx").active
    assert list(cells.values)[1:] == [(*rows[1], None), ("+N", "2023-05-11", "robust", "=A1", None, "+N")]
    assert (view["method"], cells["D3"].data_type) == ("robust", "s")
    assert decide(client, undo=view["decisions"][0]["origins"])["method"] == "linear"

    (folder / "mine.xlsx").write_bytes(workbook(rows[0], (*rows[1][:4], "=1+1")))
    before = contents(folder)
    assert "formulas" in decide(client, method="robust", status=422)["error"]
    assert contents(folder) == before


def test_a_change_made_meanwhile_is_shown_and_never_overwritten(vial_study):
    folder = vial_study("overrides: mine.csv", {"mine.csv": "closure,date,action,reason\n"})
    client = client_of(folder)
    seen = client.get(SPOILT).json["version"]
    theirs = "closure,date,action,reason\n+N,2023-05-11,exclude,flooded\n"
    (folder / "mine.csv").write_text(theirs)
    decide(client, points=[3], version=seen, status=409)
    assert (folder / "mine.csv").read_text() == theirs
    assert not client.get(SPOILT).json["accepted"]
    assert [one["reason"] for one in decide(client, points=[3])["decisions"]] == ["flooded", "why"]


def test_a_table_that_would_not_read_back_is_left_alone(vial_study):
    files = {"mine.csv": "closure,action,reason,gas\n+N,keep,sound,N2O\n"}
    folder = vial_study("overrides: {path: mine.csv, where: {gas: N2O}}", files)
    before = contents(folder)
    assert "would not be read back" in decide(client_of(folder), points=[3], status=422)["error"]
    assert contents(folder) == before


def test_a_large_campaign_refits_only_a_closures_neighbours(vial_study, monkeypatch):
    monkeypatch.setattr(_campaign, "_MOST_SAMPLES", 8)
    monkeypatch.setattr(_campaign, "_LEAST_CLOSURES", 2)
    client = client_of(vial_study())
    decide(client, "/token/closure/0", verdict="exclude")
    view = decide(client, points=[3])
    assert (view["flux"], view["total"]["value"]) == pytest.approx((100, 0.24), rel=1e-4)
    assert [point["used"] for point in client.get(SPOILT).json["points"]] == [True, True, True, False]


def test_the_list_leads_with_what_the_totals_rest_on(vial_study):
    client = client_of(vial_study())
    items = client.get("/token/list/closure").json["items"]
    assert [item["stake"] for item in items] == pytest.approx([0.39, 0.12, 0.12, 0.048, 0.024, 0.024], rel=1e-3)
    found = client.get("/token/list/closure?search=c</B> 05-21").json["items"]
    assert [item["title"] for item in found] == ["<b>C</b>, 2023-05-21"]


def test_leaving_out_a_standard_mends_the_fluxes_of_its_run(tmp_path, per_ppm_h):
    standards = {"Low": 0.3, "Mid": 0.6, "High": 0.9, "Top": 1.2}
    sheet = pd.DataFrame({"closure": "A", "elapsed_min": [0, 30, 60], "vial": ["a", "b", "c"], "height_cm": 20})
    areas = {"Low": 300, "Mid": 600, "High": 900, "Top": 1260, "a": 335, "b": 535, "c": 735}
    files = {
        "gc.csv": pd.DataFrame(areas.items(), columns=["vial", "area"]),
        "standards.csv": pd.DataFrame(standards.items(), columns=["standard", "n2o_ppm"]),
        "sheet.csv": sheet.assign(air_temp_c=18, pressure_kpa=100),
    }
    study = "gc: {exports: gc.csv, standards: standards.csv, curve: linear}\nchamber: {samples: sheet.csv}"
    folder = make_study(tmp_path, study, files)
    client = client_of(folder)
    assert client.get("/token/curve/0").json["flux"] < 0.96 * 0.4 * per_ppm_h
    decide(client, "/token/curve/0", points=[3])
    for own in (client, client_of(folder)):
        assert own.get("/token/closure/0").json["flux"] == pytest.approx(0.4 * per_ppm_h, rel=1e-4)
    assert (folder / "gc_overrides.csv").read_text().splitlines()[1] == "gc.csv,N2O,4,Top,exclude,why"


@pytest.mark.slow
def test_the_examples_fluxes_and_totals_are_those_of_its_run(example):
    client = client_of(example)
    fluxes = result(example, "chamber/fluxes")
    totals = result(example, "budget/totals").query("source == 'chamber'").set_index(["season", "plot"])
    for series in range(0, len(fluxes), 97):
        view = client.get(f"/token/closure/{series}").json
        assert view["flux"] == pytest.approx(fluxes["flux_ugN_m2_h"][series], rel=1e-8)
        total = view["total"]
        assert total["value"] == pytest.approx(totals["total_kgN_ha"][total["season"], total["plot"]], rel=1e-8)


def test_a_sample_whose_time_was_corrected_is_named_as_the_sheet_has_it(vial_study):
    mine = "closure,date,elapsed_min,action,value,reason\n+N,2023-05-11,60,set_elapsed_min,90,late\n"
    client = client_of(vial_study("overrides: mine.csv", {"mine.csv": mine}))
    view = decide(client, points=[3])
    assert view["flux"] == pytest.approx(100, rel=1e-4)
    assert [point["excluded_by"] for point in view["points"]] == [None, None, None, "mine.csv, row 3"]


@pytest.mark.slow
def test_an_automatic_closure_beside_those_by_hand_gets_the_flux_that_a_run_then_gives(vial_study):
    folder = vial_study()
    by_hand = (folder / "study.yaml").read_text()
    rig = replace(rig_in_the_open("2024-06-02 12:00", 1, 2, np.random.default_rng(3)), step_s=2)
    write_study(folder, rig, "plain", np.random.default_rng(4))
    automatic = "  automatic: {analyser: analyser/*, ports: ports.csv}\nweather: {path: weather.csv, stamp: middle}"
    (folder / "study.yaml").write_text(by_hand + automatic)
    client = application(Campaign(folder, lambda: n2oflow("run", folder)), "token").test_client()
    fluxes = result(folder, "chamber/fluxes")
    midnight = fluxes.index[fluxes["date"] == "2024-06-03 00:00:00"].item()
    path = f"/token/closure/{midnight}"
    assert client.get(path).json["flux"] == pytest.approx(fluxes["flux_ugN_m2_h"][midnight], rel=1e-8)
    decide(client, path, window_s=[100, 300], points=[10])
    decide(client, points=[3])
    decide(client, "/token/closure/8", verdict="exclude")
    view = client.get(path).json

    n2oflow("run", folder)
    after = result(folder, "chamber/fluxes")
    moved = after.index[(after["flux_ugN_m2_h"] != fluxes["flux_ugN_m2_h"]) | ~after["accepted"]]
    assert list(moved) == [1, 8, midnight]
    assert view["flux"] == pytest.approx(after["flux_ugN_m2_h"][midnight], rel=1e-8)
    total = result(folder, "budget/totals").set_index("plot")["total_kgN_ha"][view["total"]["plot"]]
    assert view["total"]["value"] == pytest.approx(total, rel=1e-8)


def test_a_study_without_n2o_opens_and_an_exclusion_reaches_its_gases(vial_study):
    folder = vial_study()
    sheet = pd.read_csv(folder / "sheet.csv")
    sheet.assign(co2_ppm=1250 * sheet.pop("n2o_ppm")).to_csv(folder / "sheet.csv", index=False)
    client = client_of(folder)
    assert client.get("/token/list/closure").json["count"] == 6
    decide(client, verdict="exclude")
    fluxes = Stages(folder, (folder / "study.yaml").read_text()).gas_fluxes
    assert fluxes["accepted"].tolist() == [True, False, True, True, True, True]
