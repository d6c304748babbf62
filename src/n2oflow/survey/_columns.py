"""What one column of a user's table may be, from its heading and the kind of its cells. Never from their size."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from n2oflow.common._arrays import FloatArray
from n2oflow.common._names import key_of
from n2oflow.common._quantities import quantity
from n2oflow.readers._heading_units import plain, split_heading
from n2oflow.readers._layouts import is_date
from n2oflow.readers._numbers import Missing, parse_numbers, readings
from n2oflow.readers._sheets import text_of
from n2oflow.readers._times import is_clock
from n2oflow.readers._units import UnitError, conversion
from n2oflow.readers._workbooks import Cell

Content = Literal["empty", "date", "clock", "number", "label", "text"]

# What is looked for. Of two that fit a heading equally, the first is taken.
_NUMBERS = ["flux_ugN_m2_h", "n2o_ppm", "co2_ppm", "ch4_ppm", "elapsed_min", "length_s", "volume_l", "area_m2", "area"]
_NUMBERS += ["height_cm", "lid_height_cm", "air_temp_c", "air_temp_min_c", "air_temp_max_c", "soil_temp_c"]
_NUMBERS += ["pressure_kpa", "rain_mm", "depth_cm", "top_cm", "bottom_cm", "bulk_density_g_cm3", "water_m3_m3"]
_NUMBERS += ["n_rate_kgN_ha", "n2o_mgN_m3"]
CARBON_FLUXES = ("co2_flux_mgC_m2_h", "ch4_flux_ugC_m2_h")
_NUMBERS += CARBON_FLUXES
NAMES = ["plot", "closure", "treatment", "block", "site", "experiment", "position", "vial", "standard", "run", "event"]
_OF_A_DATE = {"year": "year jahr annee ano", "month": "month monat mois mes", "day": "day tag jour dia", "doy": "doy"}
# A unit that only one quantity has.
_BY_UNIT = ["flux_ugN_m2_h", "n2o_mgN_m3", "n2o_ppm", "pressure_kpa", "elapsed_min", "volume_l"]
_FILLER = {"of", "the", "de", "du", "del", "do", "da", "d", "l", "la", "des", "der", "no", "nr", "id", "name", "number"}
_DERIVED = re.compile(r"\b(se|sd|sem|err|error|r2|slope|intercept|cum|cumulative|total|cv|qc|flag|lag|other)\b")
_MOST_OTHER_WORDS = 3
_SAMPLED = 200
LABEL = re.compile(r"([^\W\d_]{1,6}[ _-]?)(\d+)( ?[a-z']*)")


@dataclass
class Found:
    """One column."""

    heading: str
    cells: list[str]
    content: Content
    words: str
    unit: str  # as its heading or a row of units states it
    meaning: str = ""  # a quantity's name, or a part of a date
    is_exact: bool = False  # its heading says that and no more

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def numbers(self) -> FloatArray:
        values, _ = parse_numbers(self.cells, Missing(), None, lambda: {"."})
        return np.array(values)


def content_of(cells: Sequence[str]) -> Content:
    """What most of the cells are."""
    missing = Missing()
    distinct = [cell for cell in list(dict.fromkeys(cells))[:_SAMPLED] if cell not in missing]
    tests: dict[Content, Callable[[str], object]] = {
        "number": readings,
        "clock": is_clock,
        "date": is_date,
        "label": LABEL.fullmatch,
    }
    for content, test in tests.items():
        if distinct and sum(bool(test(cell)) for cell in distinct) >= 0.8 * len(distinct):
            return content
    return "text" if distinct else "empty"


def _bare(words: str) -> str:
    return " ".join(word for word in words.split() if word not in _FILLER)


@cache
def _phrases(name: str) -> set[str]:
    known = quantity(name)
    own = name.removesuffix(known.unit.ending) if known.kind == "number" else name
    return {_bare(plain(phrase)) for phrase in (*known.headings, own)} - {""}


def converts(unit: str, name: str) -> bool:
    if name in CARBON_FLUXES:  # a mass that names no substance is asked about
        unit = re.sub(r"^([numk]?g)/", r"\1 C/", unit)
    try:
        conversion(unit, quantity(name).unit.text or "1")
    except UnitError:
        return False
    # Per cent and ppm are both plain ratios.
    return (unit in ("percent", "m3/m3")) == (name == "water_m3_m3") and name != "area"


def _fit(words: str, name: str) -> int:
    """100 for a heading that is one of the quantity's; less for one that holds such a phrase; 0 for neither."""
    if words in _phrases(name):
        return 100
    inside = [phrase for phrase in _phrases(name) if len(phrase) > 2 and f" {phrase} " in f" {words} "]
    # "N2O" also stands in the headings of its flux and its peak.
    near = [len(phrase) for phrase in inside if len(words.split()) - len(phrase.split()) <= _MOST_OTHER_WORDS]
    return max(near, default=0)


def _best(words: str, names: Iterable[str]) -> tuple[str, bool]:
    fits = {name: _fit(words, name) for name in names}
    best = max(fits, key=fits.__getitem__, default="")
    return (best, fits[best] == 100) if best and fits[best] else ("", False)


def _of_numbers(words: str, unit: str) -> tuple[str, bool]:
    if _DERIVED.search(words):
        return "", False
    for part, spellings in _OF_A_DATE.items():
        if not words and unit == "d":
            return "day", True
        if words in spellings.split() and not unit:
            return part, True
    gas = re.search(r"\bf?(co2|ch4|sf6|nh3|h2o)\b", words)
    if gas:
        own = [name for name in _NUMBERS if name.startswith(gas[1]) and (not unit or converts(unit, name))]
        return (own[0], True) if unit and own and own[0] in CARBON_FLUXES else _best(words, own)
    if not unit and words in ("n", "p", "h"):  # a count and a probability, as often as not
        return "", False
    if not unit:
        return _best(words, [*NAMES, *_NUMBERS])
    possible = [name for name in _NUMBERS if converts(unit, name)]
    if words in _phrases("standard") and unit in ("ppm", "ppb"):
        return "n2o_ppm", False
    if words == "t" and "air_temp_c" in possible:
        return "air_temp_c", False
    meaning, is_exact = _best(words, possible)
    by_unit = [name for name in _BY_UNIT if name in possible and (not words or name in _BY_UNIT[:2])]
    return (meaning, is_exact) if meaning or not by_unit else (by_unit[0], True)


def _meaning(heading: str, words: str, unit: str, content: Content) -> tuple[str, bool]:
    own = [name for name in (*NAMES, *_NUMBERS) if key_of(name) == key_of(heading)]
    if own and content != "clock":
        return own[0], True
    whole = _bare(plain(heading))
    if content == "date":
        meaning, is_exact = _best(whole, ["run", "start", "end", "date"])
        return meaning or "date", is_exact
    if content == "clock":
        meaning, is_exact = _best(words, ["start", "end", "elapsed_min"])
        return "clock" if meaning in ("", "elapsed_min") else meaning, is_exact
    if content == "number":
        meaning, is_exact = _of_numbers(words, unit)
        return (meaning, is_exact) if meaning else _best(whole, NAMES)
    return ("", False) if content == "empty" else _best(whole, NAMES)


def _are_dates(words: str, numbers: Sequence[str]) -> bool:
    """Under a date's heading: 20240502, or Excel's count of days."""
    is_date_form = re.compile(r"(19|20)\d\d[01]\d[0-3]\d|[2-5]\d{4}(\.\d+)?").fullmatch
    return bool(_fit(words, "date")) and all(map(is_date_form, filter(None, numbers)))


def examine(heading: str, cells: Sequence[Cell], in_row_of_units: str = "") -> Found:
    texts = [text_of(cell) for cell in cells]
    content = content_of(texts)
    words, unit, _ = split_heading(heading)
    if content == "number" and _are_dates(_bare(words), texts):
        content = "date"
    unit = unit or split_heading(f"{words or 'x'} ({in_row_of_units})").unit
    meaning, is_exact = _meaning(heading, _bare(words), unit, content)
    if meaning in _NUMBERS and key_of(heading) == key_of(meaning):
        unit = unit if in_row_of_units else quantity(meaning).unit.text
    return Found(heading, texts, content, _bare(words), unit, meaning, is_exact)
