"""Files that say which chamber was closed when: LI-COR's LI-8100 and LI-8250, and the log of Eosense's eosMX.

Times are seconds since 1970 on the file's own clock. LI-COR's files also hold the readings of their closures.
"""

import csv
import io
import json
import re
import zipfile
import zlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.common._errors import InputError
from n2oflow.common._files import MAX_TABLE_BYTES, decode
from n2oflow.common._findings import notice

_TO_PPM = {"umol+1mol-1": 1.0, "nmol+1mol-1": 1e-3, "mmol+1mol-1": 1e3}
_TO_OURS = {"cm+3": 1e-3, "cm+2": 1e-4, "s": 1.0}  # to litres, square metres and seconds
_LI8250_CLOSED = 5  # of the chamber's STATE
_EOSENSE_CLOSED = 1
_EOSENSE_CELLS = 10  # for each port: its number, valve, chamber, five sensors, the thermistor and the pressure
_EOSENSE_ROW = re.compile(rb"\s*\d{9,10}(?:\.\d+)?(?:(?: +-?\d+){3}(?: +-?\d+\.\d+){7})+ *[\r\n]")
_EOSENSE_PAUSE_S = 120  # it logs every few seconds


class Observed(NamedTuple):
    readings: pd.DataFrame  # ``seconds`` and gases
    closures: pd.DataFrame  # ``port``, ``start_s``, ``end_s``, and what the file says of size and air


def _floats(cells: Any) -> FloatArray:
    """LI-COR writes -9999 for what is missing."""
    try:
        values = np.array(cells, float)
    except ValueError:
        values = pd.to_numeric(pd.Series(cells), errors="coerce").to_numpy(float)
    return np.where(values == -9999, np.nan, values)


def _observed(parts: list[tuple[dict[str, FloatArray], dict[str, Any]]], name: str) -> Observed:
    if not parts:
        raise InputError(f"{name} has no readings of a closed chamber.")
    readings = {key: np.concatenate([own[key] for own, _ in parts]) for key in parts[0][0]}
    return Observed(pd.DataFrame(readings), pd.DataFrame([closure for _, closure in parts]))


def _li8100_observation(lines: list[list[str]]) -> tuple[dict[str, FloatArray], dict[str, Any]] | None:
    """Rows of type 1 are readings, whose ``Etime`` counts from the closing. Type 2 has the initial values."""
    stated = {cells[0].rstrip(":"): cells[1] for cells in lines if len(cells) > 1 and cells[0].endswith(":")}
    names = next((cells for cells in lines if cells[0] == "Type"), [])
    rows = [cells for cells in lines if cells[0] == "1" and len(cells) >= len(names) > 0]
    closed = [cells for cells in rows if float(cells[names.index("Etime")]) >= 0]
    if not closed:
        return None
    columns = dict(zip(names, zip(*closed, strict=False), strict=False))
    initial = next((cells for cells in lines if cells[0] == "2" and len(cells) >= len(names)), closed[0])
    elapsed_s = _floats(columns["Etime"])
    start_s = np.datetime64(columns["Date"][0], "s").astype(int) - elapsed_s[0]
    minutes, _, seconds = stated.get("Dead Band", "nan:nan").partition(":")
    closure = {
        "port": stated.get("Port#") or "0",
        "plot": stated.get("Label", ""),
        "start_s": start_s,
        "end_s": start_s + elapsed_s[-1] + 1,
        "volume_l": float(stated["Vtotal"]) / 1000,
        "area_m2": float(stated["Area"]) / 1e4,
        "dead_band_s": 60 * float(minutes) + float(seconds),
        "air_temp_c": float(initial[names.index(stated["TSource"] if stated.get("TSource") in names else "Tcham")]),
        "pressure_kpa": float(initial[names.index("Pressure")]),
    }
    gases = {"co2_ppm": _floats(columns["Cdry"]), "h2o_mmol_mol": _floats(columns["H2O"])}
    return {"seconds": start_s + elapsed_s, **gases}, closure


def _li8100(data: bytes, name: str) -> Observed:
    observations = re.split(r"(?m)^LI-8100:", decode(data, name, "latin-1"))[1:]
    found = [
        _li8100_observation([[cell.strip() for cell in line.split("\t")] for line in text.splitlines()])
        for text in observations
    ]
    return _observed([part for part in found if part], name)


def _stated(entry: dict[str, Any], unit: str) -> float:
    """A value of the metadata, in our unit. The file is refused if it names another than the maker's usual one."""
    if entry.get("UNITS", unit).strip("[]") != unit:
        raise ValueError(f"a value is in {entry['UNITS']}, and not in {unit}")
    return float(entry["VALUE"]) * _TO_OURS[unit]


def _li8250(data: bytes, name: str) -> Observed:
    """A zip archive of one closure. Three rows head its table: the device, the quantity and the unit."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_TABLE_BYTES:
            raise ValueError("it is too large for one closure")
        metadata = json.loads(archive.read("metadata.json"))
        devices, names, units, *rows = csv.reader(decode(archive.read("data.csv"), name, "latin-1").splitlines())
    of_chamber = {name: i for i, name in enumerate(names) if devices[i] == "CHAMBER"}
    rows = [row for row in rows if len(row) >= len(names) and row[of_chamber["STATE"]].strip() == str(_LI8250_CLOSED)]
    if not rows:
        return _observed([], name)
    columns = list(zip(*rows, strict=False))
    days, clocks = (columns[names.index(key)] for key in ("DATE", "TIME"))
    midnights = {day: pd.Timestamp(day).timestamp() for day in set(days)}
    packed = _floats([clock.replace(":", "") for clock in clocks])
    seconds = np.array([midnights[day] for day in days]) + packed // 10_000 * 3600 + packed // 100 % 100 * 60
    readings = {"seconds": seconds + packed % 100}
    for theirs, ours in (("N2O_DRY", "n2o_ppm"), ("CH4_DRY", "ch4_ppm"), ("CO2_DRY", "co2_ppm"), ("H2O", "h2o")):
        if theirs in names:
            position = names.index(theirs)
            readings[ours] = _floats(columns[position]) * _TO_PPM[units[position].strip("[]")]
    if "h2o" in readings:
        readings["h2o_mmol_mol"] = readings.pop("h2o") / 1000
    multiplexer = metadata["LI-8250"]
    dead_bands_s = [_stated(flux["DEADBAND"], "s") for flux in metadata.get("FLUX", []) if "DEADBAND" in flux]
    closure = {
        "port": str(multiplexer["PORT"] if "PORT" in multiplexer else multiplexer["PORT_LABEL"]),
        "plot": str(multiplexer.get("PORT_LABEL") or ""),
        "start_s": readings["seconds"][0],
        "end_s": readings["seconds"][-1] + 1,
        "volume_l": _stated(metadata["METADATA"]["VOLUME_TOTAL"], "cm+3"),
        "area_m2": _stated(metadata["CHAMBER"]["AREA"], "cm+2"),
        "dead_band_s": max(dead_bands_s, default=np.nan),
        "air_temp_c": _floats(columns[of_chamber["TA"]])[0],
        "pressure_kpa": _floats(columns[names.index("PA")])[0],
    }
    return _observed([(readings, closure)], name)


def _thermistor_c(volts: FloatArray) -> FloatArray:
    """Steinhart and Hart's equation for a 10 kΩ thermistor, read over 2,150 Ω from 5 V.

    >>> float(_thermistor_c(np.array(5 * 2150 / 12150)).round(1))
    25.0
    """
    log_ohms = np.log(2150 * (5 / np.where((volts > 0.02) & (volts < 3), volts, np.nan) - 1))
    return 1 / (1.129138e-3 + 2.34126e-4 * log_ohms + 8.76656e-8 * log_ohms**3) - 273.15


def _eosense(data: bytes, name: str) -> Observed:
    """Each row has the seconds since 1970 in UTC, and then ten cells for each port."""
    width = len(data.lstrip().partition(b"\n")[0].split())
    firsts = range(1, width, _EOSENSE_CELLS)
    wanted = [0, *(first + step for first in firsts for step in (0, 2, 8, 9))]
    cells = pd.read_csv(io.BytesIO(data), sep=r"\s+", names=range(width), usecols=wanted, on_bad_lines="skip")
    cells = cells.apply(pd.to_numeric, errors="coerce")
    broken = cells.isna().any(axis=1)
    if broken.any():
        notice("analyser_rows_garbled", name, f"{broken.sum()} rows are cut short or garbled.", count=broken.sum())
    cells = cells[~broken]
    closures = []
    for first in firsts:
        is_closed = cells[first + 2] == _EOSENSE_CLOSED
        run = (~is_closed | (cells[0].diff() > _EOSENSE_PAUSE_S)).cumsum()
        own = cells[is_closed].groupby(run[is_closed])
        found = {
            "port": own[first].first().astype(int).astype("str"),
            "start_s": own[0].first().astype(float),
            "end_s": own[0].last().astype(float),
            "air_temp_c": _thermistor_c(own[first + 8].median().to_numpy()),
            "pressure_kpa": own[first + 9].median().where(lambda kpa: kpa > 0),
        }
        closures.append(pd.DataFrame(found))
    return Observed(pd.DataFrame({"seconds": np.zeros(0)}), pd.concat(closures).sort_values("start_s"))


def multiplexer_of(head: bytes) -> str | None:
    """The make of a file that starts with these bytes, if it is one of the three."""
    head = head.removeprefix(b"\xef\xbb\xbf")
    if head.lstrip().startswith(b"LI-8100:"):
        return "LI-8100"
    if head.startswith(b"PK") and (b"metadata.json" in head or head[30:38] == b"data.csv"):
        return "LI-8250"
    return "Eosense" if _EOSENSE_ROW.match(head) else None


def read_multiplexer(data: bytes, name: str, make: str) -> Observed:
    read = {"LI-8100": _li8100, "LI-8250": _li8250, "Eosense": _eosense}[make]
    try:
        return read(data.removeprefix(b"\xef\xbb\xbf"), name)
    except (zipfile.BadZipFile, zlib.error, json.JSONDecodeError):
        raise InputError(f"{name} is damaged or cut short. Copy it again.") from None
    except KeyError as error:
        raise InputError(f"{name} lacks {error}, or has it in an unknown form. Expected a file of an {make}.") from None
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError(f"{name} is not laid out as a file of an {make}: {error}.") from None
