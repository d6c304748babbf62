"""The columns that loggers and analysers name in their own way. Only what a format defines is taken for granted."""

import re
from collections.abc import Sequence

from n2oflow.readers._ghg import ghg_columns
from n2oflow.readers._raw_layouts import Layout
from n2oflow.study._table import ColumnSource

# For each of our columns, its entry as under `columns` in a study.
Columns = dict[str, ColumnSource]

_NAMES = {
    # Campbell's programs
    "timestamp": ("time", ""),
    "ux": ("u_m_s", ""),
    "uy": ("v_m_s", ""),
    "uz": ("w_m_s", ""),
    "diag_csat": ("sonic_flag", ""),
    "diag_sonic": ("sonic_flag", ""),
    # Los Gatos
    "[n2o]d_ppm": ("n2o_ppb", "ppm"),
    "[n2o_dry]_ppm": ("n2o_ppb", "ppm"),
    "[n2o]_ppm": ("n2o_wet_ppb", "ppm"),
    "[co2]d_ppm": ("co2_ppm", "ppm"),
    "[h2o]_ppm": ("h2o_mmol_mol", "ppm"),
    "gasp_torr": ("cell_pressure_kpa", "torr"),
}
_ICOS = {
    "u": ("u_m_s", ""),
    "v": ("v_m_s", ""),
    "w": ("w_m_s", ""),
    "t_sonic": ("sonic_temp_c", "K"),
    "co2_dry": ("co2_ppm", ""),
    "h2o_dry": ("h2o_dry_mmol_mol", ""),
}
# A name and the unit under it, in a Campbell file.
_WITH_UNIT = {
    **{("ts", unit): ("sonic_temp_c", "degC") for unit in ("c", "degc")},
    ("ts", "k"): ("sonic_temp_c", "K"),
    ("co2", "mg/m3"): ("co2_mg_m3", "mg/m3"),
    ("co2", "mmol/m3"): ("co2_mmol_m3", "mmol/m3"),
    ("h2o", "g/m3"): ("h2o_g_m3", "g/m3"),
    ("h2o", "mmol/m3"): ("h2o_mmol_m3", "mmol/m3"),
    ("press", "kpa"): ("pressure_kpa", "kPa"),
}


def known_names(header: Sequence[str]) -> Columns:
    spelt = {name.casefold(): name for name in header}
    is_icos = {"u", "v", "w", "t_sonic"} <= spelt.keys()
    names = _NAMES | _ICOS if is_icos else _NAMES
    return {column: ColumnSource.of(spelt[key], unit=unit) for key, (column, unit) in names.items() if key in spelt}


def vendor_columns(layout: Layout) -> Columns:
    found = known_names(layout.header)
    if layout.kind == "ghg":
        found |= ghg_columns(layout)
    for heading, stated in zip(layout.header, layout.units, strict=False):
        key = heading.casefold(), re.sub(r"[\s()^°]", "", stated.casefold())
        if key in _WITH_UNIT:
            column, unit = _WITH_UNIT[key]
            found[column] = ColumnSource.of(heading, unit=unit)
    return found
