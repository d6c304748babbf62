"""From a period's rows to evenly spaced series, with NaN where a sample is missing."""

from typing import NamedTuple

import numpy as np

from n2oflow._arrays import FloatArray, IntArray
from n2oflow._constants import ZERO_C_IN_K
from n2oflow._errors import InputError

WIND = ("u_m_s", "v_m_s", "w_m_s")
SLOW = ("pressure_kpa", "tube_flow_l_min")  # only their means are used
_GAS_PREFIXES = ("n2o", "co2", "h2o")
_WATER_G_MOL, _CO2_G_MOL = 18.01528, 44.0095
_GAMMA_R_M2_S2_K = 403.0  # c² = 403 T
# The bits that are all set while the analyser is well. The lowest four give the strength of the signal.
_GOOD_BITS = {"li7200_diagnostic": 0x1FF0, "li7500_diagnostic": 0xF0}


class Rows(NamedTuple):
    time_us: IntArray
    values: dict[str, FloatArray]


def in_order(parts: list[Rows]) -> tuple[Rows, dict[str, int]]:
    """Sort by stamp, keeping the order of equal stamps. A row is doubled only if all its values repeat too."""
    times, values = parts[0]
    if len(parts) > 1:
        times = np.concatenate([part.time_us for part in parts])
        values = {
            name: np.concatenate([part.values.get(name, np.full(len(part.time_us), np.nan)) for part in parts])
            for name in dict.fromkeys(name for part in parts for name in part.values)
        }
    steps = np.diff(times)
    if (steps > 0).all():
        return Rows(times, values), {"n_doubled": 0, "n_out_of_order": 0}
    suspects = np.arange(len(times))
    if (steps >= 0).all():
        same = steps == 0
        for x in values.values():
            same &= (x[1:] == x[:-1]) | np.isnan(x[1:])
        suspects = np.flatnonzero(np.append(same, False) | np.append(False, same))
    table = np.column_stack([times[suspects] - times[0], *(x[suspects] for x in values.values())])
    first = np.unique(np.nan_to_num(table, nan=np.inf), axis=0, return_index=True)[1]
    doubled = np.zeros(len(times), bool)
    doubled[suspects] = np.isfinite(table[:, 1:]).any(axis=1)
    doubled[suspects[first]] = False
    kept = np.flatnonzero(~doubled)
    counts = {"n_doubled": int(doubled.sum()), "n_out_of_order": int((np.diff(times[kept]) < 0).sum())}
    if any(counts.values()):
        kept = kept[np.argsort(times[kept], kind="stable")]
        times, values = times[kept], {name: x[kept] for name, x in values.items()}
    return Rows(times, values), counts


def slots(time_us: IntArray, sample_rate_hz: float) -> IntArray:
    """Each row's place in an evenly sampled series, so that a dropout keeps its length.

    Stamps may be coarser than the sampling, or late. Samples are lost only where a long step leaves all later rows
    behind their count.

    >>> slots(np.array([0, 1, 2, 6, 7]) * 100_000, 10).tolist()
    [0, 1, 2, 6, 7]
    >>> slots(np.array([0, 0, 1, 1, 2, 2, 5, 5]) * 1_000_000, 2).tolist()
    [0, 1, 2, 3, 4, 5, 10, 11]
    """
    count = np.arange(len(time_us))
    ticks = (time_us - time_us[0]) * (sample_rate_hz / 1e6)
    steps = np.diff(ticks)
    if not (steps > 1.5).any():
        return count
    usual = max(float(np.median(steps[steps > 0])), 1) if (steps == 0).mean() > 0.3 else 1
    behind = np.minimum.accumulate((ticks - count)[::-1])[::-1]
    lost = np.where(steps > 1.5 * usual, np.diff(behind), 0)
    return count + np.append(0, np.round(np.cumsum(lost))).astype(np.int64)


def _spread(time_us: IntArray) -> FloatArray:
    """Times that rise, where several rows share a coarse stamp."""
    stamps, first, counts = np.unique(time_us, return_index=True, return_counts=True)
    if len(stamps) > 0.7 * len(time_us) or len(stamps) < 2:
        return time_us.astype(float)
    within = (np.arange(len(time_us)) - np.repeat(first, counts)) / np.repeat(counts, counts)
    return time_us + within * np.median(np.diff(stamps))


def nearest(analyser: Rows, time_us: IntArray) -> dict[str, FloatArray]:
    """The analyser's nearest sample at each of the anemometer's times; NaN if it is more than a step away."""
    own, wanted = _spread(analyser.time_us), _spread(time_us)
    if len(own) < 2:
        return {}
    row = np.searchsorted((own[1:] + own[:-1]) / 2, wanted)
    near = np.abs(own[row] - wanted) < 0.99 * np.median(np.diff(own))
    return {name: np.where(near, x[row], np.nan) for name, x in analyser.values.items()}


def without_flagged(values: dict[str, FloatArray]) -> tuple[dict[str, FloatArray], int]:
    """Take out the samples that an instrument marks as bad, and count their rows."""
    values, flagged = dict(values), False
    for name in [name for name in ("sonic_flag", "analyser_flag", *_GOOD_BITS) if name in values]:
        code = values.pop(name)
        bits = _GOOD_BITS.get(name)
        bad = np.isfinite(code) & (code != 0 if bits is None else np.nan_to_num(code).astype(int) & bits != bits)
        if bad.any():
            flagged = flagged | bad
            own: tuple[str, ...] = ("u_", "v_", "w_", "sonic_temp", "sound") if name == "sonic_flag" else _GAS_PREFIXES
            own = ("co2", "h2o") if bits else own
            values |= {key: np.where(bad, np.nan, x) for key, x in values.items() if key.startswith(own)}
    return values, int(np.sum(flagged))


def in_standard_form(values: dict[str, FloatArray]) -> tuple[dict[str, FloatArray], set[str]]:
    """Wind, ``sonic_temp_c``, and each gas as ``n2o``, ``co2`` or ``h2o``. Also, which gases are densities.

    A gas is a dry mixing ratio (ppb, ppm, mmol/mol) or, from an open path, a density (µmol/m³, mmol/m³, mmol/m³).
    A wet mole fraction χ becomes χ / (1 − χ_water) sample by sample, as both are measured in one cell.
    """
    present = {name: x for name, x in values.items() if not np.isnan(x).all()}
    series = {name: present[name] for name in (*WIND, "sonic_temp_c", *SLOW) if name in present}
    if "sonic_temp_c" not in series and "sound_speed_m_s" in present:
        series["sonic_temp_c"] = present["sound_speed_m_s"] ** 2 / _GAMMA_R_M2_S2_K - ZERO_C_IN_K
    if "h2o_dry_mmol_mol" in present:
        series["h2o"] = present["h2o_dry_mmol_mol"]
    elif "h2o_mmol_mol" in present:
        series["h2o"] = present["h2o_mmol_mol"] / (1 - present["h2o_mmol_mol"] / 1000)
    for gas, unit in (("n2o", "ppb"), ("co2", "ppm")):
        if f"{gas}_{unit}" in present:
            series[gas] = present[f"{gas}_{unit}"]
        elif f"{gas}_wet_{unit}" in present and "h2o" in series:
            series[gas] = present[f"{gas}_wet_{unit}"] * (1 + series["h2o"] / 1000)
        elif f"{gas}_wet_{unit}" in present and not {"h2o_mmol_mol", "h2o_dry_mmol_mol"} & values.keys():
            raise InputError(f"ec: {gas}_wet_{unit} needs h2o_mmol_mol from the same analyser, to undo the dilution.")
    densities = set()
    scales = {"n2o_umol_m3": 1, "co2_mmol_m3": 1, "co2_mg_m3": 1 / _CO2_G_MOL}
    for name, scale in (scales | {"h2o_mmol_m3": 1, "h2o_g_m3": 1000 / _WATER_G_MOL}).items():
        if name in present and name[:3] not in series:
            series[name[:3]] = present[name] * scale
            densities.add(name[:3])
    if densities - {"h2o"} and not any(name.startswith("h2o") for name in values):
        raise InputError("ec: an open path needs water vapour in its records, for the density correction.")
    return series, densities
