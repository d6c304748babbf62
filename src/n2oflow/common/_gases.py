"""The three gases of a chamber, each described once.

The fits, the rules and the budget name their columns after N2O. While CH4 or CO2 is worked on, it stands in those
columns, as a mass of carbon. `named_for_carbon` and `named_for_any_element` then give the results their own names.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from n2oflow.common._constants import C_G_MOL, CH4_G_MOL, CO2_G_MOL, N2O_G_MOL, N_IN_N2O_G_MOL

if TYPE_CHECKING:  # the settings import this, and so does every command
    import pandas as pd


@dataclass(frozen=True)
class Gas:
    name: str
    element: str  # fluxes and totals are masses of it
    element_g_mol: float  # in a mole of the gas
    g_mol: float
    ambient_ppm: float
    least_ppm: float  # noise does not shrink below that at about ambient
    near_air: tuple[float, float]  # times the ambient air, between which a day's chambers may start
    from_fellows: float  # times the start of the other days or runs, within which they may
    may_fall: bool = False  # uptake is ordinary, and bends as a rise does
    may_bubble: bool = False

    @property
    def key(self) -> str:
        """Of its settings, and at the start of its columns."""
        return self.name.lower()

    @property
    def ppm(self) -> str:
        """The column of its concentration."""
        return f"{self.key}_ppm"


# Every real set of N2O that was tried starts at 0.78 to 1.28 times the air, but for one at 1.5.
N2O = Gas("N2O", "N", N_IN_N2O_G_MOL, N2O_G_MOL, 0.335, 0.3, (0.72, 1.4), 1.15)
# The air over a crop on a still night, or over a paddy, holds much more of these than the open air.
CO2 = Gas("CO2", "C", C_G_MOL, CO2_G_MOL, 425, 380, (0.6, 2.5), 2, may_fall=True)
CH4 = Gas("CH4", "C", C_G_MOL, CH4_G_MOL, 1.95, 1.7, (0.6, 3), 2.5, may_fall=True, may_bubble=True)

CARBON_GASES = (CO2, CH4)  # CO2 is first, as its rise shows best when a chamber was closed
GASES = {gas.name: gas for gas in (N2O, *CARBON_GASES)}


def named_for_carbon(table: pd.DataFrame) -> pd.DataFrame:
    """
    >>> import pandas as pd
    >>> list(named_for_carbon(pd.DataFrame(columns=["flux_se_ugN_m2_h", "r2"])))
    ['flux_se_ugC_m2_h', 'r2']
    """
    return table.rename(columns=lambda name: name.replace("_ugN_", "_ugC_"))


def named_for_any_element(table: pd.DataFrame) -> pd.DataFrame:
    """For a table whose ``element`` says what its totals are of. A rate of fertiliser stays one of N.

    >>> import pandas as pd
    >>> list(named_for_any_element(pd.DataFrame(columns=["low_kgN_ha", "n_rate_kgN_ha"])))
    ['low_kg_ha', 'n_rate_kgN_ha']
    """
    return table.rename(columns=lambda name: name if "n_rate" in name else name.replace("_kgN_ha", "_kg_ha"))
