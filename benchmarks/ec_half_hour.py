"""CPU time of one half-hour of eddy covariance, beside pandas.read_csv and miniflux-ec.

    python benchmarks/ec_half_hour.py LGR_FILE

The file is diive's Los Gatos example (10 Hz), gzipped or not. It is copied, unpacked, to each half-hour of two days.
miniflux is timed if `pip install miniflux-ec` has been run.
"""

import sys
import tempfile
import warnings
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
from _timing import cpu_seconds, machine

from n2oflow.ec._period import batch_statistics
from n2oflow.ec._stage import TowerInputs, ec_stage
from n2oflow.inputs._ec_batches import read_batches, write_batch
from n2oflow.inputs._ec_raw import FileLog, index_raw, raw_periods
from n2oflow.readers._folder import StudyFolder
from n2oflow.store._provenance import Provenance
from n2oflow.study._ec_steps import EcSettings

COPIES = 96
PEER_COPIES = 6
COLUMNS = {"time": "Date_PC", "u_m_s": "x", "v_m_s": "y", "w_m_s": "z", "sonic_temp_c": "Ts"}
GASES = {"n2o_ppb": {"from": "N2Od", "unit": "ppm"}, "h2o_mmol_mol": {"from": "H2O", "unit": "ppm"}}
PEER = """
[files]
input_glob = {folder}/peer/*.csv
output_csv = {folder}/peer.out
[runtime]
use_numpy = on
log_level = ERROR
[site]
pressure_pa = 100072
canopy_height = 0.3
[period]
acquisition_frequency = 10
[timestamp]
column = Date_PC
[variables]
u = x
v = y
w = z
co2 = N2Od
p_air =
[units]
ts = degC
h2o = ppm
[lag]
co2_nominal_s = 1.5
co2_min_s = 0
co2_max_s = 5
h2o_nominal_s = 1.5
h2o_min_s = 0
h2o_max_s = 5
"""


def write_copies(source: Path, folder: Path) -> None:
    rows = pd.read_csv(source, dtype=str)
    times = pd.to_datetime(rows["Date_PC"])
    (folder / "peer").mkdir()
    for i in range(COPIES):
        own = times + i * pd.Timedelta("30min")
        rows.assign(Date_PC=own).to_csv(folder / f"{i:03}.csv", index=False)
        if i < PEER_COPIES:  # it needs stamps that rise
            even = own[0] + pd.to_timedelta(rows.index + 1, unit="s") / 10
            rows.assign(Date_PC=even).to_csv(folder / f"peer/{i:03}.csv", index=False)


def settings_for() -> EcSettings:
    return EcSettings.model_validate(
        {
            "raw": {"path": "*.csv", "columns": COLUMNS | GASES},
            "sample_rate_hz": 10,
            "measurement_height_m": 2.5,
            "lag": {"min_s": 0, "max_s": 5},
            "spectral_correction": "moncrieff_1997",
            "instruments": {"tube_length_m": 10, "tube_diameter_mm": 6, "tube_flow_l_min": 15},
            "elevation_m": 100,
            "latitude": 55,
        }
    )


def everything(study: StudyFolder, settings: EcSettings) -> None:
    paths = []
    for name, batch in index_raw(study, settings.of_batches)["batches"].items():
        log = FileLog()
        periods = batch_statistics(settings.of_batches, raw_periods(study, settings.of_batches, batch, log))
        paths.append(study.folder / f"{name}.nc")
        write_batch(paths[-1], periods, log, Provenance())
    periods, _ = read_batches(paths)
    assert ec_stage(settings, TowerInputs(periods), None).fluxes["flux_ugN_m2_h"].count() == COPIES


def main(source: Path) -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        write_copies(source, folder)
        study, settings = StudyFolder(folder), settings_for()
        tasks = {
            "pandas.read_csv": (lambda: [len(pd.read_csv(path)) for path in folder.glob("*.csv")], COPIES),
            "n2oflow, files to filtered fluxes": (lambda: everything(study, settings), COPIES),
            "  of which the index of times": (lambda: index_raw(study, settings.of_batches), COPIES),
        }
        if find_spec("miniflux"):
            from miniflux.cli import main as miniflux

            (folder / "peer.ini").write_text(PEER.format(folder=folder))

            def peer() -> None:
                assert miniflux(["run", str(folder / "peer.ini")]) == 0

            tasks["miniflux-ec, no spectral correction"] = (peer, PEER_COPIES)
        seconds = {name: cpu_seconds(task, 3) / count for name, (task, count) in tasks.items()}
    print(machine())
    for name, value in seconds.items():
        print(f"{name:38}{1000 * value:7.1f} ms {value / seconds['pandas.read_csv']:6.2f} ×")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
