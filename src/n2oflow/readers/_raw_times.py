"""The times of fast records, as microseconds since 1970 on the site's standard time."""

import re
from pathlib import PurePath

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from n2oflow.common._arrays import FloatArray, IntArray
from n2oflow.common._errors import InputError
from n2oflow.readers._table import TableReader
from n2oflow.readers._times import parse_times

NO_TIME = np.iinfo(np.int64).min  # NaT
_SECONDS = r"(?P<second>[0-5]\d(?:[.,:]\d+)?)"
_CLOCK = rf"^(?P<minute>.*?\d:\d\d:){_SECONDS}(?P<rest>.*)$"
_COMPACT = rf"^(?P<minute>\d{{12}}){_SECONDS}(?P<rest>)$"
_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)[-_T ]?(\d\d)[-_.h]?(\d\d)(?:[-_]?(\d\d))?(?!\d)")


class UnclearTime(InputError):
    """The study must say how to read the times. No file is damaged, so the run stops."""


def shift_us(reader: TableReader, name: str) -> int:
    """From the table's own clock to the site's."""
    if reader.table.utc_offset_h is None:
        return 0
    if reader.site_offset_h is None:
        raise UnclearTime(f"{name}: to convert its times to the site's standard time, set site.utc_offset_h.")
    return round((reader.site_offset_h - reader.table.utc_offset_h) * 3.6e9)


def since(epoch: str, seconds: FloatArray, nanoseconds: FloatArray | float = 0.0) -> IntArray:
    """`NO_TIME` where that is not between 1970 and about 2100."""
    epoch_us = np.datetime64(epoch, "us").astype(np.int64)
    micro = np.round(seconds * 1e6 + nanoseconds / 1e3) + epoch_us
    return np.where((micro > 0) & (micro < 4.2e15), micro, NO_TIME).astype(np.int64)


def _each(reader: TableReader, cells: pa.Array, name: str, pattern: str | None) -> IntArray:
    coded = cells.dictionary_encode()
    distinct, table = coded.dictionary.to_pylist(), reader.table
    times, faults = parse_times(distinct, table.date_order, pattern, table.utc_offset_h, reader.site_offset_h)
    for i, why in faults.items():
        if "date_order" in why or "utc_offset_h" in why:
            raise UnclearTime(f'{name}: a time is "{distinct[i]}". {why}')
    return times.astype(np.int64)[coded.indices.to_numpy()]


def from_text(reader: TableReader, cells: pa.Array, name: str) -> IntArray:
    """Stamps that cannot be read are `NO_TIME`."""
    pattern = reader.sources["time"].format
    if pattern is None:
        try:
            nanoseconds = cells.cast(pa.timestamp("ns")).to_numpy().astype(np.int64)
            return nanoseconds // 1000 + shift_us(reader, name)
        except pa.ArrowInvalid:
            pass
    cells = compute.utf8_trim_whitespace(cells)
    if pattern:
        return _each(reader, cells, name, pattern)
    # A file has few distinct minutes. The general parser reads those, and the seconds are added.
    for form in (_CLOCK, _COMPACT):
        parts = compute.extract_regex(cells, form)
        if parts.null_count < len(parts) / 2:
            minute, second, rest = parts.flatten()
            keys = compute.coalesce(compute.binary_join_element_wise(minute, rest, "00"), cells)
            second = compute.replace_substring_regex(second, "[,:]", ".").fill_null("0")
            seconds = second.cast(pa.float64()).to_numpy()
            times = _each(reader, keys, name, None)
            return np.where(times == NO_TIME, NO_TIME, times + np.round(seconds * 1e6).astype(np.int64))
    return _each(reader, cells, name, None)


def from_name(reader: TableReader, name: str, count: int, sample_rate_hz: float | None) -> IntArray:
    """Evenly spaced times for a file that has none. An ICOS name gives the end; of any other, the study must say."""
    own, setting = PurePath(name).name, reader.schema.setting
    if not _IN_NAME.search(own) and PurePath(name).parent.suffix.lower() == ".zip":
        own = PurePath(name).parent.name
    parts = _IN_NAME.search(own)
    start = pd.to_datetime("".join(parts.groups("00")), format="%Y%m%d%H%M%S", errors="coerce") if parts else pd.NaT
    if sample_rate_hz is None and pd.notna(start) and "w_m_s" in reader.sources:
        raise InputError(f'{name} has no column "time". To take the time in its name, give sample_rate_hz.')
    if pd.isna(start) or sample_rate_hz is None:
        named = ", and no time such as 201907301200 in its name" if sample_rate_hz else ""
        raise InputError(
            f'{name} has no column "time"{named}. If it has another name, set {setting}.columns: {{time: that name}}.'
        )
    stamp = reader.table.stamp or ("end" if re.match(r"[A-Z]{2}-\w{3}_EC_\d{12}", own) else None)
    if stamp is None:
        raise UnclearTime(
            f'{name} has no column "time". If it has another name, set {setting}.columns: {{time: that name}}. '
            f"To take the time in the file's name, set {setting}.stamp to start or end."
        )
    steps = np.arange(count) + 0.5 - count * {"start": 0, "middle": 0.5, "end": 1}[stamp]
    from_stamp_us = np.round(steps * 1e6 / sample_rate_hz).astype(np.int64)
    return start.value // 1000 + from_stamp_us + shift_us(reader, name)
