"""Faults within a half-hour. Each is planted in the last of three, whose sound flux is known."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

from n2oflow.ec._indicators import indicators
from n2oflow.ec._period import stacked
from n2oflow.figures._ec_health import health
from support import ROOT
from tower import exact, finish, statistics, study

FLUX, GAS = "flux_ugN_m2_h", "n2o_ppb"
STUDY = study(spectral_correction="none", lag={"nominal_s": 2, "max_s": 5})
AT = np.arange(18000)
SOUND = exact(seed=2)


def during(start_s, length_s):
    return (10 * start_s <= AT) & (10 * (start_s + length_s) > AT)


def flushed(x, time_constant_s):
    keep = np.exp(-0.1 / time_constant_s)
    return lfilter([1 - keep], [1, -keep], x)


def noise(sd):
    return sd * np.random.default_rng(9).standard_normal(18000)


@cache
def before(*gauges):
    steady = {name: np.full(18000, value) for name, value in gauges}
    return statistics(STUDY, [exact(seed=0) | steady, exact(0, seed=1) | steady])


def last(changes, **gauges):
    """Its row, after checking that the other two, of which one has no flux, stand."""
    own = statistics(STUDY, [SOUND | changes])
    found = finish(stacked([before(*gauges.items()), own | {"end_s": own["end_s"] + 3600}]), STUDY)
    fluxes = found["fluxes"]
    assert fluxes["accepted"][:2].all() and fluxes["flags"][0] == ""
    assert fluxes[FLUX][:2].tolist() == pytest.approx([300, 0], abs=10)
    return fluxes.iloc[2], found["kinds"]


def held(name, bad):
    return {name: np.where(bad, SOUND[name][bad][0], SOUND[name])}


def standard(ppb, bad, time_constant_s=0.01):
    share = flushed(1.0 * bad, time_constant_s)
    return {GAS: share * (ppb + noise(0.15)) + (1 - share) * SOUND[GAS]}


MENDED = {
    "a minute of span gas": ("discontinuity", lambda: standard(500, during(300, 60))),
    "a slow flush": ("discontinuity", lambda: standard(400, during(900, 60), 5)),
    "zero gas": ("beyond_limits", lambda: standard(0, during(500, 60), 1)),
    "a hop near the end": ("discontinuity", lambda: {GAS: SOUND[GAS] - 20 * during(1700, 100)}),
    "glitches": ("discontinuity", lambda: {GAS: SOUND[GAS] + 300 * (AT % 1700 > 1692)}),
    "a glitch of w": ("beyond_limits", lambda: {"w_m_s": SOUND["w_m_s"] + 30 * during(700, 2)}),
    "a short hang": ("frozen", lambda: held(GAS, during(200, 100))),
    "a valve": ("calibration", lambda: standard(337, during(402, 100)) | {"calibration_flag": 2.0 * during(400, 100)}),
}
REJECTED = {
    "the analyser hangs": ("frozen", "instrument_frozen", lambda: held(GAS, during(400, 900))),
    "it hangs again and again": (
        "frozen",
        "instrument_frozen",
        lambda: {GAS: SOUND[GAS][np.where(AT % 200 > 120, AT // 200 * 200 + 120, AT)]},
    ),
    "the anemometer hangs": ("frozen", "instrument_frozen", lambda: held("w_m_s", during(0, 600))),
    "five minutes of span gas": ("discontinuity", "signal_jumps", lambda: standard(360, during(300, 300), 1)),
    "a long calibration": (
        "calibration",
        "calibration_gas",
        lambda: standard(337, during(402, 400)) | {"calibration_flag": 1.0 * during(400, 400)},
    ),
    "a step": ("discontinuity", "signal_jumps", lambda: {GAS: SOUND[GAS] + 8 * during(1000, 800)}),
    "span gas throughout": ("not_air", "samples_not_air", lambda: {GAS: 380 + noise(0.15)}),
    "clipped": ("clipped", "signal_poor", lambda: {GAS: np.minimum(SOUND[GAS], 335.1)}),
    "too few digits": ("low_resolution", "signal_poor", lambda: {GAS: 2 * (SOUND[GAS] / 2 + 0.3).round()}),
    "a noisy laser": ("noisy_analyser", "signal_poor", lambda: {GAS: SOUND[GAS] + noise(8)}),
    "a wet anemometer": (
        "noisy_wind",
        "signal_poor",
        lambda: {"w_m_s": np.where(AT > 11000, noise(0.4), SOUND["w_m_s"])},
    ),
}


@pytest.mark.parametrize("fault", MENDED)
def test_a_short_fault_is_cut_out(fault):
    flag, changes = MENDED[fault]
    row, kinds = last(changes())
    assert row["accepted"] and flag in row["flags"].split(";") and "warning" not in kinds.values()
    assert row[FLUX] == pytest.approx(300, rel=0.06)


@pytest.mark.parametrize("fault", REJECTED)
def test_a_long_one_rejects_the_period_and_is_named(fault):
    flag, kind, changes = REJECTED[fault]
    row, kinds = last(changes())
    assert flag in row["rejected_by"].split(";") and kinds[kind] == "warning"


@pytest.mark.parametrize(("gauge", "usual", "stopped"), [("tube_flow_l_min", 14, 0), ("cell_pressure_kpa", 5, 90)])
@pytest.mark.parametrize("length_s", [600, 1800])
def test_a_stopped_pump_is_no_flux_of_zero(gauge, usual, stopped, length_s):
    off = during(0, length_s)
    row, kinds = last(standard(335, off) | {gauge: np.where(off, stopped, 1.0 * usual)}, **{gauge: 1.0 * usual})
    assert row["rejected_by"] in ("low_flow", "cell_pressure") and kinds["pump_faulty"] == "warning"


@pytest.mark.parametrize("usual", [0.0, 14.0])
def test_a_broken_flow_meter_rejects_nothing_while_the_lag_shows(usual):
    row, _ = last({"tube_flow_l_min": np.zeros(18000)}, tube_flow_l_min=usual)
    assert row["accepted"]


def _plumes(share):
    return np.roll(1.0 * (SOUND["w_m_s"] > np.quantile(SOUND["w_m_s"], 1 - share)), 20)


TRUE = {
    "twenty times the flux for two minutes": lambda: {GAS: 335 + (SOUND[GAS] - 335) * (1 + 19 * during(600, 120))},
    "plumes through a tube": lambda: {GAS: SOUND[GAS] + 20 * flushed(_plumes(0.03), 0.4)},
    "abrupt plumes": lambda: {GAS: SOUND[GAS] + 20 * np.convolve(_plumes(0.02), np.ones(5), "same").clip(0, 1)},
    "a smooth swell": lambda: {GAS: SOUND[GAS] + 60 * np.exp(-(((AT - 9000) / 200) ** 2))},
    "a front that the temperature shares": lambda: {
        GAS: SOUND[GAS] + 6 * flushed(1.0 * during(902, 900), 2),
        "sonic_temp_c": SOUND["sonic_temp_c"] - 3 * flushed(1.0 * during(900, 900), 2),
    },
    "an analyser at 2 Hz": lambda: {GAS: np.repeat(SOUND[GAS][::5], 5)},
    "few digits": lambda: {GAS: (SOUND[GAS] * 2).round() / 2, "w_m_s": SOUND["w_m_s"].round(1)},
}


@pytest.mark.parametrize("air", TRUE)
def test_true_bursts_and_harmless_logging_lose_no_sample(air):
    row, _ = last(TRUE[air]())
    assert (row["accepted"], row["n_valid"]) == (True, 18000)


@pytest.mark.parametrize(
    ("air", "flag"),
    [
        ("a smooth swell", "skewed_or_peaked"),
        ("twenty times the flux for two minutes", "sudden_change"),
        ("twenty times the flux for two minutes", "heavy_tails"),
        ("few digits", "low_resolution"),
    ],
)
def test_the_statistical_tests_only_flag(air, flag):
    assert flag in last(TRUE[air]())[0]["flags"].split(";")


def test_the_indicators_are_those_of_their_definitions():
    x = np.random.default_rng(0).gamma(4, size=18000)
    x -= x.mean()
    found = indicators(x, x, 10)
    assert (found.skewness, found.kurtosis) == pytest.approx((stats.skew(x), stats.kurtosis(x, fisher=False)))
    assert found.step_kurtosis == pytest.approx(stats.kurtosis(np.diff(x), fisher=False), rel=1e-3)
    assert (found.noise, found.autocorrelation, found.white_pct) == pytest.approx((2, 0, 100), abs=0.04)
    # Two levels at ±1: the halves differ by 2, and a quarter of the range is 0.5. 150 of 1,200 samples stay in a bin.
    step = np.repeat([-1.0, 1], 9000)
    assert indicators(step, step, 10).haar_mean == pytest.approx(4)
    square = np.tile(np.repeat([-1.0, 1], 150), 60)
    assert indicators(square, square, 10)[:3] == pytest.approx((98, 12.5, 100))


@pytest.mark.parametrize(
    ("changes", "kind", "said"),
    [
        ({"w_m_s": -SOUND["w_m_s"]}, "wind_axes_wrong", "momentum flows upward"),
        ({"w_m_s": SOUND["u_m_s"], "u_m_s": SOUND["w_m_s"]}, "wind_axes_wrong", "from the anemometer's horizontal"),
        ({GAS: SOUND[GAS] * 1000}, "air_impossible", "Check the unit of n2o_ppb"),
        ({GAS: SOUND[GAS] * 44 / 28}, "air_impossible", "N2O is typically 526"),
        ({"h2o_mmol_mol": 60 + noise(1)}, "air_impossible", "would saturate it"),
        ({"pressure_kpa": np.full(18000, 60.0)}, "air_impossible", "map it as cell_pressure_kpa"),
    ],
)
def test_what_cannot_be_wind_or_air_is_a_warning(changes, kind, said):
    found = finish(statistics(STUDY, [SOUND | changes]), STUDY)
    assert found["kinds"][kind] == "warning" and said in found["notes"]
    assert found["fluxes"]["accepted"][0] == ("unit of n2o" not in said)


def test_an_anemometer_that_is_turned_over_for_a_time_is_dated_and_can_be_put_right():
    half_hours = [exact(seed=i) for i in range(40)]
    half_hours[22:] = [own | {"w_m_s": -own["w_m_s"]} for own in half_hours[22:]]
    found = finish(statistics(STUDY, half_hours), STUDY)
    assert found["fluxes"]["flags"].str.contains("upward_momentum").tolist() == [False] * 22 + [True] * 18
    assert "from 2012-06-01 11:30" in found["notes"]
    mended = study(
        spectral_correction="none", changes=[{"since": "2012-06-01 11:00", "anemometer": {"reversed_axes": "w"}}]
    )
    fluxes = finish(statistics(mended, half_hours[:24]), mended)["fluxes"]
    assert fluxes[FLUX].tolist() == pytest.approx([300] * 24, rel=0.02)


def test_ameriflux_has_nothing_from_a_scrap_and_no_air_that_was_not_measured():
    from n2oflow.ec._ameriflux import ameriflux_text

    def table(half_hours, weather=None):
        text = ameriflux_text(finish(statistics(STUDY, half_hours), STUDY, weather)["fluxes"], 30, False)
        return pd.DataFrame([line.split(",") for line in text.splitlines()[1:]], columns=text.split("\n")[0].split(","))

    scrap = {name: x[:400] for name, x in exact(seed=3).items()}
    rows = table([SOUND, scrap, exact(seed=4) | held(GAS, during(0, 900))]).astype(float).iloc[:, 2:]
    assert rows.loc[0, ["TA", "PA"]].tolist() == [-9999, -9999] and (rows.loc[1] == -9999).all()
    assert rows.loc[2, ["FN2O", "N2O_MIXING_RATIO", "USTAR"]].tolist() == pytest.approx([-9999, -9999, 0.1**0.5], 0.01)
    start = pd.to_datetime(["2012-06-01"])
    weather = pd.DataFrame({"time_start": start, "air_temp_c": 17.5, "pressure_kpa": 99.0, "rain_mm": 0.0})
    hourly, daily = (weather.assign(time_end=start + pd.Timedelta(hours=hours)) for hours in (1, 24))
    assert table([SOUND], hourly).loc[0, ["TA", "PA"]].tolist() == ["17.5", "99"]
    assert table([SOUND | {"pressure_kpa": np.full(18000, 98.5)}], daily).loc[0, ["TA", "PA"]].tolist() == [
        "-9999",
        "98.5",
    ]


def test_the_figure_of_health_shows_the_lag_the_flow_the_noise_and_each_test():
    flows = [14.0, 14.0, 13.0, 0.0]
    faults = [{}, held(GAS, during(200, 100)), held(GAS, during(400, 900)), {GAS: 335 + noise(0.15)}]
    half_hours = [
        SOUND | fault | {"tube_flow_l_min": np.full(18000, flow)} for fault, flow in zip(faults, flows, strict=True)
    ]
    found = finish(statistics(STUDY, half_hours), STUDY)
    lag, flow, of_noise, _, tests = health(found["fluxes"], found["screening"]).figure.axes
    assert lag.lines[-1].get_ydata()[0] == 2 and flow.lines[-1].get_ydata().tolist() == flows
    assert of_noise.lines[-1].get_ydata()[3] == pytest.approx(0.15, rel=0.05)
    labels = ([label.get_text() for label in axis.get_yticklabels()] for axis in (tests, *tests.child_axes))
    counts = dict(zip(*labels, strict=True))
    assert [counts[name] for name in ("Frozen, dropouts", "Flow, cell pressure", "Limits")] == [
        "1 / 1",
        "0 / 1",
        "0 / 0",
    ]


def test_the_planted_faults_are_found(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    monkeypatch.delenv("N2OFLOW_REFERENCE_DATA", raising=False)
    from planted.ec import scores

    *faults, sound = scores(2, np.random.default_rng(1))
    matter = sum(own.matter for own in faults)
    assert matter > 20 and sum(own.found for own in faults) >= 0.95 * matter
    assert sound.warned < 0.02 * sound.runs
