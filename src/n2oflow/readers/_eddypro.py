"""The columns and flags of EddyPro's two half-hourly outputs."""

from collections.abc import Sequence

import pandas as pd

from n2oflow.common._errors import InputError
from n2oflow.common._findings import notice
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
    "storage_flux_ugN_m2_h": ("n2o_strg", _MICRO, "SN2O_SINGLE", _NANO),
    "sonic_temp_c": ("sonic_temperature", "K", "T_SONIC", "degC"),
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
MISSING_WORDS = ["Error", "NOOP"]  # its other four marks are those of any table

# Each test's column in the full output, which has a digit for each variable; and its digit in the FLUXNET output,
# which has a column for each variable. Digits are counted after the leading 8.
_TESTS = {
    "spikes": ("spikes_hf", 1),
    "resolution": ("amplitude_resolution_hf", 2),
    "dropouts": ("drop_out_hf", 3),
    "limits": ("absolute_limits_hf", 4),
    "moments": ("skewness_kurtosis_hf", 5),
    "discontinuities": ("discontinuities_hf", 7),
}
_VARIABLES = {"w": (3, ["w_vm97_test"]), "n2o": (8, ["n2o_vm97_test", "none_vm97_test"])}
TEST_COLUMNS = [column for column, _ in _TESTS.values()] + [name for _, names in _VARIABLES.values() for name in names]

# The highest classes that count as 0 and as 1 of Mauder and Foken's, whose tests are under 30 and under 100 %.
_SCALES = {"1-5": (1, 4), "1-9": (2, 6)}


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


def _is_set(codes: pd.Series, digit: int) -> pd.Series:
    return (codes >= 8e8) & (codes // 10 ** (8 - digit) % 10 == 1)


def hard_flags(rows: pd.DataFrame) -> pd.Series:
    """The tests of Vickers and Mahrt that w or the fourth gas failed in each row, from `TEST_COLUMNS`.

    >>> hard_flags(pd.DataFrame({"drop_out_hf": [800109991, 800009990], "w_vm97_test": [0, 800010000]})).tolist()
    ['w_dropouts;n2o_dropouts', 'w_limits']
    """
    codes = rows.reindex(columns=TEST_COLUMNS).apply(pd.to_numeric, errors="coerce")
    found = pd.Series("", rows.index)
    for variable, (digit_of_variable, own_columns) in _VARIABLES.items():
        for test, (column, digit_of_test) in _TESTS.items():
            failed = _is_set(codes[column], digit_of_variable)
            for own in own_columns:
                failed |= _is_set(codes[own], digit_of_test)
            found[failed] += f"{variable}_{test};"
    return found.str.rstrip(";")


def on_three_classes(flags: pd.DataFrame, scale: str | None, name: str, is_filter: bool) -> pd.DataFrame:
    """One file's quality flags as 0, 1 and 2. EddyPro does not write which scale it used, so the highest flag tells.

    Parameters
    ----------
    scale
        As the study states it.
    is_filter
        Whether the study rejects periods by these flags.
    """
    highest = flags.max(axis=None)
    shown = "1-9" if highest > 5 else "1-5" if highest > 2 else "0-2"
    if scale and highest > int(scale[-1]):
        raise InputError(f"{name} has a quality flag of {highest:g}, but ec.quality_scale is {scale}.")
    if (scale or shown) == "0-2":
        return flags
    best, fair = _SCALES[scale or shown]
    if scale is None:
        notice(
            "quality_scale_assumed",
            name,
            f"its quality flags reach {highest:g}, and are read on the scale {shown}: up to {best} as 0, up to {fair} "
            "as 1, and the rest as 2.",
            severity="warning" if is_filter and shown == "1-5" else None,
        )
    return (1.0 * (flags > best) + (flags > fair)).where(flags.notna())
