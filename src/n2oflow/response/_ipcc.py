"""The default emission factors of the IPCC's 2019 Refinement (volume 4, Table 11.1), by climate and form of N."""

import re
from collections.abc import Iterable
from typing import NamedTuple


class Default(NamedTuple):
    """In percent of the N applied."""

    ipcc_ef_pct: float
    ipcc_low_pct: float
    ipcc_high_pct: float


_AGGREGATED = Default(1.0, 0.2, 1.8)
_DRY = Default(0.5, 0.0, 1.1)
_RICE = Default(0.4, 0.0, 2.9)
_WET = {"synthetic": Default(1.6, 1.3, 1.9), "organic": Default(0.6, 0.1, 1.1)}
_CATTLE = {"wet": Default(0.6, 0.0, 2.7), "dry": Default(0.2, 0.0, 0.7), "": Default(0.4, 0.0, 1.4)}
_SHEEP = Default(0.3, 0.0, 1.0)

_EXCRETA = re.compile(r"(?i)urine|dung|excreta")
_SMALL_STOCK = re.compile(r"(?i)sheep|goat|horse")
_SYNTHETIC = re.compile(r"(?i:synthetic|mineral|urea|nitrate|ammoni)|\b(UAN|CAN|AN|DAP|MAP|NPK)\b")
_ORGANIC = re.compile(r"(?i)(?<!in)organic|manure|slurry|compost|digestate|sludge|litter|residue|\bfym\b")


def form_of(words: Iterable[str]) -> str:
    """The IPCC's class of the N that these name, or "". A mixture of synthetic and organic N counts as synthetic.

    >>> [form_of([name]) for name in ("coated urea", "Pig slurry", "sheep urine", "N150")]
    ['synthetic', 'organic', 'sheep excreta', '']
    """
    text = " ".join(words).replace("_", " ")
    if _EXCRETA.search(text):
        return "sheep excreta" if _SMALL_STOCK.search(text) else "cattle excreta"
    if _SYNTHETIC.search(text):
        return "synthetic"
    return "organic" if _ORGANIC.search(text) else ""


def ipcc_2019(climate: str, form: str) -> Default:
    """The factor with its range. Where the climate or the form is not known, it is the aggregated one.

    >>> ipcc_2019("wet", "synthetic").ipcc_ef_pct, ipcc_2019("", "synthetic").ipcc_ef_pct
    (1.6, 1.0)
    """
    if form == "sheep excreta":
        return _SHEEP
    if form == "cattle excreta":
        return _CATTLE.get(climate, _CATTLE[""])
    if climate == "wet":
        return _WET.get(form, _AGGREGATED)
    return {"dry": _DRY, "flooded": _RICE}.get(climate, _AGGREGATED)
