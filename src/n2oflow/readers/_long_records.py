"""Records of automatic chambers, which may be too long to hold: when each file has readings, and those of some days.

Times are seconds since 1970 on the analyser's clock, less any difference of time zone from the site's.
"""

from collections.abc import Iterator
from functools import partial
from typing import IO

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.common._errors import InputError
from n2oflow.common._files import decode, open_bytes, read_bytes, unicode_form
from n2oflow.common._findings import notice
from n2oflow.readers._analyser_layouts import Layout, layout_of, with_port
from n2oflow.readers._analyser_rows import SoundRows, read_sound_rows
from n2oflow.readers._analysers import (
    GASES,
    NO_READING,
    dried,
    rows_of_text,
    vendors_header,
    with_plain_line_ends,
    with_readings,
    without_signatures,
)
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._multiplexers import Observed, multiplexer_of, read_multiplexer
from n2oflow.readers._raw import RawReader
from n2oflow.readers._raw_times import UnclearTime
from n2oflow.readers._schema import Schema, optional, required
from n2oflow.readers._times import parse_times
from n2oflow.study._table import Table

_OF_GASES = ("n2o_ppm", "n2o_wet_ppm", "co2_ppm", "ch4_ppm")
PLAIN = Schema(
    "chamber.automatic.analyser",
    required("time")
    + optional(*_OF_GASES, "h2o_mmol_mol", "air_temp_c", "pressure_kpa")
    + optional("port", where="record"),
    one_of=(_OF_GASES,),
)
_BLOCK_BYTES = 2**24
_SAMPLED_BYTES = 2**16  # a block's times are judged by one row in so many
_HEAD_BYTES = 2**15
_DAY_S = 86_400
_NONE = pd.DataFrame()


def _whole_lines(stream: IO[bytes]) -> Iterator[bytes]:
    """A file in blocks that end with a line."""
    for block in iter(partial(stream.read, _BLOCK_BYTES), b""):
        whole = block if block.endswith(b"\n") else block + stream.readline(_HEAD_BYTES)
        yield whole if whole.endswith(b"\n") else whole + b"\n"


def _n_lines(block: bytes) -> int:
    """Several times as fast as the block's own `count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def _sampled_lines(block: bytes, begin: int) -> tuple[list[int], bytes]:
    """Where some lines begin, with the first and the last, and those lines. None if a header may be among them.

    One letter is found ten times as fast as a word, so that is looked for first.
    """
    if any(block.find(word[2:3], begin) >= 0 and block.find(word, begin) >= 0 for word in (b"TIME", b"Time")):
        return [], b""
    inner = (block.find(b"\n", at) + 1 for at in range(begin + _SAMPLED_BYTES, len(block), _SAMPLED_BYTES))
    starts = sorted({begin, *inner, max(block.rfind(b"\n", 0, -1) + 1, begin)} - {len(block)})
    return starts, b"".join(block[at : block.find(b"\n", at) + 1] for at in starts)


def _positions_of_numbers(layout: Layout) -> list[int]:
    gases = [position for gas in layout.gases.values() for position in (gas.position, gas.wet_position)]
    wanted = {layout.port, *gases, *(status.position for status in layout.statuses)}
    return sorted(position for position in wanted if position is not None)


class LongRecord:
    """The files of one analyser, or of a multiplexer's log."""

    def __init__(self, study: StudyFolder, table: Table, valve: str | None = None) -> None:
        self._study = study
        self._table = table
        self._valve = valve
        self._plain = RawReader(study, table, PLAIN, None)
        self.date_order = table.date_order

    def _head(self, name: str) -> bytes:
        try:
            with open_bytes(self._study.folder / name) as stream:
                return stream.read(_HEAD_BYTES)
        except (OSError, EOFError):
            return read_bytes(self._study.folder / name, name)  # which says why not

    def make_of(self, name: str) -> str | None:
        """That of a multiplexer's own file."""
        return multiplexer_of(self._head(name))

    def _shift_s(self, name: str, usual_offset_h: float | None = None) -> float:
        offset_h = usual_offset_h if self._table.utc_offset_h is None else self._table.utc_offset_h
        if offset_h is None:
            return 0
        if self._study.utc_offset_h is None:
            raise UnclearTime(f"{name}: to convert its times to the site's standard time, set site.utc_offset_h.")
        return 3600 * (self._study.utc_offset_h - offset_h)

    def _observed(self, name: str, make: str) -> Observed:
        shift_s = self._shift_s(name, 0 if make == "Eosense" else None)
        readings, closures = read_multiplexer(read_bytes(self._study.folder / name, name), name, make)
        readings["seconds"] += shift_s
        closures[["start_s", "end_s"]] += shift_s
        return Observed(readings, closures.assign(origin=name))

    def _is_a_vendors(self, head: bytes) -> bool:
        text = head.decode(unicode_form(head) or "latin-1", "replace")
        return not self._table.columns and vendors_header(with_plain_line_ends(text)) is not None

    def _blocks(self, name: str) -> Iterator[bytes]:
        """A vendor's file. One that an editor has saved in its own way is read whole."""
        path, head = self._study.folder / name, self._head(name)
        if unicode_form(head) or b"\r\r" in head or b"\n" not in head:
            yield with_plain_line_ends(decode(read_bytes(path, name), name, "latin-1") + "\n").encode()
            return
        try:
            with open_bytes(path) as stream:
                yield from _whole_lines(stream)
        except (OSError, EOFError):
            raise InputError(f"{name} is damaged or unfinished. Copy it again from its source.") from None

    def _layout(self, line: str, below: str, name: str) -> Layout | None:
        layout = layout_of(line, below)
        layout = layout and with_port(layout, line, self._valve)
        if layout and self._valve and layout.port is None:
            raise InputError(f'{name} has no column "{self._valve}", which chamber.automatic.valve names.')
        return layout

    def _below_header(self, block: bytes, name: str) -> tuple[Layout, int]:
        """The layout of a file's first block, and where its rows begin."""
        texts = block[:_HEAD_BYTES].decode("latin-1").split("\n", 42)[:42]
        plain = [text.rstrip("\r") for text in texts]
        skipped, _ = vendors_header("\n".join([*plain, ""])) or (1, None)
        layout = self._layout(plain[skipped - 1], next(filter(str.strip, plain[skipped:]), ""), name)
        assert layout
        while skipped < len(plain) and NO_READING.match(plain[skipped]):
            skipped += 1
        return layout, sum(len(text) + 1 for text in texts[:skipped])

    def _unsound(self, skipped: int, layout: Layout, block: bytes, name: str) -> list[tuple[Layout, pd.DataFrame]]:
        """A block with garbled rows, signatures or the headers of files that were joined."""
        lines = without_signatures(block.decode("latin-1").replace("\r", "").replace("\0", "")).split("\n")
        headers = [(-1, layout)]
        for i, line in enumerate(lines):
            below = next(filter(str.strip, lines[i + 1 : i + 4]), "") if NO_READING.match(line) else None
            other = None if below is None else self._layout(line, below, name)
            if other:
                headers.append((i, other))
        found = []
        for (at, own), end in zip(headers, [*(at for at, _ in headers[1:]), len(lines)], strict=True):
            body = "\n".join(lines[at + 1 : end])
            try:
                rows = rows_of_text(body, skipped + at + 1, own, name) if ":" in NO_READING.sub("", body) else _NONE
            except InputError as error:
                if "no row under the header" not in str(error):
                    raise
                rows = _NONE
            found.append((own, rows))
        return found

    def _wanted_part(self, sampled: SoundRows, starts: list[int], name: str, span_s: tuple[float, float]) -> slice:
        """The bytes of a block that may hold these times, by the `sampled` lines that begin at `starts`."""
        seconds = self._midnights_s(sampled.days, name)[sampled.day] + sampled.clock_s
        earlier, later = np.minimum(seconds, np.roll(seconds, -1)), np.maximum(seconds, np.roll(seconds, -1))
        earlier[-1] = later[-1] = seconds[-1]
        wanted = np.flatnonzero(~(later < span_s[0]) & ~(earlier > span_s[1]))
        if not len(wanted):
            return slice(0, 0)
        return slice(starts[wanted[0]], starts[wanted[-1] + 1] if wanted[-1] + 1 < len(starts) else None)

    def _vendors_rows(self, name: str, span_s: tuple[float, float] | None) -> Iterator[pd.DataFrame]:
        """At least the rows of a span, with ``day`` as categories and ``clock_s``. With no span, some rows' times."""
        layout, n_lines, before = None, 0, b""
        for block in self._blocks(name):
            n_lines, before, begin = n_lines + _n_lines(before), block, 0
            if layout is None:
                layout, begin = self._below_header(block, name)
            if begin >= len(block):
                continue
            starts, lines = _sampled_lines(block, begin)
            sound = read_sound_rows(lines, layout, []) if starts else None
            if sound and span_s:
                wanted = memoryview(block)[self._wanted_part(sound, starts, name, span_s)]
                if not wanted:
                    continue
                sound = read_sound_rows(wanted, layout, _positions_of_numbers(layout))
            if sound:
                codes, days = pd.factorize(np.array(sound.days, object))
                rows = pd.DataFrame(
                    {"day": pd.Categorical.from_codes(codes[sound.day], days), "clock_s": sound.clock_s}
                )
                yield with_readings(rows, pd.DataFrame(sound.numbers), layout, name) if span_s else rows
                continue
            parts = self._unsound(n_lines + block.count(b"\n", 0, begin), layout, block[begin:], name)
            layout = parts[-1][0]
            for rows in (rows for _, rows in parts if len(rows)):
                timed = rows.assign(day=rows["day"].astype("category"), clock_s=rows["clock"].dt.total_seconds())
                yield timed.drop(columns=["clock", "line"])

    def _midnights_s(self, days: list[str], name: str) -> FloatArray:
        """NaN for a date that is garbled."""
        times, faults = parse_times(days, self.date_order, None, None, None)
        for i, why in faults.items():
            if "date_order" in why:
                raise UnclearTime(f'{name}: a date is "{days[i]}". {why}')
        return (times - np.datetime64(0, "s")) / np.timedelta64(1, "s") + self._shift_s(name)

    def _settle_date_order(self, days: list[str], name: str) -> None:
        """All files' dates are read together, as one of them may settle the order of day and month."""
        together = self._midnights_s(days, name)
        for order in () if self.date_order else ("day_first", "month_first", "year_first"):
            self.date_order = order
            if np.array_equal(self._midnights_s(days, name), together, equal_nan=True):
                return

    def _plain_rows(self, name: str, only_time: bool) -> Iterator[pd.DataFrame]:
        for records in self._plain.read(name, only_time):
            if records.problems:
                raise InputError(
                    *(problem.removesuffix(" These values count as missing.") for problem in records.problems)
                )
            if records.bad_rows and not only_time:
                seen = f"{records.bad_rows} rows are cut short or have no time."
                notice("analyser_rows_garbled", name, seen, count=records.bad_rows)
            rows = pd.DataFrame({"seconds": records.time_us / 1e6, **records.values})
            if "n2o_wet_ppm" in rows and "n2o_ppm" not in rows:
                rows = rows.rename(columns={"n2o_wet_ppm": "n2o_ppm"})
                rows = dried(rows, {gas: True for gas in GASES if gas in rows}, name)
            yield rows

    def _days(self, name: str) -> pd.DataFrame:
        """The ``min`` and ``max`` of a file's times on each day. Those of a vendor's count from its ``day``."""
        head = self._head(name)
        make = multiplexer_of(head)
        if make:
            return self._observed(name, make).closures.rename(columns={"start_s": "min", "end_s": "max"})[
                ["min", "max"]
            ]
        if self._is_a_vendors(head):
            parts = [rows.groupby("day")["clock_s"].agg(["min", "max"]) for rows in self._vendors_rows(name, None)]
            if not parts:
                raise InputError(f"{name}: no row under the header has a time and all its columns.")
            return pd.concat(parts).reset_index().astype({"day": "str"})
        times = (rows["seconds"] for rows in self._plain_rows(name, True))
        return pd.concat([own.groupby(own // _DAY_S).agg(["min", "max"]) for own in times])

    def spans(self, names: list[str]) -> tuple[pd.DataFrame, dict[str, str]]:
        """Rows of ``file``, ``min`` and ``max`` that cover all times; and why each other file cannot be read."""
        parts, problems = {}, {}
        for name in names:
            try:
                parts[name] = self._days(name)
            except UnclearTime:
                raise
            except InputError as error:
                problems[name] = " ".join(error.problems)
        if not parts:
            raise InputError(*list(problems.values())[:3])
        spans = pd.concat(parts.values(), ignore_index=True)
        spans["file"] = np.repeat(list(parts), [len(part) for part in parts.values()])
        if "day" in spans:
            dated = spans.dropna(subset="day")
            days, first = dated["day"].tolist(), dated["file"].iloc[0]
            self._settle_date_order(days, first)
            spans.loc[dated.index, ["min", "max"]] += self._midnights_s(days, first)[:, None]
        return spans[["file", "min", "max"]].dropna(), problems

    def _rows(self, name: str, span_s: tuple[float, float]) -> Iterator[pd.DataFrame]:
        if not self._is_a_vendors(self._head(name)):
            yield from self._plain_rows(name, False)
            return
        for rows in self._vendors_rows(name, span_s):
            days = rows.pop("day").cat
            seconds = self._midnights_s(list(days.categories), name)[days.codes] + rows.pop("clock_s")
            yield rows.assign(seconds=seconds)

    def read(self, names: list[str], since_s: float, until_s: float) -> Observed:
        """What the files have between two times, in their own order. ``file`` is a reading's place among `names`."""
        readings, closures = [], []
        for number, name in enumerate(names):
            make = self.make_of(name)
            observed = self._observed(name, make) if make else None
            for rows in [observed.readings] if observed else self._rows(name, (since_s, until_s)):
                is_wanted = rows["seconds"].between(since_s, until_s)
                readings.append((rows if is_wanted.all() else rows[is_wanted]).assign(file=number))
            if observed:
                closures.append(observed.closures[observed.closures["start_s"].between(since_s, until_s)])
        no_readings = pd.DataFrame({"seconds": np.zeros(0), "file": 0})
        return Observed(
            *(pd.concat(parts, ignore_index=True) for parts in (readings or [no_readings], closures or [_NONE]))
        )
