"""The units that n2oflow works in, and how each is written in a name, in a NetCDF file and on a page."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    text: str  # in the table of quantities, in messages and in study.yaml
    ending: str  # of the name of a column in this unit
    cf: str  # in NetCDF, where a unit cannot name a substance
    symbol: str  # on an axis, or at the head of a column of the report

    @property
    def is_of_nitrogen(self) -> bool:
        return "gN" in self.ending


NO_UNIT = Unit("", "", "1", "")

_UNITS = (
    NO_UNIT,
    Unit("fraction", "", "1", ""),
    Unit("percent", "_pct", "percent", "%"),
    # Fluxes and production
    Unit("ug N/m2/h", "_ugN_m2_h", "ug m-2 h-1", "µg N m⁻² h⁻¹"),
    Unit("ug N/m3/h", "_ugN_m3_h", "ug m-3 h-1", "µg N m⁻³ h⁻¹"),
    Unit("g N/ha/d", "_gN_ha_d", "g ha-1 day-1", "g N ha⁻¹ d⁻¹"),
    Unit("mg C/m2/h", "_mgC_m2_h", "mg m-2 h-1", "mg C m⁻² h⁻¹"),
    Unit("ug C/m2/h", "_ugC_m2_h", "ug m-2 h-1", "µg C m⁻² h⁻¹"),
    Unit("umol m-2 s-1", "_umol_m2_s", "umol m-2 s-1", "µmol m⁻² s⁻¹"),
    Unit("W/m2", "_w_m2", "W m-2", "W m⁻²"),
    Unit("ppb m/s", "_ppb_m_s", "1e-9 m s-1", "ppb m s⁻¹"),
    Unit("ppm m/s", "_ppm_m_s", "1e-6 m s-1", "ppm m s⁻¹"),
    Unit("K m/s", "_k_m_s", "K m s-1", "K m s⁻¹"),
    # Totals
    Unit("kg N/ha", "_kgN_ha", "kg ha-1", "kg N ha⁻¹"),
    Unit("kg/ha", "_kg_ha", "kg ha-1", "kg ha⁻¹"),
    Unit("kg/t", "_kg_t", "kg t-1", "kg t⁻¹"),
    Unit("kg CO2e/t", "_kgCO2e_t", "kg t-1", "kg CO₂e t⁻¹"),
    Unit("kg CO2e/ha", "_kgCO2e_ha", "kg ha-1", "kg CO₂e ha⁻¹"),
    Unit("percent ha/kg N", "_pct_per_kgN", "percent ha kg-1", "% per kg N ha⁻¹"),
    Unit("g N/t", "_gN_t", "g t-1", "g N t⁻¹"),
    Unit("Mg N", "_MgN", "Mg", "Mg N"),
    Unit("Tg N", "_TgN", "Tg", "Tg N"),
    Unit("t/ha", "_t_ha", "t ha-1", "t ha⁻¹"),
    # Concentrations and contents
    Unit("ppm", "_ppm", "1e-6", "ppm"),
    Unit("ppb", "_ppb", "1e-9", "ppb"),
    Unit("ppb2", "_ppb2", "1e-18", "ppb²"),
    Unit("ppm/min", "_ppm_min", "1e-6 minute-1", "ppm min⁻¹"),
    Unit("mmol/mol", "_mmol_mol", "1e-3", "mmol mol⁻¹"),
    Unit("umol/m3", "_umol_m3", "umol m-3", "µmol m⁻³"),
    Unit("mmol/m3", "_mmol_m3", "mmol m-3", "mmol m⁻³"),
    Unit("mg N/m3", "_mgN_m3", "mg m-3", "mg N m⁻³"),
    Unit("mg/m3", "_mg_m3", "mg m-3", "mg m⁻³"),
    Unit("g/m3", "_g_m3", "g m-3", "g m⁻³"),
    Unit("g/cm3", "_g_cm3", "g cm-3", "g cm⁻³"),
    Unit("mg/kg", "_mg_kg", "mg kg-1", "mg kg⁻¹"),
    Unit("m3/m3", "_m3_m3", "m3 m-3", "m³ m⁻³"),
    # Space
    Unit("mm", "_mm", "mm", "mm"),
    Unit("cm", "_cm", "cm", "cm"),
    Unit("m", "_m", "m", "m"),
    Unit("1/cm", "_per_cm", "cm-1", "cm⁻¹"),
    Unit("m2", "_m2", "m2", "m²"),
    Unit("ha", "_ha", "ha", "ha"),
    Unit("mL", "_ml", "mL", "mL"),
    Unit("L", "_l", "L", "L"),
    Unit("degree", "_deg", "degree", "°"),
    Unit("degree/m", "_deg_m", "degree m-1", "° m⁻¹"),
    # Time and rates
    Unit("s", "_s", "s", "s"),
    Unit("min", "_min", "minute", "min"),
    Unit("h", "_h", "hour", "h"),
    Unit("d", "_days", "day", "days"),
    Unit("Hz", "_hz", "Hz", "Hz"),
    Unit("1/h", "_per_h", "hour-1", "h⁻¹"),
    Unit("m/s", "_m_s", "m s-1", "m s⁻¹"),
    Unit("m2/s", "_m2_s", "m2 s-1", "m² s⁻¹"),
    Unit("L/min", "_l_min", "L minute-1", "L min⁻¹"),
    # The state of air
    Unit("degC", "_c", "degree_Celsius", "°C"),
    Unit("kPa", "_kpa", "kPa", "kPa"),
)
UNITS = {unit.text: unit for unit in _UNITS}


def unit_in_name(name: str) -> Unit:
    """The unit that a name ends in. It serves for a column that is not in the table of quantities.

    >>> unit_in_name("uptake_kgN_ha").text, unit_in_name("field_ha").text, unit_in_name("ph").text
    ('kg N/ha', 'ha', '')
    """
    fitting = [unit for unit in _UNITS if name.endswith(unit.ending)]
    return max(fitting, key=lambda unit: len(unit.ending))
