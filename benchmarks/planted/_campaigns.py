"""Chamber campaigns as the tables that a user would bring: simulated ones, and the real sets in the same form."""

import copy
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml
from scipy import ndimage

from n2oflow.chamber._fluxes import as_mass, chamber_fluxes
from n2oflow.chamber._stage import Chambers, chamber_stage
from n2oflow.common._errors import InputError
from n2oflow.common._findings import Finding, collected_findings
from n2oflow.gc._stage import gc_stage
from n2oflow.inputs._chamber import read_chambers
from n2oflow.inputs._gc import read_gc
from n2oflow.readers._folder import StudyFolder
from n2oflow.study._chamber import ChamberSettings
from n2oflow.study._gc import Gc

AMBIENT_PPM = 0.336
_UGN_M3_PER_PPM = 1157.2  # at 18 °C and 100 kPa


@dataclass
class Campaign:
    """Each table is written to a file of its name."""

    study: dict[str, Any]
    tables: dict[str, pd.DataFrame]

    def copy(self) -> "Campaign":
        return copy.deepcopy(self)


class Outcome(NamedTuple):
    totals: pd.Series  # of each plot
    unscreened: pd.Series  # the same, from every sample and closure as it was read
    warnings: list[Finding]


def _totals(fluxes: pd.DataFrame) -> pd.Series:
    """By trapezoids. A plot that was visited on one day has its mean flux."""

    def total(own: pd.DataFrame) -> float:
        daily = own.groupby(own["date"].dt.floor("D"))["flux_ugN_m2_h"].mean()
        days = (daily.index - daily.index[0]).days
        return np.trapezoid(daily, days) if len(daily) > 1 else daily.iloc[0]

    return pd.Series({plot: total(own) for plot, own in fluxes.dropna(subset="flux_ugN_m2_h").groupby("plot")})


class Stages(NamedTuple):
    vials: pd.DataFrame | None
    chambers: Chambers | None
    settings: ChamberSettings | None


def read(folder: Path, study: dict[str, Any]) -> Stages:
    place = StudyFolder(folder, None)
    vials = None
    if "gc" in study:
        gc = Gc.model_validate(study["gc"])
        vials = gc_stage(gc, read_gc(place, gc)).vials
    if "chamber" not in study:
        return Stages(vials, None, None)
    settings = ChamberSettings.model_validate(study["chamber"])
    return Stages(vials, read_chambers(place, settings, vials, None), settings)


def run_in(folder: Path, study: dict[str, Any]) -> Outcome:
    totals = unscreened = pd.Series(dtype=float)
    with collected_findings() as findings:
        try:
            _, chambers, settings = read(folder, study)
            if chambers and settings:
                fluxes = chamber_stage(settings, chambers).fluxes.dropna(subset="date")
                totals = _totals(fluxes[fluxes["accepted"]])
                as_read, _ = chamber_fluxes(as_mass(chambers.samples), settings.method, None, None)
                unscreened = _totals(as_read.dropna(subset="date"))
        except InputError as error:
            findings.append(Finding("bad_input", "error", "", str(error)))
    return Outcome(totals, unscreened, [finding for finding in findings if finding.severity != "note"])


def run(campaign: Campaign) -> Outcome:
    with tempfile.TemporaryDirectory() as name:
        for file, table in campaign.tables.items():
            table.to_csv(Path(name, f"{file}.csv"), index=False)
        return run_in(Path(name), campaign.study)


def _visits(rng: np.random.Generator, n_plots: int, n_days: int) -> pd.DataFrame:
    """A background, and a peak after fertilising that differs between the plots."""
    day = np.repeat(np.arange(n_days), n_plots)
    plot = np.tile(np.arange(n_plots), n_days)
    peak = rng.lognormal(np.log(300), 0.8) * np.linspace(0.1, 1, n_plots)[plot] * np.exp(-np.abs(day - n_days // 3))
    return pd.DataFrame(
        {
            "closure": [f"C{one}" for one in plot],
            "plot": [f"P{one}" for one in plot],
            "date": pd.Timestamp("2023-05-01 09:00") + pd.to_timedelta(7 * day, unit="D"),
            "height_cm": (
                rng.uniform(12, 30) * rng.normal(1, 0.06, n_plots)[plot] + rng.normal(0, 0.3, len(day))
            ).round(1),
            "air_temp_c": (rng.uniform(5, 28, n_days)[day] + rng.normal(0, 1, len(day))).round(1),
            "pressure_kpa": 100.0,
            "flux": (12 + peak) * rng.lognormal(0, 0.4, len(day)),
            "kappa_per_h": rng.uniform(0.02, 0.5) * rng.lognormal(0, 0.5, len(day)),
        }
    )


def _rise_ppm(visits: pd.DataFrame, hours: Any) -> Any:
    slope = visits["flux"] / (visits["height_cm"] / 100) / _UGN_M3_PER_PPM
    return -slope * np.expm1(-visits["kappa_per_h"] * hours) / visits["kappa_per_h"]


def _true_samples(rng: np.random.Generator) -> pd.DataFrame:
    """Each is drawn up to half a minute from its written time, and the first a little after closing."""
    minutes = [[0, 20, 40, 60], [0, 15, 30, 45], [0, 30, 60], [0, 10, 20, 30, 40]][
        rng.choice(4, p=[0.4, 0.3, 0.15, 0.15])
    ]
    rows = _visits(rng, 6, 8).merge(pd.Series(minutes, name="elapsed_min"), how="cross")
    true_min = np.abs(rows["elapsed_min"] + rng.uniform(-0.5, 0.5, len(rows)))
    rows["n2o_ppm"] = AMBIENT_PPM + _rise_ppm(rows, true_min / 60)
    return rows.drop(columns=["flux", "kappa_per_h"])


def sheet_campaign(rng: np.random.Generator) -> Campaign:
    """Concentrations from a laboratory: 0.5 to 3 % noise, and each day's calibration 2 % off."""
    sheet = _true_samples(rng)
    gain = sheet["date"].map({day: rng.normal(1, 0.02) for day in sheet["date"].unique()})
    sheet["n2o_ppm"] = (sheet["n2o_ppm"] * gain * rng.normal(1, rng.uniform(0.005, 0.03), len(sheet))).round(4)
    return Campaign({"chamber": {"samples": "sheet.csv"}}, {"sheet": sheet})


def gc_campaign(rng: np.random.Generator) -> Campaign:
    """A run for every two days, with standards at both ends, a check after every eight vials, and a drift of 3 %."""
    sheet = _true_samples(rng)
    sheet["vial"] = [f"V{number}" for number in range(len(sheet))]
    top = max(1.5, sheet["n2o_ppm"].max() * rng.uniform(0.7, 1.5))
    standards = pd.DataFrame(
        {"standard": [f"Std{i}" for i in range(5)], "n2o_ppm": np.geomspace(0.25, top, 5).round(3)}
    )
    noise = rng.uniform(0.005, 0.02)
    runs = []
    for number, own in sheet.groupby(sheet["date"].factorize()[0] // 2):
        queue = list(standards.itertuples(index=False, name=None))
        for start in range(0, len(own), 8):
            queue += [("CHK", 0.8), *own[["vial", "n2o_ppm"]][start : start + 8].itertuples(index=False, name=None)]
        queue += [("CHK", 0.8), *queue[:5]]
        vials, ppm = zip(*queue, strict=True)
        response = 2400 * np.linspace(1, rng.normal(1, 0.03), len(ppm)) * rng.normal(1, noise, len(ppm))
        runs.append(pd.DataFrame({"run": f"R{number}", "vial": vials, "area": (response * ppm).round(1)}))
    study = {
        "gc": {"exports": "areas.csv", "standards": "standards.csv", "checks": "CHK"},
        "chamber": {"samples": "sheet.csv"},
    }
    tables = {
        "sheet": sheet.drop(columns="n2o_ppm"),
        "areas": pd.concat(runs, ignore_index=True),
        "standards": standards,
    }
    return Campaign(study, tables)


def analyser_campaign(rng: np.random.Generator) -> Campaign:
    """At 1 Hz, with noise that wanders, a tube's delay, and the chamber's air flushed out after each closure."""
    visits = _visits(rng, 4, 4)
    length_s = int(rng.choice([120, 180, 300]))
    noise_ppm = rng.uniform(0.15e-3, 0.5e-3)
    delay_s = rng.uniform(3, 12)
    visits["kappa_per_h"] *= 6
    records = []
    for date, own in visits.groupby("date"):
        starts_s = 200 + np.cumsum(length_s + rng.integers(70, 200, len(own))) - length_s
        visits.loc[own.index, "date"] = date + pd.to_timedelta(starts_s, unit="s")
        seconds = np.arange(starts_s[-1] + length_s + 300)
        wander = ndimage.gaussian_filter1d(rng.normal(0, 2, len(seconds)), 5)
        ppm = AMBIENT_PPM + noise_ppm * (rng.normal(size=len(seconds)) + wander)
        for start_s, (_, visit) in zip(starts_s, own.iterrows(), strict=True):
            since_s = seconds - start_s - delay_s
            closed_s = length_s + rng.uniform(0, 15)
            ppm += _rise_ppm(visit, since_s.clip(0, closed_s) / 3600) * np.exp(-(since_s - closed_s).clip(0) / 6)
        records.append(pd.DataFrame({"time": date + pd.to_timedelta(seconds, unit="s"), "n2o_ppm": ppm.round(6)}))
    closures = visits.drop(columns=["flux", "kappa_per_h"]).rename(columns={"date": "start"}).assign(length_s=length_s)
    return _with_analyser(pd.concat(records, ignore_index=True), closures, dead_band_s=15)


def _with_analyser(record: pd.DataFrame, closures: pd.DataFrame, dead_band_s: float) -> Campaign:
    study = {"chamber": {"analyser": "record.csv", "closures": "closures.csv", "dead_band_s": dead_band_s}}
    return Campaign(study, {"record": record, "closures": closures})


def real_studies() -> dict[str, dict[str, Any]]:
    return yaml.safe_load(Path(__file__).with_name("real_chambers.yaml").read_text(encoding="utf-8"))


def _as_sheet(samples: pd.DataFrame) -> pd.DataFrame:
    sheet = samples.assign(height_cm=100 * samples["height_m"], plot=samples["plot"].replace("", np.nan))
    sheet["plot"] = sheet["plot"].fillna(sheet["closure"])
    return sheet[
        ["closure", "plot", "date", "elapsed_min", "height_cm", "air_temp_c", "pressure_kpa", "n2o_ppm", "vial"]
    ]


def _dealt_out(samples: pd.DataFrame) -> Campaign:
    """fluxMeas has no plots or dates, so 96 successive series are taken as 12 weekly visits to 8 plots."""
    own = samples[samples["series"].between(600, 695)]
    sheet = own.assign(
        plot="P" + (own["series"] % 8).astype(str),
        date=pd.Timestamp("2023-05-01") + pd.to_timedelta(7 * ((own["series"] - 600) // 8), unit="D"),
        n2o_ppm=1000 * own["n2o_mgN_m3"] / _UGN_M3_PER_PPM,
        air_temp_c=18,
        pressure_kpa=100,
    )
    return Campaign({"chamber": {"samples": "sheet.csv"}}, {"sheet": _as_sheet(sheet).drop(columns="vial")})


def real_campaigns(folder: Path) -> dict[str, Campaign]:
    """Retyped as the simulated ones are, so that the same faults can be planted."""
    with collected_findings():
        names = ("Kansas", "CEH", "Iowa", "fluxMeas")
        kansas, ceh, iowa, flux_meas = (read(folder, real_studies()[name]) for name in names)
    of_kansas = _as_sheet(kansas.chambers.samples).drop(columns="vial").dropna(subset="n2o_ppm")
    # Its laboratory reads air as 0.5 ppm, which is a warning of its own and would hide others.
    by_sheet = Campaign({"chamber": {"samples": "sheet.csv", "ambient_ppm": 0.5}}, {"sheet": of_kansas})

    peaks = ceh.vials[ceh.vials["gas"] == "N2O"]
    standards = (
        peaks.dropna(subset="standard_ppm").drop_duplicates("standard").rename(columns={"standard_ppm": "n2o_ppm"})
    )
    tables = {
        "sheet": _as_sheet(ceh.chambers.samples).drop(columns="n2o_ppm").assign(plot="field"),  # it has one day
        "areas": peaks[["vial", "area"]].assign(run="R0").reset_index(drop=True),
        "standards": standards[["standard", "n2o_ppm"]].reset_index(drop=True),
    }
    by_gc = Campaign(
        {"gc": {"exports": "areas.csv", "standards": "standards.csv"}, "chamber": {"samples": "sheet.csv"}}, tables
    )

    readings = iowa.chambers.samples
    readings = readings[readings["plot"].isin(readings["plot"].unique()[:8])]
    time = readings["date"] + pd.to_timedelta((60 * readings["elapsed_min"]).round(), unit="s")
    closures = _as_sheet(readings.drop_duplicates("series")).drop(columns=["elapsed_min", "n2o_ppm", "vial"])
    closures = closures.rename(columns={"date": "start"}).assign(length_s=119).reset_index(drop=True)
    record = pd.DataFrame({"time": time, "n2o_ppm": readings["n2o_ppm"]}).reset_index(drop=True)
    by_analyser = _with_analyser(record, closures, dead_band_s=25)
    return {"Kansas": by_sheet, "fluxMeas": _dealt_out(flux_meas.chambers.samples), "CEH": by_gc, "Iowa": by_analyser}
