"""The columns that loggers and analysers name in their own way. Only what a format defines is taken for granted."""

import re
from collections import defaultdict
from collections.abc import Sequence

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
# A variable and its kind of measure, in the metadata of a .ghg file.
_GHG = {
    **{(axis, ""): f"{axis}_m_s" for axis in "uvw"},
    ("ts", ""): "sonic_temp_c",
    ("sos", ""): "sound_speed_m_s",
    ("air_p", ""): "pressure_kpa",
    ("flowrate", ""): "tube_flow_l_min",
    ("diag_72", ""): "li7200_diagnostic",
    ("diag_75", ""): "li7500_diagnostic",
    ("n2o", "mixing_ratio"): "n2o_ppb",
    ("n2o", "mole_fraction"): "n2o_wet_ppb",
    ("co2", "mixing_ratio"): "co2_ppm",
    ("co2", "mole_fraction"): "co2_wet_ppm",
    ("co2", "molar_density"): "co2_mmol_m3",
    ("h2o", "mixing_ratio"): "h2o_dry_mmol_mol",
    ("h2o", "mole_fraction"): "h2o_mmol_mol",
    ("h2o", "molar_density"): "h2o_mmol_m3",
}
_GHG_UNITS = {
    "lit_m": "L/min",
    "m_sec": "m/s",
    "cm_sec": "cm/s",
    "mm_sec": "mm/s",
    "celsius": "degC",
    "kelvin": "K",
    "ppt": "mmol/mol",  # parts per thousand
    "mmol_m3": "mmol/m3",
    "umol_m3": "umol/m3",
}


def _from_metadata(layout: Layout) -> Columns:
    entries = defaultdict(str, re.findall(r"^col_(\d+_\w+)=(.*?)\s*$", layout.metadata, re.MULTILINE))
    found = {}
    for number, heading in enumerate(layout.header[1:], start=1):
        variable = entries[f"{number}_variable"]
        measure = entries[f"{number}_measure_type"] if variable in ("n2o", "co2", "h2o") else ""
        column = _GHG.get((variable, measure))
        if not column or entries[f"{number}_conversion"] not in ("", "none"):
            continue
        # An open path measures density, and its mole fractions rest on a slow thermometer. A cell's density is not
        # the air's.
        open_path = "li75" in entries[f"{number}_instrument"]
        if variable in ("co2", "h2o") and open_path != (measure == "molar_density"):
            continue
        unit = "" if "diagnostic" in column else entries[f"{number}_unit_in"]
        found[column] = ColumnSource.of(heading, unit=_GHG_UNITS.get(unit, unit))
    return found


def known_names(header: Sequence[str]) -> Columns:
    spelt = {name.casefold(): name for name in header}
    is_icos = {"u", "v", "w", "t_sonic"} <= spelt.keys()
    names = _NAMES | _ICOS if is_icos else _NAMES
    return {column: ColumnSource.of(spelt[key], unit=unit) for key, (column, unit) in names.items() if key in spelt}


def vendor_columns(layout: Layout) -> Columns:
    found = known_names(layout.header)
    if layout.kind == "ghg":
        found |= _from_metadata(layout)
    for heading, stated in zip(layout.header, layout.units, strict=False):
        key = heading.casefold(), re.sub(r"[\s()^°]", "", stated.casefold())
        if key in _WITH_UNIT:
            column, unit = _WITH_UNIT[key]
            found[column] = ColumnSource.of(heading, unit=unit)
    return found
