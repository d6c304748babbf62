"""Faults in a sheet of samples. Each closure rises by 1 ppb a minute in 20 cm, unless it says otherwise."""

import numpy as np
import pandas as pd
import pytest

from gas_support import Stages
from support import write_files

FLUX = 0.06 * 0.2 * 1e5 / (8.314462618 * 291.15) * 28.0134  # by the gas law, at 18 °C and 100 kPa
STUDY = "chamber: {samples: s.csv, %s}"


def campaign(rise_ppm_min=0.001, minutes=(0, 20, 40, 60), days=5, noise=0.003):
    index = pd.MultiIndex.from_product([pd.date_range("2023-06-01", periods=days, freq="7D"), list("ABCDE"), minutes])
    sheet = index.to_frame(index=False, name=["date", "closure", "elapsed_min"]).astype({"elapsed_min": float})
    scatter = np.random.default_rng(1).normal(1, noise, len(sheet))
    n2o = (0.336 + rise_ppm_min * sheet["elapsed_min"]) * scatter
    return sheet.assign(plot=sheet["closure"], n2o_ppm=n2o, height_cm=20.0, air_temp_c=18.0, pressure_kpa=100)


def run(tmp_path, sheet, more=""):
    return Stages(write_files(tmp_path, {"s.csv": sheet}), STUDY % more)


def changed(sheet, rows, column, factor):
    sheet.loc[rows, column] *= factor
    return sheet


DAY = slice(20, 39)  # 8 June
CLOSURE = slice(24, 27)  # B of that day, which is series 6


@pytest.mark.parametrize(
    "sheet",
    [
        campaign(),
        campaign(0, noise=0.03),
        campaign(-0.0005),
        campaign(0.5),
        campaign(0.3, minutes=(3, 10, 20)),
        campaign(minutes=(0, 120, 240)),
        campaign(0.01, minutes=np.arange(0, 3, 0.1), noise=0.0005),
        changed(campaign(), slice(60, None), "height_cm", 5),
        changed(campaign(), lambda rows: (rows["plot"] < "C") & (rows.index >= 60), "height_cm", 3),
        changed(campaign(0), DAY, "elapsed_min", 2),
    ],
    ids=["plain", "noisy", "uptake", "huge", "late", "long", "readings", "extended", "part_extended", "longer_day"],
)
def test_a_sound_campaign_has_no_warning(tmp_path, sheet):
    done = run(tmp_path, sheet)
    assert done.warned == []
    assert done.fluxes["accepted"].all()


@pytest.mark.parametrize(
    ("rows", "column", "factor", "kind", "where", "count", "n_rejected"),
    [
        (DAY, "n2o_ppm", 1000, "start_not_ambient", "rows 22-41", 5, 5),
        (DAY, "n2o_ppm", 0.1, "start_not_ambient", "rows 22-41", 5, 5),
        (DAY, "n2o_ppm", 1.25, "start_not_ambient", "rows 22-41", 5, 0),
        (CLOSURE, "n2o_ppm", 1000, "start_not_ambient", "rows 26-29", 1, 1),
        (slice(None), "n2o_ppm", 44 / 28, "start_not_ambient", "rows 2-101", 25, 0),
        (slice(None), "elapsed_min", 1 / 60, "odd_time", "rows 2-101", 25, 0),
        (slice(None), "elapsed_min", 60, "odd_time", "rows 2-101", 25, 0),
        (DAY, "elapsed_min", 1 / 60, "odd_time", "rows 22-41", 5, 5),
        (slice(27, 27), "elapsed_min", 3, "odd_time", "rows 26-29", 1, 0),
        (CLOSURE, "height_cm", 10, "odd_height", "rows 26-29", 1, 0),
        (CLOSURE, "height_cm", 2, "odd_height", "rows 26-29", 1, 0),
        (DAY, "height_cm", 0.01, "odd_height", "rows 22-41", 5, 5),
        (slice(None), "height_cm", 0.15, "odd_height", "rows 2-101", 25, 0),
        (DAY, "air_temp_c", 64.4 / 18, "odd_temperature", "rows 22-41", 5, 0),
    ],
)
def test_a_wrong_scale_is_one_warning_that_names_its_rows(
    tmp_path, rows, column, factor, kind, where, count, n_rejected
):
    done = run(tmp_path, changed(campaign(), rows, column, factor), "method: linear")
    assert [(one.kind, one.where, one.count) for one in done.warned] == [(kind, f"s.csv, {where}", count)]
    assert (done.fluxes["rejected_by"] == "off_scale").sum() == n_rejected
    untouched = done.fluxes[~done.fluxes["flags"].str.contains(kind)]
    assert untouched["flux_ugN_m2_h"].tolist() == pytest.approx([FLUX] * (25 - count), rel=0.1)


def test_the_advice_for_times_in_hours_mends_them(tmp_path):
    sheet = changed(campaign(), slice(None), "elapsed_min", 1 / 60)
    assert "unit: h}" in run(tmp_path, sheet).warned[0].remedy
    done = Stages(tmp_path, "chamber: {samples: {path: s.csv, columns: {elapsed_min: {from: elapsed_min, unit: h}}}}")
    assert (done.warned, done.fluxes["flux_linear_ugN_m2_h"].mean()) == ([], pytest.approx(FLUX, rel=0.02))


def test_other_air_can_be_stated_and_a_closure_can_be_kept(tmp_path):
    enriched = campaign().assign(n2o_ppm=lambda rows: rows["n2o_ppm"] * 30)
    assert not run(tmp_path, enriched).fluxes["accepted"].any()
    for stated in (10, 0):
        done = run(tmp_path, enriched, f"ambient_ppm: {stated}")
        assert (done.warned, done.fluxes["accepted"].all()) == ([], True)
    write_files(tmp_path, {"o.csv": "closure,date,action,reason\nB,2023-06-08,keep,a tall frame\n"})
    done = run(tmp_path, changed(campaign(), CLOSURE, "height_cm", 40), "overrides: o.csv")
    assert (done.warned, done.fluxes["accepted"].all()) == ([], True)


@pytest.mark.parametrize(
    ("row", "factor", "flag"),
    [
        (24, 0.4, "impossible_sample"),
        (27, 0, "impossible_sample"),
        (25, 1000, "impossible_sample"),
        (24, 0.8, "outlier_left_out"),
        (26, 1.5, "outlier_left_out"),
        (27, 2, "outlier_left_out"),
    ],
)
def test_one_bad_vial_does_not_bend_the_flux(tmp_path, row, factor, flag):
    done = run(tmp_path, changed(campaign(days=14), row, "n2o_ppm", factor))
    closure = done.fluxes.iloc[6]
    assert (closure["flux_ugN_m2_h"], closure["accepted"]) == (pytest.approx(FLUX, rel=0.12), True)
    assert done.samples.index[done.samples["flags"].str.contains(flag)].tolist() == [row]
    # It was handled, and is a fourteenth of its plot's total. As a third of it, it would be a warning.
    assert done.warned == []
    assert len(run(tmp_path, changed(campaign(days=3), row, "n2o_ppm", factor)).warned) == 1


def test_a_method_that_was_asked_for_keeps_the_bad_vial_and_warns(tmp_path):
    sheet = changed(campaign(), 27, "n2o_ppm", 1.3)
    done = run(tmp_path, sheet, "method: linear")
    by_hand = np.polyfit(sheet.loc[CLOSURE, "elapsed_min"], sheet.loc[CLOSURE, "n2o_ppm"], 1)[0] * FLUX / 0.001
    assert done.fluxes["flux_ugN_m2_h"][6] == pytest.approx(by_hand)
    assert done.fluxes["flux_without_outlier_ugN_m2_h"][6] == pytest.approx(FLUX, rel=0.1)
    (finding,) = done.warned
    assert (finding.kind, finding.where) == ("flux_in_doubt", "s.csv, row 29")
    write_files(tmp_path, {"o.csv": finding.remedy.partition("with the columns ")[2].replace(": ", "\n")})
    done = run(tmp_path, sheet, "method: linear, overrides: o.csv")
    assert (done.warned, done.fluxes["flux_ugN_m2_h"][6]) == ([], pytest.approx(FLUX, rel=0.1))


@pytest.mark.parametrize(("order", "kind"), [([0, 2, 1, 3], "flux_in_doubt"), ([3, 2, 1, 0], "falls_from_above")])
def test_vials_in_the_wrong_order_are_named(tmp_path, order, kind):
    sheet = campaign(0.005)
    sheet.loc[CLOSURE, "n2o_ppm"] = sheet.loc[CLOSURE, "n2o_ppm"].to_numpy()[order]
    (finding,) = run(tmp_path, sheet).warned
    assert finding.kind == kind
    assert 'closure "B" of 2023-06-08' in finding.seen


def test_a_true_curve_is_left_to_bend(tmp_path):
    sheet = campaign(0)
    sheet["n2o_ppm"] += 0.6 * -np.expm1(-1.5 * sheet["elapsed_min"] / 60) / 1.5
    done = run(tmp_path, sheet)
    assert (done.warned, set(done.fluxes["method"])) == ([], {"hmr"})
    assert done.fluxes["flux_ugN_m2_h"].mean() == pytest.approx(10 * FLUX, rel=0.02)


def test_a_closure_that_lacks_its_size_is_named(tmp_path):
    (finding,) = run(tmp_path, changed(campaign(), CLOSURE, "height_cm", np.nan)).warned
    assert (finding.kind, finding.where) == ("closure_incomplete", "s.csv, rows 26-29")
