"""Result tables as text for people."""

import math
import re

import pandas as pd

_HEADINGS = {
    "_ugN_m2_h": " (µg N m⁻² h⁻¹)",
    "_pct_per_kgN": " (% per kg N ha⁻¹)",
    "_kgCO2e_ha": " (kg CO₂e ha⁻¹)",
    "_gN_t": " (g N t⁻¹)",
    "_mg_kg": " (mg kg⁻¹)",
    "_MgN": " (Mg N)",
    "_TgN": " (Tg N)",
    "_kgN_ha": " (kg N ha⁻¹)",
    "_m3_m3": " (m³ m⁻³)",
    "_m2_s": " (m² s⁻¹)",
    "_m_s": " (m s⁻¹)",
    "_days": " (days)",
    "_ppm": " (ppm)",
    "_pct": " (%)",
    "_cm": " (cm)",
    "_ha": " (ha)",
    "_c": " (°C)",
}
_WORDS = {"r2": "r²", "se": "SE", "sd": "SD", "n rate": "N rate", "delta ef": "ΔEF", "ef": "EF", "ef0": "EF0"}


def heading(name: str) -> str:
    """
    >>> heading("flux_se_ugN_m2_h")
    'flux SE (µg N m⁻² h⁻¹)'
    """
    ending = next((ending for ending in _HEADINGS if name.endswith(ending)), "")
    words = name.removesuffix(ending).replace("_", " ")
    return re.sub(rf"\b({'|'.join(_WORDS)})\b", lambda found: _WORDS[found[0]], words) + _HEADINGS.get(ending, "")


def _number(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell as text, leaving out the columns that are empty throughout."""
    shown = {}
    for name, column in table.items():
        if pd.api.types.is_datetime64_any_dtype(column):
            shown[name] = column.dt.strftime("%Y-%m-%d %H:%M").fillna("").str.removesuffix(" 00:00")
        elif pd.api.types.is_bool_dtype(column):
            shown[name] = column.map({True: "yes", False: "no"})
        elif pd.api.types.is_numeric_dtype(column):
            shown[name] = column.map(_number)
        else:
            shown[name] = column.fillna("").str.replace(";", "; ") if name == "flags" else column.fillna("")
    return pd.DataFrame({name: column for name, column in shown.items() if (column != "").any()})
