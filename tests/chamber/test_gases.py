"""CO2 and CH4, against closures whose fluxes follow from the gas law."""

import numpy as np
import pandas as pd
import pytest

from gas_support import Stages
from n2oflow import InputError
from support import make_study, n2oflow, result, write_files

MINUTES = np.array([0, 20, 40, 60])
HOURS = MINUTES / 60
# At 0 °C and 101.325 kPa a mole fills 22.414 L, and the chamber is 0.2 m high.
FLUX_PER_PPM_H = 12.011 / 0.022414 * 0.2
CHAMBER = {"height_cm": 20, "air_temp_c": 0, "pressure_kpa": 101.325}
SOUND = {"n2o_ppm": 0.33 + 0.3 * HOURS, "co2_ppm": 420 + 900 * HOURS, "ch4_ppm": 1.9 - 0.4 * HOURS}


def bent(start, slope, kappa, hours=HOURS):
    return start - slope * np.expm1(-kappa * hours) / kappa


def closure(name, **columns):
    return pd.DataFrame({"closure": name, "elapsed_min": MINUTES, **CHAMBER, **SOUND, **columns})


def fellows(count=9):
    return [closure(f"s{number}") for number in range(count)]


def run(folder, *closures, more="", overrides=None, without=()):
    write_files(folder, {"c.csv": pd.concat(closures).drop(columns=list(without))})
    if overrides:
        write_files(folder, {"o.csv": f"closure,elapsed_min,gas,action,value,reason\n{overrides}"})
        more += ", overrides: o.csv" if more else "overrides: o.csv"
    return Stages(folder, f"chamber: {{samples: c.csv, {more}}}")


def of_gas(done, gas):
    return done.gas_fluxes[done.gas_fluxes["gas"] == gas].set_index("closure")


def ppm_h(done, gas, column="flux_ugC_m2_h"):
    return (of_gas(done, gas)[column] / FLUX_PER_PPM_H).to_dict()


def near(values, rel=1e-4):
    return pytest.approx(values, rel=rel)


def test_a_fall_that_slows_gets_its_initial_rate_as_a_rise_does(tmp_path):
    done = run(tmp_path, closure("a", ch4_ppm=1.9 * np.exp(-0.8 * HOURS), co2_ppm=bent(420, 900, 0.7)), closure("b"))
    assert ppm_h(done, "CH4") == near({"a": -0.8 * 1.9, "b": -0.4})
    assert ppm_h(done, "CO2") == near({"a": 900, "b": 900})
    assert done.gas_fluxes["method"].tolist() == ["hmr", "robust"] * 2
    assert done.fluxes["ch4_flux_ugC_m2_h"].tolist() == near(of_gas(done, "CH4")["flux_linear_ugC_m2_h"].tolist())
    assert done.findings == [] and not any("gN" in name for name in done.gas_fluxes)


def test_each_gas_has_its_own_method_window_and_limit(tmp_path):
    own = "ch4: {method: linear, precision_pct: 20}, co2: {end_s: 2400, method: forced_linear}, precision_pct: 3"
    done = run(tmp_path, closure("a", co2_ppm=[420, 720, 1020, 1100]), more=own)
    co2, ch4 = of_gas(done, "CO2").loc["a"], of_gas(done, "CH4").loc["a"]
    assert [co2["method"], co2["n_samples"], co2["flags"], co2["precision_pct"]] == ["forced_linear", 3, "", 1.5]
    assert ppm_h(done, "CO2") == near({"a": 900})
    limit = 1.96 * 0.2 * 1.7 / np.sqrt(np.sum((HOURS - 0.5) ** 2))
    assert ppm_h(done, "CH4", "detection_limit_ugC_m2_h") == near({"a": limit})
    assert [ch4["method"], ch4["flags"]] == ["linear", "below_detection"]
    assert done.fluxes.loc[0, ["n_samples", "precision_pct"]].tolist() == [4, 3]
    assert run(tmp_path, closure("a"), more="ch4: {use: false}").gas_fluxes["gas"].tolist() == ["CO2"]


def test_an_override_holds_for_all_gases_unless_it_names_one(tmp_path):
    rows = "a,20,,exclude,,x\nb,20,ch4,exclude,,x\nc,,N2O,exclude,,x\nd,,,exclude,,x\ne,,,linear,,x\ne,,CO2,hmr,,x"
    done = run(tmp_path, *(closure(name, co2_ppm=bent(420, 900, 0.7)) for name in "abcde"), overrides=rows)
    ch4, co2 = of_gas(done, "CH4"), of_gas(done, "CO2")
    assert [table["n_samples"].tolist()[:2] for table in (done.fluxes, ch4, co2)] == [[3, 4], [3, 3], [3, 4]]
    assert [table["accepted"].tolist()[2:4] for table in (done.fluxes, ch4)] == [[False, False], [True, False]]
    assert [table["method"].iloc[4] for table in (done.fluxes, ch4)] == ["linear", "robust"]
    assert co2.loc["e", ["method", "method_reason"]].tolist() == ["hmr", "as asked"]
    assert done.gas_samples[["gas", "closure"]].agg(" ".join, axis=1).tolist() == ["CO2 a", "CH4 a", "CH4 b"]
    for row, says in (("a,,SF6,exclude,,x", "Expected one of"), ("a,,CH4,set_plot,p,x", "same for all gases")):
        with pytest.raises(InputError, match=says):
            run(tmp_path, closure("a"), overrides=row)


def test_a_vial_that_spoils_all_gases_is_one_finding(tmp_path):
    leaked = closure("bad")
    leaked.loc[3, list(SOUND)] = [values[0] for values in SOUND.values()]
    done = run(tmp_path, leaked, *fellows())
    (finding,) = done.findings
    assert finding.kind == "outlier_left_out" and "It touches CO2 and CH4 too" in finding.seen
    assert [ppm_h(done, gas)["bad"] for gas in ("CO2", "CH4")] == near([900, -0.4])


def test_a_wrong_height_is_one_finding_and_rejects_all_gases(tmp_path):
    done = run(tmp_path, closure("bad", height_cm=2000), *fellows())
    assert [finding.kind for finding in done.findings] == ["odd_height"]
    assert done.gas_fluxes.query("not accepted")["closure"].tolist() == ["bad", "bad"]


def test_a_fault_of_one_gas_names_it_and_speaks_of_carbon(tmp_path):
    in_ppb = closure("ppb", ch4_ppm=1000 * SOUND["ch4_ppm"])
    done = run(tmp_path, in_ppb, closure("odd", co2_ppm=[420, 720, 500, 1320]), *fellows(), more="method: linear")
    doubt, start = done.warned
    assert doubt.seen.startswith('for CO2, closure "odd"') and "µg C/m²/h" in doubt.seen and ",CO2,excl" in doubt.remedy
    assert start.seen.startswith('for CH4, closure "ppb"') and "1,000" in start.remedy
    assert start.rows[0].keys == (("CH4", "0"),) and done.fluxes["accepted"].all()


@pytest.mark.parametrize("interval", [0, 1, 2])
def test_a_bubble_counts_with_a_warning_until_the_user_decides(tmp_path, interval):
    bubbly = closure("paddy", ch4_ppm=2 + 3 * HOURS + 12 * (np.arange(4) > interval))
    steep = [closure(f"k{kappa}", ch4_ppm=bent(2, 60, kappa)) for kappa in (0.01, 1, 3, 5)]
    done = run(tmp_path, bubbly, *steep)
    assert [(finding.kind, finding.count) for finding in done.warned] == [("ebullition", 1)]
    assert ppm_h(done, "CH4")["paddy"] == near(15) and of_gas(done, "CH4").loc["paddy", "flags"] == "ebullition"
    done = run(tmp_path, bubbly, more="ch4: {bubbles: leave_out}")
    assert not done.warned and ppm_h(done, "CH4") == near({"paddy": 3})
    assert ppm_h(done, "CH4", "flux_of_bubbles_ugC_m2_h") == near({"paddy": 12})


def record(folder, more="", **gases):
    """Five minutes at 1 Hz, of which `gases` are functions of the hours."""
    seconds = np.arange(301)
    rng = np.random.default_rng(0)
    readings = {name: gas(seconds / 3600) * rng.normal(1, 2e-4, 301) for name, gas in gases.items()}
    times = pd.Timestamp("2024-06-01 10:00") + pd.to_timedelta(seconds, unit="s")
    closures = pd.DataFrame([{"closure": "a", "start": times[0], "length_s": 300, **CHAMBER}])
    write_files(folder, {"r.csv": pd.DataFrame({"time": times, **readings}), "t.csv": closures})
    return Stages(folder, f"chamber: {{analyser: r.csv, closures: t.csv, {more}}}")


def test_an_analysers_bubble_is_a_step_and_no_late_closing(tmp_path):
    done = record(tmp_path, ch4_ppm=lambda hours: 2 + 1.2 * hours + np.clip((3600 * hours - 140) / 10, 0, 1))
    assert [finding.kind for finding in done.warned] == ["ebullition"]
    assert ppm_h(done, "CH4") == near({"a": 1.2 + 12}, 0.01)


@pytest.mark.parametrize("gases", [("ch4_ppm",), ("co2_ppm", "ch4_ppm")])
def test_a_lid_that_is_lifted_early_is_seen_without_n2o(tmp_path, gases):
    def closed(start, slope):
        return lambda hours: start + slope * hours * (hours < 200 / 3600)

    rates = {"co2_ppm": closed(420, 900), "ch4_ppm": closed(1.9, -0.8)}
    done = record(tmp_path, "method: linear", **{name: rates[name] for name in gases})
    assert ppm_h(done, "CH4") == near({"a": -0.8}, 0.01)
    assert [finding.kind for finding in done.findings] == ["window_trimmed"]


def test_each_gas_may_have_its_own_dead_band(tmp_path):
    rising = {"n2o_ppm": lambda hours: 0.33 + hours, "co2_ppm": lambda hours: 420 + 900 * hours}
    done = record(tmp_path, "dead_band_s: 60, co2: {dead_band_s: 10, end_s: 100}", **rising)
    assert [done.fluxes["n_samples"][0], done.gas_fluxes["n_samples"][0]] == [241, 91]


def test_the_days_air_is_time_zero_of_each_gas_that_it_has(tmp_path):
    write_files(tmp_path, {"air.csv": "date,n2o_ppm,ch4_ppm\n2024-06-01,0.33,1.9"})
    done = run(tmp_path, closure("a", date="2024-06-01")[1:3], more="ambient: air.csv")
    assert ppm_h(done, "CH4") == near({"a": -0.4}) and done.gas_fluxes["accepted"].tolist() == [False, True]
    assert not done.warned


def test_n2o_under_another_heading_does_not_pass_as_none(tmp_path):
    with pytest.raises(InputError, match="n2o_ppm"):
        run(tmp_path, closure("a").rename(columns={"n2o_ppm": "N2O"}))


def through_a_gc(folder, gases, change=lambda areas: areas, more=""):
    sheet = pd.concat([closure(name) for name in "ab"], ignore_index=True)
    sheet["vial"] = sheet["closure"] + sheet["elapsed_min"].astype(str)
    levels = {name: SOUND[name][0] * np.array([0.5, 1, 2, 4]) for name in gases}
    standards = pd.DataFrame({"vial": ["S1", "S2", "S3", "S4"], **levels})
    areas = pd.concat([standards, sheet[["vial", *gases]]], ignore_index=True)
    areas = change(areas.rename(columns=lambda name: name.replace("_ppm", "_area")))
    files = {"gc.csv": areas, "std.csv": standards.rename(columns={"vial": "standard"})}
    write_files(folder, files | {"c.csv": sheet.drop(columns=list(SOUND))})
    return Stages(folder, f"gc: {{exports: gc.csv, standards: std.csv}}\nchamber: {{samples: c.csv, {more}}}")


@pytest.mark.parametrize("more", ["", "join_by: order"])
def test_a_gc_without_n2o_gives_its_gases(tmp_path, more):
    done = through_a_gc(tmp_path, ["ch4_ppm"], more=more)
    assert ppm_h(done, "CH4") == near({"a": -0.4, "b": -0.4}) and not done.warned
    assert done.fluxes["rejected_by"].tolist() == ["no_n2o"] * 2


def test_each_gas_has_the_flags_of_its_own_curve(tmp_path):
    def spoilt(areas):
        return areas.assign(n2o_area=areas["n2o_area"].mask(areas.index == 1, 3))

    done = through_a_gc(tmp_path, list(SOUND), spoilt)
    assert not done.fluxes["accepted"].any() and done.gas_fluxes["flags"].eq("").all()
    assert ppm_h(done, "CO2") == near({"a": 900, "b": 900})


def test_a_bad_curve_of_ch4_is_a_warning_and_one_run_is_one_finding(tmp_path):
    def spoilt(*names):
        return lambda areas: areas.assign(
            **{name: areas[name].mask(areas.index == 1, 5 * areas[name]) for name in names}
        )

    def in_one_of_two_runs(*names):
        def change(areas):
            return pd.concat([spoilt(*names)(areas).assign(run="bad"), areas[:4].assign(run="good")])

        return change

    assert not through_a_gc(tmp_path, list(SOUND), spoilt("ch4_area")).warned  # it gives no number at all
    for gases, change in ((["ch4_ppm"], spoilt("ch4_area")), (list(SOUND), in_one_of_two_runs("ch4_area"))):
        (warning,) = through_a_gc(tmp_path, gases, change).warned
        assert warning.kind == "curve_rejected" and "CH4" in warning.seen
    (warning,) = through_a_gc(tmp_path, list(SOUND), in_one_of_two_runs("n2o_area", "co2_area", "ch4_area")).warned
    assert "N2O curve" in warning.seen and "It touches CO2 and CH4 too" in warning.seen


@pytest.mark.slow
def test_vials_of_ch4_and_co2_alone_give_their_totals(tmp_path):
    """The uptake doubles over 28 days, from 0.3 to 0.6 of the chamber's CH4 an hour, and the efflux from 600 ppm/h."""
    closures = [
        closure(f"{plot}{day}", plot=plot, date=f"2024-06-{day + 1:02}", treatment=plot[0]).assign(
            ch4_ppm=1.9 * np.exp(-0.3 * size * (1 + day / 28) * HOURS),
            co2_ppm=bent(420, 600 * size * (1 + day / 28), 0.5),
        )
        for plot, size in {"A1": 1, "A2": 1.1, "B1": 2, "B2": 2.1}.items()
        for day in range(0, 29, 7)
    ]
    folder = make_study(tmp_path, "chamber: {samples: c.csv}", {"c.csv": pd.concat(closures).drop(columns="n2o_ppm")})
    said = n2oflow("run", folder, "--strict")
    totals = result(folder, "budget/gases").set_index(["gas", "plot"])["total_kg_ha"]
    kg_ha_per_ppm_h = FLUX_PER_PPM_H * 1.5 * 28 * 24 * 1e-5
    assert totals[:, "B1"].to_dict() == near({"CH4": -0.6 * 1.9 * kg_ha_per_ppm_h, "CO2": 1200 * kg_ha_per_ppm_h}, 1e-3)
    assert len(result(folder, "budget/totals")) == 0 and "Totals of CH4 and CO2" in said and "No seasonal" not in said
    assert "There are totals of CH4 and CO2, and none" in (folder / "results/report.html").read_text(encoding="utf-8")
    assert result(folder, "budget/gas_means")["gas"].tolist() == ["CH4", "CH4", "CO2", "CO2"]
    assert (folder / "results/chamber/gas_review.html").read_text(encoding="utf-8").count(" by hmr") == 40
