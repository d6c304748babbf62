"""The units in which the report and the figures can show an N2O flux."""

from typing import NamedTuple

from n2oflow.common._constants import KG_HA_PER_UG_M2, N_IN_N2O_G_MOL
from n2oflow.common._units import UNITS


class ShownUnit(NamedTuple):
    symbol: str
    ending: str  # of the name of a column in this unit
    factor: float  # its number for 1 µg N/m²/h


STORED = ShownUnit(UNITS["ug N/m2/h"].symbol, UNITS["ug N/m2/h"].ending, 1.0)
SHOWN_UNITS = {
    "ug N/m2/h": STORED,
    "g N/ha/d": ShownUnit(UNITS["g N/ha/d"].symbol, UNITS["g N/ha/d"].ending, KG_HA_PER_UG_M2 * 1000 * 24),
    "nmol/m2/s": ShownUnit("nmol m⁻² s⁻¹", "_nmol_m2_s", 1000 / N_IN_N2O_G_MOL / 3600),
}


def in_unit(name: str, unit: ShownUnit) -> tuple[str, float]:
    """A column's name in this unit, and the factor of its values. A column that is no N2O flux stays as it is.

    >>> in_unit("total_kgN_ha", SHOWN_UNITS["g N/ha/d"])
    ('total_kgN_ha', 1.0)
    """
    if not name.endswith(STORED.ending):
        return name, 1.0
    return name.removesuffix(STORED.ending) + unit.ending, unit.factor
