"""The ec stage's slow tables, and its checks."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from n2oflow.common._errors import InputError, place_and_cause, refuse
from n2oflow.common._files import find_files
from n2oflow.common._findings import notice
from n2oflow.common._names import key_of
from n2oflow.ec._stage import TowerInputs
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._ec_batches import read_batches, read_index
from n2oflow.inputs._ec_raw import FileLog, index_raw, raw_periods
from n2oflow.readers._eddypro import MISSING_WORDS, TEST_COLUMNS, eddypro_columns, hard_flags, on_three_classes
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._raw_formats import opened, zipped_tables
from n2oflow.readers._raw_layouts import find_layout
from n2oflow.readers._rows import refuse_repeats
from n2oflow.readers._schema import Column, Schema, optional, required, with_gaps
from n2oflow.readers._table import TableReader, read_table
from n2oflow.readers._workbooks import is_workbook
from n2oflow.store._results import Results
from n2oflow.study._ec_set_up import HEIGHTS as _HEIGHTS
from n2oflow.study._ec_steps import EcSettings, RawSettings
from n2oflow.study._table import Table

HEIGHTS = Schema("ec.heights", required("date") + optional(*_HEIGHTS), one_of=(_HEIGHTS,))

EDDYPRO = Schema(
    "ec.eddypro",
    required("time")
    + with_gaps("ustar_m_s")
    + optional(
        *("flux_ugN_m2_h", "flux_uncorrected_ugN_m2_h", "flux_se_ugN_m2_h", "correction_factor", "quality_flag"),
        *("co2_quality_flag", "stability", "obukhov_length_m", "footprint_peak_m", "footprint_90_m", "lag_s"),
        *("n2o_ppb", "co2_flux_umol_m2_s", "heat_flux_w_m2", "wind_speed_m_s", "wind_direction_deg"),
        *("h2o_mmol_mol", "air_temp_c", "pressure_kpa", "storage_flux_ugN_m2_h", "sonic_temp_c"),
        where="eddypro",
    )
    + tuple(Column(name, "text").optional for name in TEST_COLUMNS),
    one_of=(("flux_ugN_m2_h", "co2_flux_umol_m2_s"),),
)
_NAMED_FILES = 20
_STAMP_TO_END = {"start": 1, "middle": 0.5, "end": 0}


def read_heights(study: StudyFolder, table: Table | None) -> pd.DataFrame | None:
    if table is None:
        return None
    heights = refuse_repeats(read_table(study, table, HEIGHTS), ["date"])
    return heights.sort_values("date", ignore_index=True)


def read_eddypro_file(study: StudyFolder, table: Table, name: str) -> pd.DataFrame:
    """The study's own `columns` win over those that EddyPro defines."""
    if zipped_tables(study.folder / name, name):
        raise InputError(f"{name} is a zip archive. Unpack it first, or pack it with gzip.")
    table = table.model_copy(update={"missing": [*table.missing, *MISSING_WORDS]})
    plain = TableReader(study, table, EDDYPRO)
    known = {}
    headings: set[str] = set()
    with opened(study.folder / name, name) as (_, head, _):
        if not is_workbook(head):
            layout = find_layout(head, "", name, lambda row: plain.score(row) + len(eddypro_columns(row)), None)
            known = eddypro_columns(layout.header, layout.units)
            headings = set(map(key_of, layout.header))
    given = set(map(key_of, table.columns))
    defined = {column: source for column, source in known.items() if key_of(column) not in given}
    # A heading that is only like that of a test or of the storage raises no finding.
    absent = {*TEST_COLUMNS, "storage_flux_ugN_m2_h", "sonic_temp_c"} - {*known, *table.columns}
    needed = [column for column in EDDYPRO.columns if column.name not in absent or key_of(column.name) in headings]
    schema = replace(EDDYPRO, columns=tuple(needed))
    rows = TableReader(study, table.with_columns(defined | table.columns), schema).read([name])
    tests = rows.columns.intersection(TEST_COLUMNS)
    if len(tests):
        rows = rows.drop(columns=tests).assign(hard_flags=hard_flags(rows))
    if "flux_se_ugN_m2_h" in defined and "correction_factor" in known:
        rows["flux_se_ugN_m2_h"] *= rows["correction_factor"]  # EddyPro's is of the uncorrected flux
    return rows


def read_eddypro(
    study: StudyFolder, table: Table, period_min: int, quality_scale: str | None = None, max_quality_flag: int = 2
) -> pd.DataFrame:
    """Half-hourly results in the columns of ec/fluxes. Times mark the ends of periods, unless `stamp` says not."""
    frames = []
    for name in find_files(study.folder, table.path):
        own = read_eddypro_file(study, table, name)
        flags = own.filter(["quality_flag", "co2_quality_flag"])
        if flags.notna().any(axis=None):
            own = own.assign(**on_three_classes(flags, quality_scale, name, is_filter=max_quality_flag < 2))
        frames.append(own)
    rows = refuse_repeats(pd.concat(frames, ignore_index=True), ["time"])
    period = pd.Timedelta(minutes=period_min)
    ends = rows["time"] + period * _STAMP_TO_END[table.stamp or "end"]
    refuse(
        f"{origin}: the period does not end on a multiple of {period_min} minutes. Check ec.period_min and stamp."
        for origin in rows["origin"][ends != ends.dt.floor(period)]
    )
    shortest_step = ends.sort_values().diff().min()
    if len(ends) > 10 and shortest_step > period:
        minutes = shortest_step.total_seconds() / 60
        raise InputError(f"ec.eddypro has a row every {minutes:g} minutes. Set ec.period_min.")
    rows = rows.drop(columns=["time", "file", "origin"]).assign(time_end=ends.dt.as_unit("us"))
    return rows.sort_values("time_end", ignore_index=True)


def file_table(problems: Mapping[str, str], logs: Iterable[FileLog]) -> pd.DataFrame:
    """The raw files that had a problem or unreadable rows. The user is told of them."""
    problems = dict(problems)
    bad: Counter[str] = Counter()
    for log in logs:
        problems |= log.problems
        bad += log.bad_rows
    for problem in list(problems.values())[:_NAMED_FILES]:
        notice("raw_file_faulty", *place_and_cause(problem))
    if len(problems) > _NAMED_FILES:
        notice(
            "raw_file_faulty",
            "ec",
            f"{len(problems) - _NAMED_FILES} more raw files have problems. ec/files.csv lists them all.",
            count=len(problems) - _NAMED_FILES,
        )
    if bad:
        worst = ", ".join(f"{count} in {name}" for name, count in bad.most_common(3))
        notice(
            "raw_rows_garbled",
            "ec",
            f"{bad.total()} raw rows are cut off or garbled, and count as missing: {worst}.",
            "See ec/files.csv.",
            count=bad.total(),
        )
    names = sorted({*problems, *bad})
    rows = [(name, bad[name], problems.get(name, "")) for name in names]
    return pd.DataFrame(rows, columns=["file", "bad_rows", "problem"]).astype({"bad_rows": int})


def read_tower(study: StudyFolder, settings: EcSettings, results: Results) -> TowerInputs:
    if settings.eddypro:
        quality = settings.quality_scale, settings.max_quality_flag
        return TowerInputs(ready_made=read_eddypro(study, settings.eddypro, settings.period_min, *quality))
    periods, logs = read_batches([path for name, path in results.paths.items() if name.startswith("ec/batches/")])
    files = file_table(read_index()["problems"], logs)
    if "n2o_covariance" not in periods:
        # With nothing left to compute, the files' problems are most likely one wrong setting.
        refuse((problem for log in logs for problem in log.problems.values()), 5)
    return TowerInputs(periods, files, read_heights(study, settings.heights))


def check_raw(study: StudyFolder, settings: RawSettings) -> None:
    log = FileLog()
    index = index_raw(study, settings)
    for batch in index["batches"].values():
        for _period in raw_periods(study, settings, batch, log):
            pass
    refuse((index["problems"] | log.problems).values(), _NAMED_FILES)
    file_table({}, [log])


def check(checking: Checking) -> None:
    settings = EcSettings.of(checking.settings)
    checking.read("ec.raw", check_raw, settings.of_batches if settings.raw else None)
    quality = settings.quality_scale, settings.max_quality_flag
    checking.read("ec.eddypro", read_eddypro, settings.eddypro, settings.period_min, *quality)
    checking.read("ec.heights", read_heights, settings.heights)
