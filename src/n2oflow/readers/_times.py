"""Dates and times as people, loggers and spreadsheets write them. An ambiguous date is never guessed."""

import calendar
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from n2oflow.common._arrays import TimeArray

_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap])?(?:\.?m\.?)?\s*(z|utc|gmt)?\s*(?:([+-])(\d\d?):?(\d\d)?)?"
_STAMP = re.compile(rf"(.+?)(?:(?:,?\s+|t|_){_CLOCK})?")
_MONTHS = ["january", "february", "march", "april", "may", "june"]
_MONTHS += ["july", "august", "september", "october", "november", "december"]
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]*\s+")
_EXCEL_ZERO = datetime(1899, 12, 30)
_EXCEL_DAYS = (29221, 60000)  # 1980 to 2063. Outside that, five digits are more likely a year and a day of the year
_ORDERS = {"day_first": (2, 1, 0), "month_first": (2, 0, 1), "year_first": (0, 1, 2)}  # places of year, month, day
_EXPECTED = "Expected a date such as 2011-05-31 or 2011-05-31 14:30."


def is_clock(text: str) -> bool:
    """Whether text is a time of day with no date."""
    return re.fullmatch(_CLOCK, text.casefold()) is not None


@dataclass(frozen=True)
class _Stamp:
    readings: dict[str, datetime]  # by date order
    offset_h: float | None = None


def _day(year: str, month: str | int, day: str) -> datetime | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0
    if len(year) == 2:
        century = 2000 if int(year) < 69 else 1900
    try:
        return datetime(int(year) + century, int(month), int(day))
    except (ValueError, OverflowError):
        return None


def _excel_serial(text: str) -> datetime | None:
    days = float(text.replace(",", "."))
    if not _EXCEL_DAYS[0] <= days < _EXCEL_DAYS[1]:
        return None
    return _EXCEL_ZERO + timedelta(seconds=round(days * 86400, 2))


def _packed(year: str, month: str, day: str, *clock: str | None) -> datetime | None:
    midnight = _day(year, month, day)
    hour, minute, second = (float(part or 0) for part in clock)
    if not midnight or hour > 24:
        return None
    return midnight + timedelta(hours=hour, minutes=minute, seconds=second)


def _day_of_year(year: str, padded: str | None, spaced: str) -> datetime | None:
    new_year = _day(year, 1, "1")
    number = int(padded or spaced)
    if not new_year or not 1 <= number <= 365 + calendar.isleap(new_year.year):
        return None
    return new_year + timedelta(number - 1)


def _with_month_name(text: str) -> datetime | None:
    without_ordinals = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    words = re.findall(r"[a-z]+|\d+", without_ordinals)
    numbers = [word for word in words if word.isdigit()]
    months = []
    for word in words:
        months += [number for number, name in enumerate(_MONTHS, 1) if len(word) > 2 and name.startswith(word)]
    if (len(words), len(months), len(numbers)) != (3, 1, 2):
        return None
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return _day(year, months[0], day)


# Each form of date that leaves no doubt about the order, and what reads its groups.
_PLAIN_FORMS: dict[str, Callable[..., datetime | None]] = {
    r"(\d{5}(?:[.,]\d+)?)": _excel_serial,
    r"(\d{4})(\d\d)(\d\d)(?:[t _]?(\d\d)([0-5]\d)([0-5]\d(?:\.\d+)?)?)?": _packed,
    r"(\d{4})(?:-?(\d{3})| (\d{1,3}))": _day_of_year,
    r"(\d{4})[-/. ]+(\d\d?)[-/. ]+(\d\d?)\.?": _day,
}


def _plain_date(text: str) -> datetime | None:
    """A date whose form leaves no doubt about the order."""
    for form, read in _PLAIN_FORMS.items():
        parts = re.fullmatch(form, text)
        if parts:
            return read(*parts.groups())
    return _with_month_name(text)


def _days_by_order(date: str) -> dict[str, datetime | None]:
    doubtful = re.fullmatch(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d\d(?:\d\d)?)", date)
    if not doubtful:
        return dict.fromkeys(_ORDERS, _plain_date(date))
    parts = doubtful.groups()
    return {order: _day(parts[year], parts[month], parts[day]) for order, (year, month, day) in _ORDERS.items()}


def _since_midnight(hours: str | None, minutes: str | None, seconds: str | None, half: str | None) -> timedelta | None:
    """`half` is "a" or "p" on a clock of twelve hours. None if there is no such time."""
    hour = int(hours or 0)
    minute = int(minutes or 0)
    second = float((seconds or "0").replace(",", "."))
    if minute > 59 or second > 60 or (half and hour > 12):
        return None
    if half:
        hour = hour % 12 + 12 * (half == "p")
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    return clock if clock <= timedelta(days=1) else None


def _zone_h(utc: str | None, sign: str | None, hours: str, minutes: str | None) -> float | None:
    if not sign:
        return 0.0 if utc else None
    offset_h = int(hours) + int(minutes or 0) / 60
    return -offset_h if sign == "-" else offset_h


def _read_by_pattern(text: str, pattern: str) -> _Stamp:
    try:
        moment = datetime.strptime(text, pattern)
    except (ValueError, re.error):
        return _Stamp({})
    offset = moment.utcoffset()
    offset_h = None if offset is None else offset / timedelta(hours=1)
    return _Stamp(dict.fromkeys(_ORDERS, moment.replace(tzinfo=None)), offset_h)


def _read(text: str, pattern: str | None) -> _Stamp:
    if pattern:
        return _read_by_pattern(text, pattern)
    match = _STAMP.fullmatch(_WEEKDAY.sub("", text.casefold()))
    if not match:
        return _Stamp({})
    date, hours, minutes, seconds, half, *zone = match.groups()
    clock = _since_midnight(hours, minutes, seconds, half)
    if clock is None:
        return _Stamp({})
    days = _days_by_order(date)
    moments = {order: day + clock for order, day in days.items() if day and 1900 <= day.year <= 2100}
    return _Stamp(moments, _zone_h(*zone))


def _orders(stamps: Sequence[_Stamp]) -> list[str]:
    """The date orders that explain the most stamps."""
    counts = {order: sum(order in stamp.readings for stamp in stamps) for order in _ORDERS}
    orders = [order for order, count in counts.items() if count == max(counts.values())]

    def span(order: str) -> timedelta:
        days = [stamp.readings[order] for stamp in stamps if order in stamp.readings]
        return max(days) - min(days) if days else timedelta(0)

    # Almost any 25/06/11 is a valid 2025-06-11 too. That rare order stays in doubt only where it
    # gives the shorter record: read wrongly, the days of a month turn into many years.
    if len(orders) > 1 and "year_first" in orders and span("year_first") >= span(orders[0]):
        orders.remove("year_first")
    return orders


def _expected(stamp: _Stamp, order: str, pattern: str | None) -> str:
    if pattern:
        return f'Expected the format "{pattern}".'
    if stamp.readings:
        return f"Expected a date that is {order.replace('_', ' ')}, as in the rest of the table."
    return _EXPECTED


def parse_times(
    cells: Sequence[str],
    order: str | None,
    pattern: str | None,
    table_offset_h: float | None,
    site_offset_h: float | None,
) -> tuple[TimeArray, dict[int, str]]:
    """Times in the site's standard time (NaT for an empty cell), and what was expected of each faulty cell."""
    stamps = {cell: _read(cell, pattern) for cell in dict.fromkeys(cells) if cell}
    orders = [order] if order else _orders(list(stamps.values()))
    no_times = np.full(len(cells), "NaT", "datetime64[us]")
    times: dict[str, datetime] = {}
    faults: dict[str, str] = {}
    for cell, stamp in stamps.items():
        options = sorted({stamp.readings[order] for order in orders if order in stamp.readings})
        offset_h = table_offset_h if stamp.offset_h is None else stamp.offset_h
        if len(options) > 1:
            doubt = " or ".join(f"{option.day} {option:%B %Y}" for option in options)
            advice = f"That can be {doubt}. Set date_order to {' or '.join(orders)} for this table."
            return no_times, {cells.index(cell): advice}
        if not options:
            faults[cell] = _expected(stamp, orders[0], pattern)
        elif offset_h is None:
            times[cell] = options[0]
        elif site_offset_h is None:
            advice = "To convert it to the site's standard time, set site.utc_offset_h."
            return no_times, {cells.index(cell): advice}
        else:
            times[cell] = options[0] + timedelta(hours=site_offset_h - offset_h)
    values = np.array([times.get(cell) for cell in cells], "datetime64[us]")
    return values, {i: faults[cell] for i, cell in enumerate(cells) if cell in faults}
