"""Faults of a tower, each planted in one half-hour among sound ones, or in a real season of fluxes.

A fault matters if it moves the half-hour's plain despiked covariance by over 20 %. It is found if that half-hour is
rejected, comes out within 20 % of its sound flux, or is flagged and named in a warning. Under "None", the runs are
sound half-hours, and those that "warned" were rejected by the screening.
"""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from n2oflow.common._findings import collected_findings
from n2oflow.ec import despike, lagged_covariances
from n2oflow.ec._period import Periods, RawPeriod, batch_statistics, stacked
from n2oflow.ec._samples import Rows
from n2oflow.ec._stage import TowerInputs, ec_stage
from n2oflow.ec._turbulence import rotation_matrix
from n2oflow.simulate._eddies import Tower, half_hour
from n2oflow.study._ec_steps import EcSettings
from planted import Alarms, Found

Record = dict[str, np.ndarray]
Rng = np.random.Generator
RATE, LIMIT, FLUX, GAS = 10, 0.2, "flux_ugN_m2_h", "n2o_ppb"
AROUND = 4  # sound half-hours on each side
USUAL = {"raw": "*", "sample_rate_hz": RATE, "elevation_m": 0, "rain_filter": False, "ustar_threshold_m_s": 0}
SETTINGS = EcSettings.model_validate(USUAL | {"spectral_correction": "none", "lag": {"min_s": 0, "max_s": 9}})
READY_MADE = EcSettings.model_validate({"eddypro": "*", "rain_filter": False, "ustar_threshold_m_s": 0})
# File, time, flux, and its factor to nmol/m²/s.
SEASONS = {
    "CH-AES 2020": ("hh_CH-AES_N2O_2020/CH-AES_2020_data_for_analysis", "TIMESTAMP", "N2O_flag01", 1000),
    "CH-CHA 2015": ("hh_CH-CHA_N2O_2015/CH-CHA_2015_subset", "TIMESTAMP_MIDDLE", "FN2O_STAGE2", 1),
    "CH-CHA 2021": (
        "hh_CH-CHA_N2O_2021_lag_variants/CH-CHA_2021_FN2O_by_lag_method",
        "TIMESTAMP_MIDDLE",
        "FN2O_constant",
        1,
    ),
}


def between(rng: Rng, low: float, high: float) -> float:
    """Even in the logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def stretch(rng: Rng, shortest_s: float, longest_s: float, count: int) -> np.ndarray:
    length = round(RATE * between(rng, shortest_s, longest_s))
    start = rng.integers(1, max(count - length, 2))
    return (np.arange(count) >= start) & (np.arange(count) < start + length)


def flushed(x: np.ndarray, time_constant_s: float) -> np.ndarray:
    keep = np.exp(-1 / (RATE * time_constant_s))
    return lfilter([1 - keep], [1, -keep], x)


def sound(rng: Rng, covariance: float | None = None) -> Record:
    covariance = between(rng, 0.01, 0.3) if covariance is None else covariance
    air = half_hour(Tower(), rng, rng.uniform(0.15, 0.6), covariance, rng.uniform(-0.02, 0.1), rng.uniform(0, 6))
    record = {f"{axis}_m_s": air[axis] for axis in "uvw"} | {"sonic_temp_c": 15 + air["temp"], GAS: 335 + air["n2o"]}
    return {name: values.round(3) for name, values in record.items()}


def unusual(rng: Rng) -> Record:
    """Sound too: with no flux, a burst, plumes, a front, coarse digits or a slow analyser."""
    kind = rng.integers(7)
    record = sound(rng, 0 if kind == 0 else None)
    gas = record[GAS] - 335
    count = len(gas)
    if kind == 1:
        gas *= 1 + between(rng, 3, 50) * flushed(1.0 * stretch(rng, 10, 600, count), between(rng, 0.1, 10))
    elif kind == 2:
        gas += between(rng, 3, 30) * flushed(np.maximum(gas - rng.uniform(1, 2.5) * gas.std(), 0), 0.3)
    elif kind == 3:
        front = flushed(1.0 * (np.arange(count) > rng.integers(count)), between(rng, 2, 60))
        record["sonic_temp_c"] += between(rng, 3, 10) * record["sonic_temp_c"].std() * front
        gas -= between(rng, 3, 20) * gas.std() * np.append(np.zeros(63), front[:-63])
    elif kind == 4:
        gas = gas.round(1)
        record |= {name: record[name].round(2) for name in ("u_m_s", "v_m_s", "w_m_s")}
    elif kind == 5:
        held = rng.choice([2, 5, 10])
        gas = np.repeat(gas[::held], held)
    return record | {GAS: 335 + gas}


def frozen(*names: str) -> Callable[[Record, Rng], Record]:
    def plant(record: Record, rng: Rng) -> Record:
        bad = stretch(rng, 60, 1700, len(record[GAS]))
        return record | {name: np.where(bad, record[name][bad][0], record[name]) for name in names}

    return plant


def with_gas(record: Record, rng: Rng, level_ppb: float, bad: np.ndarray) -> Record:
    share = flushed(1.0 * bad, between(rng, 0.05, 3))
    other = level_ppb + 0.066 * rng.standard_normal(len(bad))
    mixed = share * other + (1 - share) * record[GAS]
    return record | {GAS: np.where(mixed < 1, np.nan, mixed)}  # as the reader leaves it


def standard_gas(record: Record, rng: Rng) -> Record:
    level = record[GAS].mean() + rng.choice([-0.3, 1]) * between(rng, 15, 300)
    return with_gas(record, rng, level, stretch(rng, 10, 600, len(record[GAS])))


def zero_gas(record: Record, rng: Rng) -> Record:
    return with_gas(record, rng, 0, stretch(rng, 10, 600, len(record[GAS])))


def with_valve(record: Record, rng: Rng) -> Record:
    valve = stretch(rng, 10, 600, len(record[GAS]))
    level = record[GAS].mean() + rng.choice([-1, 1]) * between(rng, 2, 30)
    return with_gas(record, rng, level, np.append(np.zeros(25), valve[:-25])) | {"calibration_flag": 1.0 * valve}


def only_standard(record: Record, rng: Rng) -> Record:
    return record | {GAS: record[GAS].mean() + between(rng, 25, 300) + 0.066 * rng.standard_normal(len(record[GAS]))}


def hop(record: Record, rng: Rng) -> Record:
    later = np.arange(len(record[GAS])) > rng.integers(len(record[GAS]))
    return record | {GAS: record[GAS] + rng.choice([-1, 1]) * between(rng, 3, 100) * later}


def glitches(name: str, least: float, most: float) -> Callable[[Record, Rng], Record]:
    def plant(record: Record, rng: Rng) -> Record:
        bad = np.any([stretch(rng, 0.4, 3, len(record[name])) for _ in range(rng.integers(1, 20))], axis=0)
        return record | {name: record[name] + between(rng, least, most) * bad}

    return plant


def clipped(record: Record, rng: Rng) -> Record:
    return record | {GAS: np.minimum(record[GAS], np.quantile(record[GAS], rng.uniform(0.2, 0.9)))}


def coarse(record: Record, rng: Rng) -> Record:
    step = between(rng, 2, 20) * record[GAS].std()
    return record | {GAS: step * np.round(record[GAS] / step)}


def noisy_analyser(record: Record, rng: Rng) -> Record:
    return record | {GAS: record[GAS] + between(rng, 3, 40) * rng.standard_normal(len(record[GAS]))}


def wet_anemometer(record: Record, rng: Rng) -> Record:
    w = record["w_m_s"]
    noise = w.mean() + between(rng, 0.5, 4) * w.std() * rng.standard_normal(len(w))
    return record | {"w_m_s": np.where(stretch(rng, 300, 1790, len(w)), noise, w)}


def pump_stops(gauge: str | None) -> Callable[[Record, Rng], Record]:
    def plant(record: Record, rng: Rng) -> Record:
        off = stretch(rng, 300, 3000, len(record[GAS])) | (rng.random() < 0.3)
        gauges = {"tube_flow_l_min": np.where(off, 0, 14.0), "cell_pressure_kpa": np.where(off, 95, 5.0)}
        return with_gas(record, rng, record[GAS][off][0], off) | {
            name: gauges[name] for name in gauges if name == gauge
        }

    return plant


def late(record: Record, rng: Rng, start: int = 0) -> Record:
    by = round(rng.choice([-1, 1]) * RATE * between(rng, 7, 400))
    moved = pd.Series(record[GAS]).shift(by).fillna(pd.Series(record[GAS][::-1])).to_numpy()
    return record | {GAS: np.append(record[GAS][:start], moved[start:])}


def late_within(record: Record, rng: Rng) -> Record:
    return late(record, rng, rng.integers(2000, 16_000))


def w_reversed(record: Record, rng: Rng) -> Record:
    return record | {"w_m_s": -record["w_m_s"]}


def wrong_scale(record: Record, rng: Rng) -> Record:
    return record | {GAS: record[GAS] * rng.choice([1000, 44 / 28, 28 / 44, 2, 0.5])}


FAULTS = {
    "Analyser frozen": frozen(GAS),
    "Anemometer frozen": frozen("u_m_s", "v_m_s", "w_m_s", "sonic_temp_c"),
    "Standard gas, no valve logged": standard_gas,
    "Zero gas": zero_gas,
    "Standard near ambient, valve logged": with_valve,
    "Standard gas throughout": only_standard,
    "Step in the analyser's offset": hop,
    "Glitches of N2O, 0.4 to 3 s": glitches(GAS, 20, 1000),
    "Glitches of w": glitches("w_m_s", 5, 30),
    "Range clipped": clipped,
    "Too few digits": coarse,
    "Analyser noisy": noisy_analyser,
    "Anemometer wet, no diagnostic": wet_anemometer,
    "Pump stops, flow logged": pump_stops("tube_flow_l_min"),
    "Pump stops, cell pressure logged": pump_stops("cell_pressure_kpa"),
    "Lag of 7 to 400 s more or less": late,
    "Clock set within the period": late_within,
    "w reversed": w_reversed,
    "N2O on a wrong scale": wrong_scale,
}
LASTING = (w_reversed, wrong_scale)  # planted in the half-hours around it too
GAUGES = {"tube_flow_l_min": 14.0, "cell_pressure_kpa": 5.0}


def statistics(records: list[Record], first: int = 0) -> Periods:
    periods = []
    for number, record in enumerate(records, first):
        start_us = (750_000 + number) * 1_800_000_000
        times = start_us + 100_000 * np.arange(len(record[GAS]))
        periods.append(RawPeriod(start_us + 1_800_000_000, [Rows(times, record)], []))
    return batch_statistics(SETTINGS.of_batches, periods)


def judged(tower: TowerInputs) -> tuple[pd.DataFrame, set[str]]:
    """The fluxes, and the kinds of the warnings."""
    with collected_findings() as findings:
        fluxes = ec_stage(SETTINGS if tower.periods else READY_MADE, tower, None).fluxes
    return fluxes, {finding.kind for finding in findings if finding.severity == "warning"}


def plain_covariance(record: Record, lag: int) -> float:
    rows = np.array([record[name] for name in ("u_m_s", "v_m_s", "w_m_s", GAS)])
    *wind, gas = despike(rows, np.array([3.5, 3.5, 5, 8]), 3000)[0]
    return float(lagged_covariances(rotation_matrix(np.mean(wind, axis=1))[2] @ wind, gas, np.array([lag]))[0])


def in_half_hours(name: str, data: str, around: list[Record], middles: list[Record], rng: Rng) -> Found:
    plant = FAULTS[name]
    gauges = plant(middles[0], rng).keys() & GAUGES.keys()
    around = [record | {gauge: np.full(len(record[GAS]), GAUGES[gauge]) for gauge in gauges} for record in around]
    before, after = statistics(around[:AROUND]), statistics(around[AROUND:], AROUND + 1)
    matter = found = 0
    for record in middles:
        lag = int(np.abs(lagged_covariances(record["w_m_s"], record[GAS], np.arange(90))).argmax())
        seed = rng.integers(2**32)
        faulty = plant(record, np.random.default_rng(seed))
        if abs(plain_covariance(faulty, lag) / plain_covariance(record, lag) - 1) <= LIMIT:
            continue
        truth, usual = judged(TowerInputs(stacked([before, statistics([record], AROUND), after])))
        if plant in LASTING or plant is late_within:  # the clock stays as it was set
            later = late if plant is late_within else plant
            same = [np.random.default_rng(seed) for _ in around]
            for own in same if plant is late_within else ():
                own.integers(2000, 16_000)
            spoilt = [later(other, own) for other, own in zip(around, same, strict=True)]
            periods = statistics([*(spoilt if plant in LASTING else around)[:AROUND], faulty, *spoilt[AROUND:]])
        else:
            periods = stacked([before, statistics([faulty], AROUND), after])
        fluxes, warned = judged(TowerInputs(periods))
        row = fluxes.iloc[AROUND]
        is_named = bool(warned - usual) and (plant in LASTING or row["flags"] != truth["flags"][AROUND])
        matter += 1
        found += not row["accepted"] or abs(row[FLUX] / truth[FLUX][AROUND] - 1) <= LIMIT or is_named
    return Found(name, data, len(middles), matter, found)


def sound_half_hours(count: int, rng: Rng) -> Alarms:
    reasons: Counter[str] = Counter()
    periods = stacked([statistics([unusual(rng)], number) for number in range(count)])
    fluxes, warned = judged(TowerInputs(periods))
    lost = fluxes["rejected_by"][~fluxes["accepted"] & (fluxes["rejected_by"] != "many_spikes")]
    reasons.update(lost.str.partition(";")[0] if len(lost) else [])
    kinds = [f"{reason} {n}" for reason, n in reasons.items()] + sorted(warned - {"flux_outlying"})
    kinds.append(f"samples cut from {fluxes['flags'][fluxes['accepted']].str.contains('discont|frozen').sum()} more")
    return Alarms("Simulated, with bursts", count, len(lost), ", ".join(kinds))


def los_gatos(folder: Path) -> Record:
    rows = pd.read_csv(next((folder / "raw_N2O_LGR_10Hz").glob("*.txt.gz")))
    names = {"u_m_s": "x", "v_m_s": "y", "w_m_s": "z", "sonic_temp_c": "Ts"}
    return {ours: rows[theirs].to_numpy() for ours, theirs in names.items()} | {GAS: 1000 * rows["N2Od"].to_numpy()}


def real_season(folder: Path, name: str) -> pd.DataFrame:
    file, time, flux, scale = SEASONS[name]
    rows = pd.read_csv(folder / f"{file}.csv.gz", usecols=[time, flux], dtype=str).query(f"{time} != '{time}'")
    ends = pd.to_datetime(rows[time]).dt.as_unit("us") + pd.Timedelta("15min")
    values = rows[flux].astype(float).replace(-9999, np.nan) * scale * 100.848
    return pd.DataFrame({"time_end": ends, FLUX: values, "ustar_m_s": 0.3}).reset_index(drop=True)


def in_season(rows: pd.DataFrame, data: str, trials: int, rng: Rng) -> Iterator[Found]:
    """Here a fault is found if the last half-hour that it touches is flagged for it."""
    rows = rows.dropna().head(1500).reset_index(drop=True)
    for name in ("Flux filled down", "Stretch of fluxes copied", "Flux wild by 3,000 or more"):
        matter = found = 0
        for _ in range(trials):
            flux = rows[FLUX].to_numpy(copy=True)
            start, length = rng.integers(200, len(flux) - 100), round(between(rng, 6, 96))
            if "wild" in name:
                length = 1
                flux[start] += rng.choice([-1, 1]) * between(rng, 3000, 100_000)
            else:
                flux[start : start + length] = flux[start - 1] if "filled" in name else flux[start - 150 :][:length]
            last = start + length - 1
            if abs(flux[last] / rows[FLUX][last] - 1) > LIMIT:
                fluxes, _ = judged(TowerInputs(ready_made=rows.assign(**{FLUX: flux})))
                flags = fluxes.set_index("time_end")["flags"][rows["time_end"][last]]
                matter += 1
                found += ("outlier" if "wild" in name else "repeated_flux") in flags
        yield Found(name, data, trials, matter, found)


def scores(trials: int, rng: Rng) -> Iterator[Found | Alarms]:
    around = [sound(rng) for _ in range(2 * AROUND)]
    for name in FAULTS:
        yield in_half_hours(name, "simulated", around, [sound(rng) for _ in range(trials)], rng)
    yield sound_half_hours(25 * trials, rng)
    if "N2OFLOW_REFERENCE_DATA" not in os.environ:
        return
    folder = Path(os.environ["N2OFLOW_REFERENCE_DATA"]) / "ec"
    real = los_gatos(folder)
    in_real = [
        in_half_hours(name, "", [real] * 2 * AROUND, [real] * max(trials // 4, 1), rng)
        for name in FAULTS
        if name != "w reversed"  # its wind is too light to show that
    ]
    yield Found("The same, but w reversed", "Los Gatos, a calm night", *np.sum([own[2:] for own in in_real], axis=0))
    yield from in_season(real_season(folder, "CH-AES 2020"), "CH-AES 2020", max(trials // 2, 1), rng)
    for name in SEASONS:
        rows = real_season(folder, name)
        fluxes, warned = judged(TowerInputs(ready_made=rows))
        moved_pct = 100 * (fluxes[FLUX][fluxes["accepted"]].mean() / rows[FLUX].mean() - 1)
        lost = rows[FLUX].count() - fluxes["accepted"].sum()
        yield Alarms(name, rows[FLUX].count(), lost, ", ".join([f"mean flux moved by {moved_pct:+.1f} %", *warned]))
