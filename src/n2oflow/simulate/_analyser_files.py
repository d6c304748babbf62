"""Writing a simulated analyser's readings as its maker would, fast enough for a year of them.

Each row is a pattern of bytes, in which the digits of a few cells are then set.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.simulate._files import LABEL
from n2oflow.simulate._multiplexer import H2O_MMOL_MOL

Cell = tuple[str, FloatArray | None]  # as it looks, and any whole numbers that take the place of its digits

_LI7820 = "SECONDS NANOSECONDS NDX DIAG REMARK DATE TIME H2O N2O CAVITY_P CAVITY_T LASER_PHASE_P LASER_T RESIDUAL"
_LI7820 += " RING_DOWN_TIME THERMAL_ENCLOSURE_T PHASE_ERROR LASER_T_SHIFT INPUT_VOLTAGE CHK"
_LI7820_UNITS = "secs|nsecs|index|diag||date|time|ppm|ppb|kPa|°C|kPa|°C||µsecs|°C|counts|°C|V|CHK"
_LI7820_STATE = ["40.0012", "55.0001", "31.0046", "30.118", "0.00210345", "34.0127", "54.5002", "1.7", "-0.702114"]
_PICARRO = "DATE TIME FRAC_DAYS_SINCE_JAN1 FRAC_HRS_SINCE_JAN1 JULIAN_DAYS EPOCH_TIME ALARM_STATUS INST_STATUS"
_PICARRO += " CavityPressure CavityTemp DasTemp EtalonTemp WarmBoxTemp species MPVPosition OutletValve solenoid_valves"
_PICARRO += " N2O_dry CO2_dry CH4_dry H2O"


def _rows(cells: list[Cell], separator: str, count: int) -> bytes:
    pattern = (separator.join(text for text, _ in cells) + "\n").encode()
    rows = np.tile(np.frombuffer(pattern, np.uint8), (count, 1))
    begin = 0
    for text, values in cells:
        places = [begin + i for i, sign in enumerate(text.partition("E")[0]) if sign.isdigit()]
        if values is not None:
            left = np.round(values).astype(np.int64)
            for place in reversed(places):
                left, digit = np.divmod(left, 10)
                rows[:, place] = ord("0") + digit
            assert not left.any(), f"{values.max()} does not fit {text}"
        begin += len(text) + len(separator)
    return rows.tobytes()


def _times(readings: pd.DataFrame, start: pd.Timestamp) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Seconds since 1970, and the date and the clock as numbers like 20240531 and 143000."""
    epoch_s = np.floor(start.timestamp() + readings["seconds"].to_numpy())
    days, each = np.unique(epoch_s // 86_400, return_inverse=True)
    dates = pd.to_datetime(days, unit="D").strftime("%Y%m%d").astype(float).to_numpy()[each]
    clock_s = epoch_s % 86_400
    return epoch_s, dates, clock_s // 3600 * 10_000 + clock_s // 60 % 60 * 100 + clock_s % 60


def li7820(readings: pd.DataFrame, start: pd.Timestamp) -> bytes:
    """It has N2O alone, and no column for a valve."""
    epoch_s, dates, clocks = _times(readings, start)
    head = f"Model:\tLI-7820\nSN:\t{LABEL}\nDATAH {_LI7820}\n".replace(
        f"DATAH {_LI7820}", "\t".join(["DATAH", *_LI7820.split()])
    )
    head += "\t".join(["DATAU", *_LI7820_UNITS.split("|")]) + "\n"
    cells: list[Cell] = [("DATA", None), ("0" * 10, epoch_s), ("512000000", None), ("0" * 7, epoch_s % 1e7)]
    cells += [
        ("0", None),
        ('""', None),
        ("0000-00-00", dates),
        ("00:00:00", clocks),
        (f"{1e3 * H2O_MMOL_MOL:.2f}", None),
    ]
    cells += [("00000.000", 1e6 * readings["n2o"].to_numpy())]
    cells += [(text, None) for text in (*_LI7820_STATE, "24.0513")] + [("000", epoch_s % 256)]
    return head.encode() + _rows(cells, "\t", len(readings))


def picarro(readings: pd.DataFrame, start: pd.Timestamp) -> bytes:
    """A G2508's user log, without its running means and its peaks."""
    epoch_s, dates, clocks = _times(readings, start)
    days = (epoch_s - pd.Timestamp(start.year, 1, 1).timestamp()) / 86_400
    cells: list[Cell] = [("0000-00-00", dates), ("00:00:00.000", 1e3 * clocks), ("000.00000000", 1e8 * days)]
    cells += [("00000.000000", 24e6 * days), ("000.00000000", 1e8 * (days + 1)), ("0000000000.000", 1e3 * epoch_s)]
    cells += [("0", None), ("963", None), *((f"{value:.10E}", None) for value in (140, 45, 34, 45, 45, 47))]
    cells += [("0.0000000000E+01", 1e9 * readings["port"].to_numpy()), (f"{4e4:.10E}", None), (f"{0:.10E}", None)]
    cells += [
        ("0.0000000000E+02", 1e8 * readings["n2o"].to_numpy()),
        ("0.0000000000E+05", 1e5 * readings["co2"].to_numpy()),
    ]
    cells += [("0.0000000000E+01", 1e9 * readings["ch4"].to_numpy()), (f"{H2O_MMOL_MOL / 10:.10E}", None)]
    head = "".join(name.ljust(26) for name in _PICARRO.split()) + "\n"
    return head.encode() + _rows([(text.ljust(26), values) for text, values in cells], "", len(readings))


def plain(readings: pd.DataFrame, start: pd.Timestamp) -> bytes:
    """A logger's table, with our own headings."""
    _, dates, clocks = _times(readings, start)
    forms = {"n2o": ("00.00000", 1e5), "co2": ("00000.00", 1e2), "ch4": ("0.00000", 1e5)}
    gases = [gas for gas in forms if gas in readings]
    cells: list[Cell] = [("0000-00-00 00:00:00", 1e6 * dates + clocks), ("00", readings["port"].to_numpy())]
    cells += [(forms[gas][0], forms[gas][1] * readings[gas].to_numpy()) for gas in gases]
    cells += [(f"{H2O_MMOL_MOL:.1f}", None), ("simulated", None)]
    head = ",".join(["time", "port", *(f"{gas}_ppm" for gas in gases), "h2o_mmol_mol", "evidence"]) + "\n"
    return head.encode() + _rows(cells, ",", len(readings))


WRITERS: dict[str, Callable[[pd.DataFrame, pd.Timestamp], bytes]] = {
    "li7820": li7820,
    "picarro": picarro,
    "plain": plain,
}
