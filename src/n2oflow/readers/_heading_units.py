"""The unit that a heading states: ``N2O (ppb)``, ``Time [min]``, ``flux_g_N_ha_d``."""

import re
import unicodedata
from typing import NamedTuple

_TIMES = {"s": "s sec secs seconds sekunden secondes segundos", "d": "d day days tag tage jour jours dia dias"}
_TIMES["min"] = "min mins minute minutes minuten minutos"
_TIMES["h"] = "h hr hrs hour hours std stunden heure heures hora horas"
_TIME_OF = {word: unit for unit, words in _TIMES.items() for word in words.split()}
# Each as `plain` spells it.
_SPELLINGS = _TIME_OF | {unit: unit for unit in ("ppm", "ppb", "mm", "cm", "m", "m2", "cm2", "m3", "cm3", "ha", "bar")}
_SPELLINGS |= {"ppmv": "ppm", "ppbv": "ppb", "umol mol": "ppm", "nmol mol": "ppb", "ul l": "ppm", "nl l": "ppb"}
_SPELLINGS |= dict.fromkeys(["l", "litre", "litres", "liter", "liters", "litros", "dm3"], "L") | {"ml": "mL"}
_SPELLINGS |= dict.fromkeys(["c", "oc", "degc", "deg c", "celsius"], "degC") | {"k": "K", "kelvin": "K"}
_SPELLINGS |= dict.fromkeys(["f", "degf", "deg f", "fahrenheit"], "degF") | {"inch": "inch", "inches": "inch"}
_SPELLINGS |= {"kpa": "kPa", "hpa": "hPa", "mb": "hPa", "mbar": "hPa", "pa": "Pa", "atm": "atm", "mmhg": "mmHg"}
_SPELLINGS |= {"inhg": "inHg", "in hg": "inHg", "torr": "torr", "psi": "psi"}
_SPELLINGS |= {"%": "percent", "pct": "percent", "vol %": "percent", "m3 m3": "m3/m3", "cm3 cm3": "m3/m3"}
_SPELLINGS |= {"g cm3": "g/cm3", "kg m3": "kg/m3", "mg m3": "g/cm3", "m s": "m/s", "mmol mol": "mmol/mol"}
_SPELLINGS |= {"hh mm": "hh:mm", "mm ss": "mm:ss", "hh mm ss": "hh:mm"}

_SUBSTANCE = r"n2o ?n|n ?n2o|n2o|n|(?:co2|ch4) ?c|c ?(?:co2|ch4)|co2|ch4|c(?= )"
_MASS = rf"(?P<mass>[numk]?g|[num]?mol)(?: ?1)? ?(?:de )?(?P<of>{_SUBSTANCE})? ?(?:per |pro |par |por )?"
_PER_TIME = rf"(?: ?(?:per )?(?P<time>{'|'.join(sorted(_TIME_OF, key=len, reverse=True))})(?: ?1)?)?"
_AMOUNT = re.compile(rf"(?:^| ){_MASS}(?P<per>c?m ?2|m ?3|ha|l)(?: ?1)?{_PER_TIME}(?= |$)")


class Heading(NamedTuple):
    words: str  # without the unit, as `plain` gives them
    unit: str = ""  # as a study would state it
    is_sure: bool = True  # a single letter outside brackets may be no unit


def plain(text: str) -> str:
    """Small letters and digits, without accents or punctuation.

    >>> plain("Höhe (cm)"), plain("µg N₂O-N m⁻² h⁻¹"), plain("startTime")
    ('hohe cm', 'ug n2o n m2 h1', 'start time')
    """
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])|(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", text)
    text = unicodedata.normalize("NFKD", text).casefold().replace("μ", "u").replace("%", " % ")
    text = re.sub(r"[\u0300-\u036f]|(?<=[a-z])\^?[-−+]?(?=\d)", "", text)
    return " ".join(re.findall(r"[^\W_]+|%", text))


def _amount(words: str) -> Heading | None:
    """A flux, a rate or a mass in a volume. The substance may stand before the unit, as in "N2O-N (g/ha/d)"."""
    found = _AMOUNT.search(words)
    if not found or (found["per"].replace(" ", "") == "m3" and not found["of"] and "n2o" not in words):
        return None
    rest = f"{words[: found.start()]} {words[found.end() :]}".strip()
    of = found["of"] or ("n" if re.search(r"\b(n2o n|n n2o|n)\b", rest) and "mol" not in found["mass"] else "")
    of = of or ("c" if re.search(r"\b(co2|ch4) c\b", rest) and "mol" not in found["mass"] else "")
    substance = {"": "", "n2o": " N2O", "co2": " CO2", "ch4": " CH4"}.get(of, " C" if of[:1] == "c" else " N")
    gas = re.search("co2|ch4", of)
    rest = f"{gas[0]} {rest}".strip() if gas and gas[0] not in rest else rest
    per = [found["per"].replace(" ", "").replace("l", "L"), _TIME_OF.get(found["time"])]
    return Heading(rest, "/".join([found["mass"] + substance, *filter(None, per)]))


def split_heading(heading: str) -> Heading:
    """
    >>> [split_heading(text)[:2] for text in ("N2O (ppb)", "Time [min]", "flux_g_N_ha_d", "Plot")]
    [('n2o', 'ppb'), ('time', 'min'), ('flux', 'g N/ha/d'), ('plot', '')]
    >>> split_heading("N2O-N (mg m-2 h-1)").unit, split_heading("ppm N2O").unit
    ('mg N/m2/h', 'ppm')
    """
    words = re.sub(r"\b(precip|rain|depth|height|n2o)(mm|cm|ppm|ppb)\b", r"\1 \2", plain(heading))
    amount = _amount(words)
    if amount:
        return amount
    bracket = re.search(r"[(\[]([^()\[\]]*)[)\]]", heading)
    in_bracket = plain(bracket[1]) if bracket else ""
    if in_bracket == "in":  # anywhere else it is a word
        return Heading(plain(heading.replace(bracket[0], " ")) if bracket else words, "inch")
    parts = words.split()
    for length in (3, 2, 1):
        for start in reversed(range(len(parts) - length + 1)):
            spelt = " ".join(parts[start : start + length])
            unit = _SPELLINGS.get(re.sub(r"(?<=[a-z])1$", "", spelt) if length > 1 else spelt)
            is_last = start + length == len(parts) and start > 0
            if unit and (len(spelt) > 1 or spelt == in_bracket or is_last):
                rest = [word for word in parts[:start] + parts[start + length :] if word not in ("in", "en", "em")]
                return Heading(" ".join(rest), unit, len(spelt) > 1 or spelt in (in_bracket, "%") or "°" in heading)
    return Heading(words)
