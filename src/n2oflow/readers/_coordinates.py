"""Latitude and longitude that share one cell."""

import re
import unicodedata

_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = rf"({_NUMBER})\s*[°o]?\s*(?:({_NUMBER})\s*['′’]\s*)?(?:({_NUMBER})\s*(?:[\"”]|['′’]{{2}})\s*)?"
_BETWEEN = r"[\s,;/]*"
_LETTER_AFTER = re.compile(rf"{_ANGLE}([NSEW]){_BETWEEN}{_ANGLE}([NSEW])")
_LETTER_BEFORE = re.compile(rf"([NSEW])\s*{_ANGLE}{_BETWEEN}([NSEW])\s*{_ANGLE}")
_SIGNED = re.compile(r"([+-]?\d+(?:\.\d+)?)°?\s*[\s,;/]\s*([+-]?\d+(?:\.\d+)?)°?")
_SIGNED_WITH_COMMAS = re.compile(r"([+-]?\d+,\d+)°?\s*[\s;/]\s*([+-]?\d+,\d+)°?")


def _degrees(*parts: str | None) -> float:
    """From degrees, minutes and seconds. NaN if there are 60 minutes or seconds, or more."""
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    return degrees + minutes / 60 + seconds / 3600 if max(minutes, seconds) < 60 else float("nan")


def _by_letter(text: str) -> dict[str, float]:
    after, before = _LETTER_AFTER.fullmatch(text), _LETTER_BEFORE.fullmatch(text)
    if after:
        return {after[4]: _degrees(*after.group(1, 2, 3)), after[8]: _degrees(*after.group(5, 6, 7))}
    if before:
        return {before[1]: _degrees(*before.group(2, 3, 4)), before[5]: _degrees(*before.group(6, 7, 8))}
    return {}


def latitude_and_longitude(cell: str) -> tuple[float, float] | None:
    """Degrees north and east, or None. Without letters for the hemispheres, the latitude comes first.

    >>> latitude_and_longitude("52.85°N 6.91°W"), latitude_and_longitude("42° 24' N, 85° 24' W")
    ((52.85, -6.91), (42.4, -85.4))
    >>> latitude_and_longitude("-27.72, 153.27"), latitude_and_longitude("52,85")
    ((-27.72, 153.27), None)
    """
    text = unicodedata.normalize("NFKC", cell.replace("˚", "°")).replace("−", "-").strip("() \t")
    signed = _SIGNED.fullmatch(text) or _SIGNED_WITH_COMMAS.fullmatch(text)
    angles = _by_letter(re.sub("[nsew]", lambda letter: letter[0].upper(), text))
    if signed and not re.fullmatch(r"[+-]?\d+,\d+", text):  # that could be one number
        north, east = (float(part.replace(",", ".")) for part in signed.groups())
    elif len(angles.keys() & {"N", "S"}) == len(angles.keys() & {"E", "W"}) == 1:
        north = angles.get("N", 0) - angles.get("S", 0)
        east = angles.get("E", 0) - angles.get("W", 0)
    else:
        return None
    return (north, east) if abs(north) <= 90 and -180 <= east <= 360 else None
