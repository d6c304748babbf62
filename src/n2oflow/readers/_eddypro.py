"""The columns of EddyPro's two half-hourly outputs."""

from collections.abc import Sequence

from n2oflow.study._table import ColumnSource

_MICRO, _NANO = "umol m-2 s-1", "nmol m-2 s-1"
# Our column: its name and unit in the full output, then in the FLUXNET output.
_COLUMNS = {
    "flux_ugN_m2_h": ("n2o_flux", _MICRO, "FN2O", _NANO),
    "flux_uncorrected_ugN_m2_h": ("un_n2o_flux", _MICRO, "FN2O_UNCORR", _NANO),
    "flux_se_ugN_m2_h": ("rand_err_n2o_flux", _MICRO, "FN2O_RANDUNC_HF", _NANO),
    "correction_factor": ("n2o_scf", "1", "FN2O_SCF", "1"),
    "quality_flag": ("qc_n2o_flux", "1", "FN2O_SSITC_TEST", "1"),
    "lag_s": ("n2o_time_lag", "s", "N2O_TLAG_USED", "s"),
    "n2o_ppb": ("n2o_mixing_ratio", "ppm", "N2O_MIXING_RATIO", "ppb"),
    "co2_flux_umol_m2_s": ("co2_flux", _MICRO, "FC", _MICRO),
    "co2_quality_flag": ("qc_co2_flux", "1", "FC_SSITC_TEST", "1"),
    "heat_flux_w_m2": ("H", "W/m2", "H", "W/m2"),
    "ustar_m_s": ("u*", "m/s", "USTAR", "m/s"),
    "wind_speed_m_s": ("wind_speed", "m/s", "WS", "m/s"),
    "wind_direction_deg": ("wind_dir", "deg", "WD", "deg"),
    "obukhov_length_m": ("L", "m", "MO_LENGTH", "m"),
    "stability": ("(z-d)/L", "1", "ZL", "1"),
    "footprint_peak_m": ("x_peak", "m", "FETCH_MAX", "m"),
    "footprint_90_m": ("x_90%", "m", "FETCH_90", "m"),
    "air_temp_c": ("air_temperature", "K", "TA_EP", "degC"),
    "pressure_kpa": ("air_pressure", "Pa", "PA_EP", "kPa"),
    "h2o_mmol_mol": ("h2o_mole_fraction", "mmol/mol", "H2O", "mmol/mol"),
}
_A_THOUSANDTH = {_MICRO: _NANO, "ppm": "ppb"}


def eddypro_columns(header: Sequence[str], units: Sequence[str] = ()) -> dict[str, ColumnSource]:
    """Entries as under `columns` in a study. The full output's row of units decides between nmol and µmol."""
    fluxnet = "TIMESTAMP_END" in header
    if not fluxnet and "u*" not in header:
        return {}
    stated = dict(zip(header, units, strict=False))
    columns = {"time": ColumnSource.of("TIMESTAMP_END") if fluxnet else ColumnSource.of("date", "time")}
    for column, names in _COLUMNS.items():
        heading, unit = names[2:] if fluxnet else names[:2]
        if stated.get(heading, "").startswith("[nmol"):
            unit = _A_THOUSANDTH.get(unit, unit)
        if heading in header:
            columns[column] = ColumnSource.of(heading, unit=unit)
    return columns
