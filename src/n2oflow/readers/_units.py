"""Converting a stated unit to a column's own. Pint does the arithmetic; this reads soil scientists' spellings."""

import re
import unicodedata
from functools import cache
from typing import Any, NamedTuple

from n2oflow.common._constants import C_G_MOL, CH4_G_MOL, CO2_G_MOL, N2O_G_MOL, N_IN_N2O_G_MOL

_SPECIES = re.compile(r"(?:(?<=g)|(?<=mol)|(?<=[\s_]))[\s_]*(N2O[-_ ]?N|N-N2O|N2O|N)(?![A-Za-z0-9])")
_OF_CARBON = re.compile(
    r"(?:(?<=g)(?<![Dd]eg)|(?<=mol))[\s_]*((?:CO2|CH4)[-_ ]?C|C-(?:CO2|CH4)|CO2|CH4|C)(?![A-Za-z0-9])"
)
_CARBON_SHARES = {"CO2": C_G_MOL / CO2_G_MOL, "CH4": C_G_MOL / CH4_G_MOL}
_SPELLINGS = {
    **dict.fromkeys(["c", "°c", "oc", "degc", "deg c", "deg_c", "celsius"], "degC"),
    **dict.fromkeys(["f", "°f", "degf", "deg f"], "degF"),
    **dict.fromkeys(["%", "vol%", "% vol", "%v/v", "pct"], "percent"),
    **dict.fromkeys(["fraction", "v/v", "1"], "dimensionless"),
    **dict.fromkeys(["mb", "mbar", "hpa"], "hPa"),
    **{f"{part}{v}": part for part in ("ppm", "ppb", "ppt") for v in ("", "v")},
    "k": "K",
    "kpa": "kPa",
    "pa": "Pa",
    "mins": "min",
    "hrs": "h",
}


TIME_OF_DAY = "time of day"
CLOCK_UNITS = ("hh:mm", "mm:ss", TIME_OF_DAY)  # of cells such as 10:25, which `as_minutes` reads
_AS_NITROGEN = ("x28/44", "×28/44")  # a mole fraction that a laboratory has multiplied by nitrogen's share


class Conversion(NamedTuple):
    """own = scale × stated + offset."""

    scale: float
    offset: float
    assumes_nitrogen: bool = False


class UnitError(ValueError):
    """The end of a sentence that begins with the unit."""


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    registry.define("ppb = 1e-9")
    registry.define("ppt = 1e-12")
    return registry


def _spelt_for_pint(text: str) -> tuple[str, str | None]:
    """The unit, and the substance named in it: "N", "N2O", "C", "CO2", "CH4" or None."""
    text = unicodedata.normalize("NFKC", text)
    text = text.replace("−", "-").replace("μ", "u").strip()
    text = text[1:-1] if re.fullmatch(r"\([^()]*\)|\[.*\]", text) else text
    named = _SPECIES.search(text)
    species = None
    if named:
        species = "N2O" if named[1] == "N2O" else "N"
    of_carbon = _OF_CARBON.search(text)
    if of_carbon:
        species = of_carbon[1] if of_carbon[1] in _CARBON_SHARES else "C"
    text = _OF_CARBON.sub("", _SPECIES.sub("", text)).replace("·", " ").strip()
    with_powers = re.sub(r"(?<=[A-Za-z])\^?([+-]?\d)(?![\d.])", r"**\1", text)
    return _SPELLINGS.get(text.casefold(), with_powers), species


def is_unit(text: str) -> bool:
    """Whether a cell under the header holds a unit, a date's pattern, or a Campbell logger's word for a statistic.

    >>> [is_unit(text) for text in ("ug N/m2/h", "°C", "yyyy-mm-dd", "Avg", "about 9.5", "<0.3", "lost")]
    [True, True, True, True, False, False, False]
    """
    if re.fullmatch(r"(?i)\W*(ts|rn|avg|smp|tot|min|max|std|(yy|mm|dd|hh)[ymdhst\W]*)\W*", text):
        return True
    if re.search(r"(?<![\w^*+−-])\d(?!/)", text):
        return False
    try:
        _quantities(_spelt_for_pint(text)[0])
    except Exception:  # pint's parser raises many kinds
        return False
    return True


def _quantities(unit: str) -> tuple[Any, Any]:
    """Zero and one of a unit."""
    # Pint evaluates powers, so a tower of them must not reach it.
    if re.search(r"\d\W*(\*\*|\^)", unit):
        raise ValueError
    return _registry().Quantity(0.0, unit), _registry().Quantity(1.0, unit)


@cache
def conversion(stated: str, own: str) -> Conversion:
    """How to get from a stated unit to a column's own. Moles and masses of a gas become those of its element.

    >>> round(conversion("g N/ha/d", "ug N/m2/h").scale, 4), round(conversion("nmol m-2 s-1", "ug N/m2/h").scale, 2)
    (4.1667, 100.85)
    >>> round(conversion("umol m-2 s-1", "mg C/m2/h").scale, 2), round(conversion("mg CH4/m2/d", "ug C/m2/h").scale, 2)
    (43.24, 31.19)
    """
    if stated in CLOCK_UNITS:
        return conversion("min", own)
    if stated.replace(" ", "").endswith(_AS_NITROGEN):
        plain = conversion(re.split("[x×]", stated)[0], own)
        return Conversion(plain.scale * N2O_G_MOL / N_IN_N2O_G_MOL, 0.0)
    source, species = _spelt_for_pint(stated)
    target, basis = _spelt_for_pint(own)
    if source == target and species == basis:
        return Conversion(1.0, 0.0)
    registry = _registry()
    try:
        zero, one = _quantities(source)
    except Exception:  # pint's parser raises many kinds
        raise UnitError(f'is not a unit that is known. Expected one that converts to "{own}"') from None
    if basis and species and (basis == "N") != species.startswith("N"):
        raise UnitError(f'is of another gas than "{own}"')
    if basis == "C" and "[substance]" in one.dimensionality:
        zero, one = (value * registry.Quantity(C_G_MOL, "g/mol") for value in (zero, one))
    elif basis == "C" and species:
        one = one * _CARBON_SHARES.get(species, 1)
    elif basis == "C":
        raise UnitError(f'does not say if it is a mass of carbon or of the gas. Expected one such as "{own}"')
    moles = basis == "N" and "[substance]" in one.dimensionality
    if moles:
        grams = registry.Quantity(N_IN_N2O_G_MOL / (2 if species == "N" else 1), "g/mol")
        zero, one = zero * grams, one * grams
    elif basis == "N" and species == "N2O":
        one = one * (N_IN_N2O_G_MOL / N2O_G_MOL)
    if not one.is_compatible_with(target):
        raise UnitError(f'cannot be converted to "{own}"')
    if one.dimensionless and re.match(r"[a-z]?g\b", source) and not re.match(r"[a-z]?g\b", target):
        raise UnitError(f'is a ratio of masses, and "{own}" is one of volumes or moles')
    offset = float(zero.to(target).magnitude)
    scale = float(one.to(target).magnitude) - offset
    return Conversion(scale, offset, assumes_nitrogen=basis == "N" and not species and not moles)


def as_minutes(text: str, unit: str) -> float | None:
    """A cell with colons, in one of `CLOCK_UNITS`. None if it is no such time.

    >>> as_minutes("1:30", "hh:mm"), as_minutes("1:30", "mm:ss"), as_minutes("1:30 PM", "time of day")
    (90.0, 1.5, 810.0)
    """
    found = re.fullmatch(
        r"(?i)(?:\S+[ T](?=\d))?(\d+)[:h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?", text
    )
    if not found:
        return None
    first, second, third, half = found.groups()
    if unit == "mm:ss" and third is None:
        return int(first) + int(second) / 60
    hours = int(first) % 12 + 12 * (half.lower() == "p") if half else int(first)
    return 60 * hours + int(second) + float(third or 0) / 60
