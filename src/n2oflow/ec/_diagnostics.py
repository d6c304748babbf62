"""The samples that the instruments themselves mark as bad."""

import numpy as np

from n2oflow.common._arrays import BoolArray, FloatArray

# The bits that are all set while the analyser is well: 5 to 8 and 12, and 5 to 7. EddyPro heeds the same.
_GOOD_BITS = {"li7200_diagnostic": 0x11E0, "li7500_diagnostic": 0xE0}
_GILL_GOOD = (0, 10, 11)
_CSAT3_WARNINGS = 0xF000  # below them are the ranges, and a counter of six bits
_CSAT3_COUNTER = 64

_OF_THE_SONIC = ("u_", "v_", "w_m_s", "sonic_temp", "sound")
# What each column speaks for, by the beginnings of the names.
SPEAKS_FOR = {
    **dict.fromkeys(["sonic_flag", "csat3_diagnostic", "gill_diagnostic"], _OF_THE_SONIC),
    "analyser_flag": ("n2o", "co2", "h2o"),
    **dict.fromkeys(_GOOD_BITS, ("co2", "h2o")),
}


def _holds_a_counter(word: FloatArray) -> bool:
    """Whether its lowest bits advance from row to row, as only those of a CSAT3's whole word do."""
    steps = (np.diff(word[np.isfinite(word)]) % _CSAT3_COUNTER).astype(np.int64)
    counts = np.bincount(steps, minlength=_CSAT3_COUNTER)
    return bool(counts[1:7].max() > max(0.6 * len(steps), counts[0]))


def is_bad(name: str, code: FloatArray) -> BoolArray:
    """By one of the columns in `SPEAKS_FOR`. A missing code marks nothing.

    >>> is_bad("sonic_flag", np.array([4032.0, 4033, 4034 + 8192, 4035])).tolist()
    [False, False, True, False]
    """
    known = np.isfinite(code)
    bits = np.where(known, code, 0).astype(np.int64)
    if name in _GOOD_BITS:
        return known & (bits & _GOOD_BITS[name] != _GOOD_BITS[name])
    if name == "gill_diagnostic":
        return ~np.isin(bits, _GILL_GOOD)
    if name == "csat3_diagnostic" or (name == "sonic_flag" and bits.any() and _holds_a_counter(code)):
        return bits & _CSAT3_WARNINGS != 0
    return known & (code != 0)


def without_flagged(values: dict[str, FloatArray]) -> tuple[dict[str, FloatArray], dict[str, int]]:
    """Take out the samples that an instrument marks as bad. Counts all their rows, and those of each column."""
    values = dict(values)
    any_bad: bool | BoolArray = False
    counts = {}
    for name, speaks_for in SPEAKS_FOR.items():
        if name not in values:
            continue
        bad = is_bad(name, values.pop(name))
        counts[f"n_{name}"] = int(bad.sum())
        if bad.any():
            any_bad = any_bad | bad
            values |= {key: np.where(bad, np.nan, x) for key, x in values.items() if key.startswith(speaks_for)}
    return values, counts | {"n_flagged": int(np.sum(any_bad))}
