"""Agilent's Excel report: a block of rows for each compound, each under the same header."""

from n2oflow.readers._sheets import key_of

# Its "Vial" is a tray position, which wraps, and its "Amount" rests on the instrument's own calibration.
_COLUMNS = {"vial": ["Sample Name"], "gas": ["Compound Name"], "area": ["Area"]}


def excel_report(header: list[str]) -> dict[str, list[str]]:
    keys = set(map(key_of, header))
    return _COLUMNS if all(key_of(names[0]) in keys for names in _COLUMNS.values()) else {}
