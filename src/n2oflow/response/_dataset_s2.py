"""The groups of Shcherbak's Table B.1, for a table with the variables of his Dataset S2 (Table B.5)."""

import re

import pandas as pd

from n2oflow.response._trials import as_words

FIXES_NITROGEN = (
    r"(?<!non.)(?<!non)(?:(?:\bn|nitrogen).?fix|legum)|soy|alfalfa|lucerne|clover|bean|peas?\b|peanut|groundnut|lentil"
    r"|lupin|vetch"
)
IS_BARE = r"\bbare|unplanted|^fallow$|^none$|no.crop"
# The first that fits is taken, so a rotation with a crop that fixes nitrogen counts as one.
_LAND_USES = {
    "N-fixers": FIXES_NITROGEN,
    "bare soil": IS_BARE,
    "upland grain crops": r"corn|maize|wheat|barley|\boats?\b|\brye\b|sorghum|millet|triticale|grain|cereal",
    "rice": r"\brice|paddy",
    "perennial grasses": r"grass|pasture|forage|meadow|\bhay|sward|fescue|miscanthus",
}
_SYNTHETIC = {
    "controlled-release urea": r"\bcr[uf]\b|controlled|slow.release|coated|\besn\b",
    "urea ammonium nitrate": r"\buan\b|urea.ammonium.nitrate",
    "calcium ammonium nitrate": r"\bcan\b|calcium.ammonium.nitrate",
    "ammonium nitrate": r"\ban\b|ammonium.nitrate|nh4no3",
    "urea": r"\burea\b|^u$",
}
_MANURE = r"manure|slurry|compost|dung|litter|sludge|^m$"
_ANY_SYNTHETIC = "|".join([*_SYNTHETIC.values(), r"synthetic|mineral|ammoni|nitrate|\bnpk\b"])
_ORIGINS = {
    "mixed fertilizer": rf"\bmix|^(?=.*(?:{_MANURE}))(?=.*(?:{_ANY_SYNTHETIC}))",
    "manure": _MANURE,
    "synthetic": r".",
}
# Each factor of Table B.1 that is a number: how its column's name begins, and where it is split.
SPLITS = {
    "soil carbon (%)": (r"soil_(organic_)?carbon|soc\b|soc_", 1.5),
    "precipitation (mm)": (r"(mean_)?(annual_)?precipitation", 700),
    "temperature (°C)": (r"mean_annual_temp", 10),
    "pH": (r"(soil_)?ph($|\W|_)", 7),
    "applications": (r"number_of_fertili[sz]er_applications", 1),
    "lowest rate (kg N/ha)": (r"lowest_rate_kgN_ha", 100),
    "measurements": (r"total_number_of_measurements", 30),
    "chamber (m²)": (r"chamber_area", 0.2),
    "samples a flux": (r"number_of_measurements_per_sample", 3),
    "days": (r"duration", 200),
    "replicates": (r"number_of_replicates", 3),
}


def is_dataset_s2(columns: pd.Index) -> bool:
    return "reference" in columns and any(name.startswith("total_n2o_emission") for name in columns)


def printed_splits(columns: pd.Index) -> dict[str, str]:
    """Where the dissertation splits each of these columns. In any other table than Dataset S2, none."""
    if not is_dataset_s2(columns):
        return {}
    return {name: f"{at:g}" for start, at in SPLITS.values() for name in columns if re.match(start, name)}


def _classed(values: pd.Series, classes: dict[str, str]) -> pd.Series:
    def first_that_fits(text: str) -> str:
        return next((name for name, pattern in classes.items() if re.search(pattern, text, re.IGNORECASE)), "")

    return as_words(values).map(first_that_fits).astype("str")


def with_printed_groups(factors: pd.DataFrame) -> pd.DataFrame:
    """Add Table B.1's classes of crops and fertilisers, from their English names."""
    if not is_dataset_s2(factors.columns):
        return factors
    groups = {}
    if "crop" in factors:
        groups["crop_group"] = _classed(factors["crop"], _LAND_USES)
    for name in factors.filter(regex=r"^fertili[sz]er_type$"):
        origin = _classed(factors[name], _ORIGINS)
        groups["fertiliser_group"] = origin
        groups["synthetic_group"] = _classed(factors[name], _SYNTHETIC).where(origin == "synthetic", "")
    return factors.assign(**{name: values for name, values in groups.items() if name not in factors})
