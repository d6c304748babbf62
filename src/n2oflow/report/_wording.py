"""Numbers and names as they stand in the report's sentences."""

import math
import re
from collections.abc import Sequence

import pandas as pd
from markupsafe import Markup, escape

from n2oflow.common._errors import for_terminal

_OPEN, _CLOSE = "\x02", "\x03"  # around a name: bold on the page, and in quotes in plain text
_MOST_NAMES = 3


def named(name: object) -> str:
    return f"{_OPEN}{for_terminal(str(name))}{_CLOSE}"


def as_plain(sentence: str) -> str:
    return re.sub(f"[{_OPEN}{_CLOSE}]", '"', sentence)


def as_markup(sentence: str) -> Markup:
    """A number stays on one line with its sign."""
    sentence = re.sub(r"\bp ([<=]) ", "p\u00a0\\1\u00a0", re.sub(r"(?<=\d) %", "\u00a0%", sentence))
    return escape(sentence).replace(_OPEN, Markup("<b>")).replace(_CLOSE, Markup("</b>"))


def joined(parts: Sequence[str], last: str = "and") -> str:
    """
    >>> joined(["a"]), joined(["a", "b", "c"]), joined(["a, 1", "b", "c"], "or")
    ('a', 'a, b and c', 'a, 1; b or c')
    """
    between = "; " if any("," in part for part in parts) else ", "
    return f"{between.join(parts[:-1])} {last} {parts[-1]}" if len(parts) > 1 else "".join(parts)


def names(every: Sequence[str], last: str = "and") -> str:
    if len(every) > _MOST_NAMES:
        return joined([*map(named, every[: _MOST_NAMES - 1]), f"{len(every) - _MOST_NAMES + 1} others"], last)
    return joined(list(map(named, every)), last)


def rounded(value: float, like: float | None = None) -> str:
    """To three digits, or to the decimals that `like` then has.

    >>> rounded(1.2345), rounded(0.04567), rounded(1234.5), rounded(0.012, like=1.5), rounded(-0.001, like=1.5)
    ('1.23', '0.0457', '1234', '0.01', '0.00')
    """
    size = float(f"{abs(value if like is None else like):.3g}")
    decimals = 2 - math.floor(math.log10(size)) if 0 < size < math.inf else 2
    return f"{value:z.{min(max(decimals, 0), 6)}f}"


def interval(low: float, high: float, like: float | None = None) -> str:
    """Empty if there is none."""
    if not (math.isfinite(low) and math.isfinite(high)):
        return ""
    like = max(abs(like or 0), (high - low) / 10) if like is not None else None
    return f"{rounded(low, like)} to {rounded(high, like)}"


def amount(value: float, low: float, high: float, in_full: bool = True) -> str:
    """
    >>> amount(1.234, 0.8, 1.91), amount(1.234, 0.8, 1.91, in_full=False), amount(1.234, math.nan, math.nan)
    ('1.23 kg N/ha (95 % interval 0.80 to 1.91)', '1.23 (0.80 to 1.91)', '1.23 kg N/ha')
    """
    limits = interval(low, high, value)
    unit, what = (" kg N/ha", "95 % interval ") if in_full else ("", "")
    return f"{rounded(value)}{unit}" + (f" ({what}{limits})" if limits else "")


def p_value(p: float) -> str:
    """With the digits that it takes to see its side of 0.05.

    >>> p_value(0.0004), p_value(0.0312), p_value(0.0498), p_value(0.62)
    ('p < 0.001', 'p = 0.031', 'p = 0.0498', 'p = 0.62')
    """
    if p < 0.001:
        return "p < 0.001"
    return f"p = {p:.4f}" if abs(p - 0.05) < 0.0005 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def days_between(start: pd.Timestamp, end: pd.Timestamp) -> str:
    """
    >>> days_between(pd.Timestamp("2011-05-01"), pd.Timestamp("2011-10-31"))
    '1 May to 31 Oct 2011'
    """
    year = f" {start.year}" if start.year != end.year else ""
    return f"{start.day} {start:%b}{year} to {end.day} {end:%b %Y}"
