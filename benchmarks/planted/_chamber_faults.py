"""The faults of GC and chamber campaigns. Each changes the tables that it is given, at a random place and size."""

from typing import Any

import numpy as np
import pandas as pd

Tables = dict[str, pd.DataFrame]
Generator = np.random.Generator
_SECOND = pd.Timedelta(seconds=1)


def _one_of(rng: Generator, table: pd.DataFrame, *keys: str) -> pd.Index:
    """The rows of one group."""
    groups = list(
        table.groupby([table[key].dt.floor("D") if key == "date" else table[key] for key in keys]).groups.values()
    )
    return groups[rng.integers(len(groups))]


def _closure(rng: Generator, tables: Tables) -> pd.Index:
    return _one_of(rng, tables["sheet"], "closure", "date")


def _scale(table: pd.DataFrame, rows: Any, column: str, factor: Any) -> None:
    table[column] = table[column].astype(float)
    table.loc[rows, column] *= factor


def _part(rng: Generator, tables: Tables) -> pd.Index:
    """A closure, a day or the whole sheet."""
    sheet = tables["sheet"]
    return [_closure(rng, tables), _one_of(rng, sheet, "date"), sheet.index][rng.integers(3)]


def rows_in_ppb(rng: Generator, tables: Tables) -> None:
    sheet = tables["sheet"]
    rows = [rng.choice(sheet.index, 1), _closure(rng, tables), _one_of(rng, sheet, "date")][rng.integers(3)]
    _scale(sheet, rows, "n2o_ppm", 1000)


def day_miscalibrated(rng: Generator, tables: Tables) -> None:
    _scale(
        tables["sheet"], _one_of(rng, tables["sheet"], "date"), "n2o_ppm", rng.uniform(1.1, 2) ** rng.choice([-1, 1])
    )


def times_in_hours_or_seconds(rng: Generator, tables: Tables) -> None:
    _scale(tables["sheet"], _part(rng, tables), "elapsed_min", 60.0 ** rng.choice([-1, 1]))


def time_mistyped(rng: Generator, tables: Tables) -> None:
    _scale(tables["sheet"], rng.choice(_closure(rng, tables)[1:]), "elapsed_min", rng.choice([0.1, 3, 10]))


def height_off_by_a_power_of_ten(rng: Generator, tables: Tables) -> None:
    rows = [_closure(rng, tables), _one_of(rng, tables["sheet"], "date")][rng.integers(2)]
    _scale(tables["sheet"], rows, "height_cm", rng.choice([0.01, 0.1, 10]))


def height_mistyped(rng: Generator, tables: Tables) -> None:
    _scale(tables["sheet"], _closure(rng, tables), "height_cm", rng.uniform(1.3, 4) ** rng.choice([-1, 1]))


def vial_underfilled(rng: Generator, tables: Tables) -> None:
    _scale(tables["sheet"], rng.choice(tables["sheet"].index), "n2o_ppm", rng.uniform(0.1, 0.9))


def vial_leaked(rng: Generator, tables: Tables) -> None:
    """It keeps a part of its excess over the air. Only a closure with a large rise can show that."""
    sheet = tables["sheet"]
    air = sheet["n2o_ppm"].quantile(0.1)
    excess = (sheet["n2o_ppm"] - air).clip(lower=0)
    row = rng.choice(sheet.index, p=excess / excess.sum())
    sheet.loc[row, "n2o_ppm"] = air + excess[row] * rng.uniform(0, 0.7)


def vial_contaminated(rng: Generator, tables: Tables) -> None:
    _scale(tables["sheet"], rng.choice(tables["sheet"].index), "n2o_ppm", 10 ** rng.uniform(0.1, 1))


def vials_swapped_or_reversed(rng: Generator, tables: Tables) -> None:
    rows = _closure(rng, tables)
    rows = rng.choice(rows, 2, replace=False) if rng.random() < 0.5 else rows
    tables["sheet"].loc[rows, "n2o_ppm"] = tables["sheet"].loc[rows[::-1], "n2o_ppm"].to_numpy()


def standards_in_ppb(rng: Generator, tables: Tables) -> None:
    tables["standards"]["n2o_ppm"] *= 1000


def standard_mistyped(rng: Generator, tables: Tables) -> None:
    _scale(
        tables["standards"],
        rng.choice(tables["standards"].index),
        "n2o_ppm",
        rng.uniform(1.1, 2) ** rng.choice([-1, 1]),
    )


def standards_of_a_run_diluted(rng: Generator, tables: Tables) -> None:
    areas = tables["areas"]
    rows = _one_of(rng, areas, "run")
    _scale(areas, rows[areas["vial"][rows].str.contains("Std")], "area", rng.uniform(0.4, 0.9))


def detector_bends(rng: Generator, tables: Tables) -> None:
    tables["areas"]["area"] = 2400 * (tables["areas"]["area"] / 2400) ** rng.uniform(0.75, 0.95)


def response_steps(rng: Generator, tables: Tables) -> None:
    rows = _one_of(rng, tables["areas"], "run")
    _scale(
        tables["areas"], rows[rng.integers(5, len(rows) - 5) :], "area", rng.uniform(1.1, 1.6) ** rng.choice([-1, 1])
    )


def _window(rng: Generator, tables: Tables) -> tuple[int, pd.Index]:
    """One closure, and the rows of its readings."""
    closures, record = tables["closures"], tables["record"]
    row = rng.choice(closures.index)
    start = closures["start"][row]
    return row, record.index[record["time"].between(start, start + closures["length_s"][row] * _SECOND)]


def _stretch(rng: Generator, rows: pd.Index) -> pd.Index:
    length = int(len(rows) * rng.uniform(0.15, 0.5))
    start = rng.integers(len(rows) - length + 1)
    return rows[start : start + length]


def watch_off(rng: Generator, tables: Tables) -> None:
    closures = tables["closures"]
    rows = _one_of(rng, closures.rename(columns={"start": "date"}), "date")
    closures.loc[rows, "start"] += round(10 ** rng.uniform(1, 2.6)) * rng.choice([-1, 1]) * _SECOND


def start_mistyped(rng: Generator, tables: Tables) -> None:
    tables["closures"].loc[rng.choice(tables["closures"].index), "start"] += 60 * rng.choice([-2, -1, 1, 2]) * _SECOND


def lid_lifted_early(rng: Generator, tables: Tables) -> None:
    _, rows = _window(rng, tables)
    ppm = tables["record"]["n2o_ppm"][rows].to_numpy()
    n_open = rng.integers(5, len(rows) // 3)
    lost = (ppm[-n_open:].mean() - ppm[:10].mean()) * -np.expm1(-np.arange(n_open) / rng.uniform(2, 10))
    tables["record"].loc[rows[-n_open:], "n2o_ppm"] -= lost


def clock_steps(rng: Generator, tables: Tables) -> None:
    """Within a closure, and is put right after it."""
    _, rows = _window(rng, tables)
    later = rows[rng.integers(len(rows) // 4, 3 * len(rows) // 4) :]
    step_s = int(rng.integers(8, 60) * rng.choice([-1, 1]))
    record = tables["record"]
    record.loc[later, "time"] += step_s * _SECOND
    overtaken = (record.index > later[-1]) & (record["time"] <= record["time"][later[-1]])
    tables["record"] = record[~overtaken]


def clock_sticks(rng: Generator, tables: Tables) -> None:
    rows = _stretch(rng, _window(rng, tables)[1])
    tables["record"].loc[rows, "time"] = tables["record"]["time"][rows[0]]


def analyser_freezes(rng: Generator, tables: Tables) -> None:
    _, rows = _window(rng, tables)
    rows = rows[rng.integers(len(rows) * 3 // 4) :]
    tables["record"].loc[rows, "n2o_ppm"] = tables["record"]["n2o_ppm"][rows[0]]


def reading_spikes(rng: Generator, tables: Tables) -> None:
    _, rows = _window(rng, tables)
    _scale(tables["record"], rng.choice(rows, rng.integers(1, 4)), "n2o_ppm", rng.choice([0.01, 0.8, 1.2, 5]))


OF_A_SHEET = [
    *(rows_in_ppb, day_miscalibrated, times_in_hours_or_seconds, time_mistyped, height_off_by_a_power_of_ten),
    *(height_mistyped, vial_underfilled, vial_leaked, vial_contaminated, vials_swapped_or_reversed),
]
OF_A_GC = [standards_in_ppb, standard_mistyped, standards_of_a_run_diluted, detector_bends, response_steps]
OF_A_RECORD = [lid_lifted_early, clock_steps, clock_sticks, analyser_freezes, reading_spikes]
OF_WINDOWS = [watch_off, start_mistyped]  # these need the record between the closures too
