"""From a period's rows to evenly spaced series, with NaN where a sample is missing."""

from typing import NamedTuple

import numpy as np

from n2oflow.common._air import molar_density
from n2oflow.common._arrays import BoolArray, FloatArray, IntArray, midpoints
from n2oflow.common._constants import ZERO_C_IN_K
from n2oflow.common._errors import InputError

WIND = ("u_m_s", "v_m_s", "w_m_s")
SLOW = ("pressure_kpa", "tube_flow_l_min", "cell_pressure_kpa")  # they enter no covariance
_MARKS = ("calibration_flag", "w_reads_low")

_WATER_G_MOL, _CO2_G_MOL = 18.01528, 44.0095
_GAMMA_R_M2_S2_K = 403.0  # c² = 403 T
# To µmol/m³ of N2O, and mmol/m³ of the others.
_DENSITIES = {"n2o_umol_m3": 1, "co2_mmol_m3": 1, "co2_mg_m3": 1 / _CO2_G_MOL}
_DENSITIES |= {"h2o_mmol_m3": 1, "h2o_g_m3": 1000 / _WATER_G_MOL}
_AS_FRACTION = {"n2o": ("n2o_wet_ppb", 1000), "co2": ("co2_wet_ppm", 1000), "h2o": ("h2o_mmol_mol", 1)}


class Rows(NamedTuple):
    time_us: IntArray
    values: dict[str, FloatArray]


def _end_to_end(parts: list[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    values = {}
    for name in dict.fromkeys(name for part in parts for name in part.values):
        pieces = [part.values.get(name, np.full(len(part.time_us), np.nan)) for part in parts]
        values[name] = np.concatenate(pieces)
    return Rows(np.concatenate([part.time_us for part in parts]), values)


def _doubled(rows: Rows) -> BoolArray:
    """The rows that repeat an earlier one's stamp and values. Empty rows are no repeats."""
    times, values = rows
    steps = np.diff(times)
    suspects = np.arange(len(times))
    if (steps >= 0).all():  # then only neighbours can be the same, and the slow search is spared the rest
        same = steps == 0
        for x in values.values():
            same &= (x[1:] == x[:-1]) | np.isnan(x[1:])
        suspects = np.flatnonzero(np.append(same, False) | np.append(False, same))
    table = np.column_stack([times[suspects] - times[0], *(x[suspects] for x in values.values())])
    _, first = np.unique(np.nan_to_num(table, nan=np.inf), axis=0, return_index=True)
    doubled = np.zeros(len(times), bool)
    doubled[suspects] = np.isfinite(table[:, 1:]).any(axis=1)
    doubled[suspects[first]] = False
    return doubled


def in_order(parts: list[Rows]) -> tuple[Rows, dict[str, int]]:
    """Sort by stamp, keeping the order of equal stamps. A row is doubled only if all its values repeat too."""
    rows = _end_to_end(parts)
    if (np.diff(rows.time_us) > 0).all():
        return rows, {"n_doubled": 0, "n_out_of_order": 0}
    doubled = _doubled(rows)
    kept = np.flatnonzero(~doubled)
    backward = np.diff(rows.time_us[kept]) < 0
    if doubled.any() or backward.any():
        kept = kept[np.argsort(rows.time_us[kept], kind="stable")]
        rows = Rows(rows.time_us[kept], {name: x[kept] for name, x in rows.values.items()})
    return rows, {"n_doubled": int(doubled.sum()), "n_out_of_order": int(backward.sum())}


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
    usual_step = 1.0
    if (steps == 0).mean() > 0.3:  # coarse stamps
        usual_step = max(float(np.median(steps[steps > 0])), 1)
    lateness = ticks - count
    lasting_lateness = np.minimum.accumulate(lateness[::-1])[::-1]
    lost = np.where(steps > 1.5 * usual_step, np.diff(lasting_lateness), 0)
    lost_so_far = np.append(0, np.round(np.cumsum(lost)))
    return count + lost_so_far.astype(np.int64)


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
    row = np.searchsorted(midpoints(own), wanted)
    step_us = np.median(np.diff(own))
    near = np.abs(own[row] - wanted) < 0.99 * step_us
    return {name: np.where(near, x[row], np.nan) for name, x in analyser.values.items()}


def _dry_water(present: dict[str, FloatArray], start: str = "") -> FloatArray | None:
    """Water vapour in mmol per mole of dry air, from the columns whose names have this start."""
    if f"{start}h2o_dry_mmol_mol" in present:
        return present[f"{start}h2o_dry_mmol_mol"]
    fraction = present.get(f"{start}h2o_mmol_mol")
    return None if fraction is None else fraction / (1 - fraction / 1000)


def _cell_as_fractions(values: dict[str, FloatArray]) -> dict[str, FloatArray]:
    """Densities in a cell of known temperature and pressure become wet mole fractions, sample by sample.

    The cell is that of N2O, or without it that of CO2. Water is taken to be in it, unless CO2 has an open path.
    """
    gas = "n2o" if any(name in values for name in ("n2o_ppb", "n2o_wet_ppb", "n2o_umol_m3")) else "co2"
    in_cell = [name for name in _DENSITIES if name in values and name.startswith(gas)]
    if not in_cell or not {"cell_temp_c", "cell_pressure_kpa"} <= values.keys():
        return values
    if gas == "co2" or not any(name in values for name in ("co2_mmol_m3", "co2_mg_m3")):
        in_cell += [name for name in _DENSITIES if name in values and name.startswith("h2o")]
    air_mol_m3 = molar_density(values["cell_temp_c"], values["cell_pressure_kpa"])
    fractions = {}
    for name in in_cell:
        fraction, per_density = _AS_FRACTION[name.partition("_")[0]]
        fractions[fraction] = values[name] * _DENSITIES[name] * per_density / air_mol_m3
    return fractions | {name: x for name, x in values.items() if name not in in_cell}


def in_standard_form(values: dict[str, FloatArray]) -> tuple[dict[str, FloatArray], set[str]]:
    """Wind, ``sonic_temp_c``, and each gas as ``n2o``, ``co2`` or ``h2o``. Also, which gases are densities.

    A gas is a dry mixing ratio (ppb, ppm, mmol/mol) or, from an open path, a density (µmol/m³, mmol/m³, mmol/m³).
    A wet mole fraction χ becomes χ / (1 − χ_water) sample by sample, with the water in its own cell.
    """
    values = _cell_as_fractions(values)
    present = {name: x for name, x in values.items() if len(x) and not (np.isnan(x[0]) and np.isnan(x).all())}
    series = {name: present[name] for name in (*WIND, "sonic_temp_c", *SLOW, *_MARKS) if name in present}
    if "sonic_temp_c" not in series and "sound_speed_m_s" in present:
        series["sonic_temp_c"] = present["sound_speed_m_s"] ** 2 / _GAMMA_R_M2_S2_K - ZERO_C_IN_K
    for gas, dry, wet in (("n2o", "n2o_ppb", "n2o_wet_ppb"), ("co2", "co2_ppm", "co2_wet_ppm")):
        cell = f"{gas}_cell_" if any(name.startswith(f"{gas}_cell_") for name in values) else ""
        if dry in present:
            series[gas] = present[dry]
        elif wet in present:
            if not {f"{cell}h2o_mmol_mol", f"{cell}h2o_dry_mmol_mol"} & values.keys():
                raise InputError(f"ec: {wet} needs h2o_mmol_mol from the same analyser, to undo the dilution.")
            diluting = _dry_water(present, cell)
            if diluting is not None:
                series[gas] = present[wet] * (1 + diluting / 1000)
    has_own_water = any(name.startswith("h2o") for name in values)
    water = _dry_water(present, "" if has_own_water else "n2o_cell_")
    if water is not None:
        series["h2o"] = water
    densities = set()
    for name, scale in _DENSITIES.items():
        gas = name.partition("_")[0]
        if name in present and gas not in series:
            series[gas] = present[name] * scale
            densities.add(gas)
    if densities - {"h2o"} and not has_own_water:
        raise InputError("ec: an open path needs water vapour in its records, for the density correction.")
    return series, densities
