"""What only shows between the files of one table: copies, and dates that are written in another order."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from n2oflow.common._arrays import TimeArray
from n2oflow.common._errors import InputError, rows_in
from n2oflow.common._findings import notice
from n2oflow.readers._times import parse_times

_A_COPY = 0.5  # of the smaller file's rows
_DOUBTFUL = re.compile(r"(\d\d?)([-/. ]+)(\d\d?)[-/. ]+(\d\d(?:\d\d)?)\b.*")
_OTHER_ORDER = {"day_first": "month_first", "month_first": "day_first"}


def without_copies(table: pd.DataFrame, measured: Collection[str]) -> pd.DataFrame:
    """Count once the rows of a file that mostly repeats another. Stops if the two disagree on a measurement."""
    if table["file"].nunique() < 2:
        return table
    values = table.drop(columns=["file", "origin"])
    rows = pd.util.hash_pandas_object(values, index=False)
    first_file = table["file"].groupby(rows).transform("first")
    sizes = table["file"].value_counts()
    has_value = values.filter(list(measured)).replace("", np.nan).notna().any(axis=1)
    repeated = (first_file != table["file"]) & has_value
    naming = [name for name, column in values.items() if column.dtype != float and name not in measured]
    keys = pd.util.hash_pandas_object(values.filter([*naming, "elapsed_min", "depth_cm"]), index=False)
    copies = pd.Series(False, table.index)
    for (copy, original), own in table[repeated].groupby([table["file"], first_file]):
        if len(own) < _A_COPY * min(sizes[copy], sizes[original]):
            continue
        in_original = table["file"] == original
        differing = (table["file"] == copy) & ~repeated & keys.isin(keys[in_original])
        if differing.any():
            raise InputError(
                f"{rows_in(table['origin'][differing])}: {copy} and {original} have {len(own)} rows in common, but "
                "differ here. One seems to be an earlier copy of the other. Move it out of the table's pattern."
            )
        copies[own.index] = True
        notice("file_repeated", copy, f"{len(own)} of its rows are in {original} too, and count once.", count=len(own))
    return table[~copies].reset_index(drop=True)


def _style(cells: Iterable[str]) -> set[str]:
    """What shows of the computer that wrote these dates: the separator, the year's digits, and leading zeros."""
    marks = set()
    for first, separator, second, year in (match.groups() for match in map(_DOUBTFUL.fullmatch, cells) if match):
        marks |= {f"separator {separator}", f"year {len(year)}"}
        marks |= {f"digits {len(part)}" for part in (first, second) if int(part) < 10}
    return marks


def _days_from(times: TimeArray, others: TimeArray) -> float:
    beyond = np.maximum(others.min() - times, times - others.max())
    return max(float(beyond.max() / np.timedelta64(1, "D")), 0)


def tell_of_borrowed_orders(cells: pd.Series, times: pd.Series, files: pd.Series) -> None:
    """Warn of a file that has taken the order of day and month from the others, and does not look like them."""
    doubtful = cells[cells.str.fullmatch(_DOUBTFUL)].groupby(files)
    if doubtful.ngroups < 2:
        return
    by_file = {}
    for file, own in doubtful:
        readings = {order: parse_times(own.tolist(), order, None, 0, 0) for order in _OTHER_ORDER}
        by_file[file] = own, [found for found, faults in readings.values() if not faults]
    settled = [own for own, possible in by_file.values() if len(possible) == 1]
    if not settled:
        return
    known = pd.concat(settled)
    style, known_times = _style(known), times[known.index].to_numpy()
    kinds = {mark.split()[0] for mark in style}
    for file, (own, possible) in by_file.items():
        taken = times[own.index].to_numpy()
        others = [found for found in possible if (found.astype("datetime64[D]") != taken.astype("datetime64[D]")).any()]
        if len(possible) < 2 or len(others) != 1:
            continue
        looks_other = any(mark not in style and mark.split()[0] in kinds for mark in _style(own))
        if looks_other or _days_from(taken, known_times) > _days_from(others[0], known_times) + 7:
            row = int(np.argmax(others[0] != taken))
            notice(
                "date_order_borrowed",
                file,
                f'"{own.iloc[row]}" is read as {pd.Timestamp(taken[row]):%d %B %Y}, in the order of the other files. '
                f"It may be {pd.Timestamp(others[0][row]):%d %B %Y}.",
                count=len(own),
            )
