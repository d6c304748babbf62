"""Dates and times as people, loggers and spreadsheets write them. An ambiguous date is never guessed."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from n2oflow._arrays import TimeArray

_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap])?(?:\.?m\.?)?\s*(z|utc|gmt)?\s*(?:([+-])(\d\d?):?(\d\d)?)?"
_STAMP = re.compile(rf"(.+?)(?:(?:,?\s+|t|_){_CLOCK})?")
_MONTHS = ["january", "february", "march", "april", "may", "june"]
_MONTHS += ["july", "august", "september", "october", "november", "december"]
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]*\s+")
_EXCEL_ZERO = datetime(1899, 12, 30)
_ORDERS = {"day_first": (2, 1, 0), "month_first": (2, 0, 1), "year_first": (0, 1, 2)}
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
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return datetime(int(year) + century, int(month), int(day))
    except (ValueError, OverflowError):
        return None


def _plain_date(text: str) -> datetime | None:
    """A date whose form leaves no doubt about the order."""
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        serial = float(text.replace(",", "."))
        # 1980 to 2063. Outside that, five digits are more likely a year and a day of the year.
        return _EXCEL_ZERO + timedelta(seconds=round(serial * 86400, 2)) if 29221 <= serial < 60000 else None
    if parts := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:[t _]?(\d\d)([0-5]\d)([0-5]\d(?:\.\d+)?)?)?", text):
        day = _day(*parts.groups()[:3])
        hour, minute, second = (float(part or 0) for part in parts.groups()[3:])
        return day + timedelta(hours=hour, minutes=minute, seconds=second) if day and hour <= 24 else None
    if parts := re.fullmatch(r"(\d{4})(?:-?(\d{3})| (\d{1,3}))", text):
        day, number = _day(parts[1], 1, "1"), int(parts[2] or parts[3])
        return day + timedelta(number - 1) if day and 1 <= number <= 365 + calendar.isleap(day.year) else None
    if parts := re.fullmatch(r"(\d{4})[-/. ]+(\d\d?)[-/. ]+(\d\d?)\.?", text):
        return _day(*parts.groups())
    words = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    months = [n for word in words for n, name in enumerate(_MONTHS, 1) if len(word) > 2 and name.startswith(word)]
    numbers = [word for word in words if word.isdigit()]
    if len(words) == 3 and len(months) == 1 and len(numbers) == 2:
        year, day_of_month = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return _day(year, months[0], day_of_month)
    return None


def _read(text: str, pattern: str | None) -> _Stamp:
    if pattern:
        try:
            moment = datetime.strptime(text, pattern)
        except (ValueError, re.error):
            return _Stamp({})
        offset = moment.utcoffset()
        offset_h = None if offset is None else offset / timedelta(hours=1)
        return _Stamp(dict.fromkeys(_ORDERS, moment.replace(tzinfo=None)), offset_h)
    match = _STAMP.fullmatch(_WEEKDAY.sub("", text.casefold()))
    if not match:
        return _Stamp({})
    date, hour, minute, second, half, utc, sign, zone_h, zone_min = match.groups()
    hour, minute, second = int(hour or 0), int(minute or 0), float((second or "0").replace(",", "."))
    clock = timedelta(hours=hour % 12 + 12 * (half == "p") if half else hour, minutes=minute, seconds=second)
    if minute > 59 or second > 60 or clock > timedelta(days=1) or (half and hour > 12):
        return _Stamp({})
    if parts := re.fullmatch(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d\d(?:\d\d)?)", date):
        days = {order: _day(*(parts[i + 1] for i in positions)) for order, positions in _ORDERS.items()}
    else:
        days = dict.fromkeys(_ORDERS, _plain_date(date))
    offset_h = float(f"{sign}1") * (int(zone_h) + int(zone_min or 0) / 60) if sign else 0.0 if utc else None
    return _Stamp({order: day + clock for order, day in days.items() if day and 1900 <= day.year <= 2100}, offset_h)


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
    times: dict[str, datetime] = {}
    faults: dict[str, str] = {}
    for cell, stamp in stamps.items():
        options = sorted({stamp.readings[order] for order in orders if order in stamp.readings})
        offset_h = table_offset_h if stamp.offset_h is None else stamp.offset_h
        if len(options) > 1:
            doubt = " or ".join(f"{option.day} {option:%B %Y}" for option in options)
            advice = f"That can be {doubt}. Set date_order to {' or '.join(orders)} for this table."
            return np.full(len(cells), "NaT", "datetime64[us]"), {cells.index(cell): advice}
        if not options:
            other = f"Expected a date that is {orders[0].replace('_', ' ')}, as in the rest of the table."
            faults[cell] = f'Expected the format "{pattern}".' if pattern else other if stamp.readings else _EXPECTED
        elif offset_h is None:
            times[cell] = options[0]
        elif site_offset_h is None:
            advice = "To convert it to the site's standard time, set site.utc_offset_h."
            return np.full(len(cells), "NaT", "datetime64[us]"), {cells.index(cell): advice}
        else:
            times[cell] = options[0] + timedelta(hours=site_offset_h - offset_h)
    values = np.array([times.get(cell) for cell in cells], "datetime64[us]")
    return values, {i: faults[cell] for i, cell in enumerate(cells) if cell in faults}
