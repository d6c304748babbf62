"""The LI-COR smart chamber's JSON files, which hold each closure's readings, size and starting conditions."""

import json
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import notice

# Dry mole fractions: N2O and CH4 in ppb, CO2 in ppm.
_GASES = {"n2o": ("n2o_ppm", 1e-3), "co2": ("co2_ppm", 1.0), "ch4": ("ch4_ppm", 1e-3)}


def _closure(label: str, remark: str, rep: dict[str, Any]) -> pd.DataFrame:
    header, data, footer = rep["header"], rep["data"], rep.get("footer") or {}
    day, _, clock = header["Date"].partition(" ")
    seconds = np.array(data["timestamp"], float)

    def initial(key: str, series: str) -> float:
        return float(footer[key] if footer.get(key) is not None else data[series][0])

    gases = {ours: np.array(data[gas], float) * scale for gas, (ours, scale) in _GASES.items() if gas in data}
    return pd.DataFrame(
        {
            "day": day,
            "clock": pd.Timedelta(clock) + pd.to_timedelta(seconds, unit="s"),
            **(gases or {"n2o_ppm": data["n2o"]}),
            "h2o_mmol_mol": initial("W_o", "h2o"),
            "alarm": np.array(data.get("err", 0), float) != 0,
            "line": 0,
            "label": label,
            "remark": remark,
            "elapsed_s": seconds,
            "dead_band_s": float(header["DeadBand"]),
            "volume_l": float(header["TotalVolume"]) / 1000,
            "lidless": float(header.get("ChamVolume", "nan")) == 0,
            "area_m2": float(header["Area"]) / 1e4,
            "air_temp_c": initial("T_o", "chamber_t"),
            "pressure_kpa": initial("P_o", "chamber_p"),
        }
    )


def smart_chamber(text: str, name: str) -> pd.DataFrame:
    closures, empty = [], []
    place = name
    try:
        for dataset in json.loads(text)["datasets"]:
            for label, observation in dataset.items():
                place = f'{name}, observation "{label}"'
                reps = [rep for rep in observation["reps"].values() if rep.get("data", {}).get("timestamp")]
                closures += [_closure(label, observation.get("remark") or "", rep) for rep in reps]
                if not reps:
                    empty.append(label)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, row {error.lineno}: the JSON is damaged or cut short. Copy it again.") from None
    except KeyError as error:
        raise InputError(
            f"{place} has no {error}. Expected a LI-COR smart chamber's file with N2O, CO2 or CH4."
        ) from None
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError(f"{place} is not laid out as a LI-COR smart chamber's file ({error}).") from None
    if not closures:
        raise InputError(f"{name} has no readings.")
    if empty:
        notice("observation_empty", name, f"observation {listed(empty)} has no readings.", count=len(empty))
    return pd.concat(closures, ignore_index=True)
