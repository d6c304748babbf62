"""The rows of DSSAT's weather files, which people have edited by hand for forty years."""

import re
from itertools import pairwise

_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)"
# A value may have a letter after it that gives its source, and a minus sign may touch the value before.
_VALUE = re.compile(rf"{_NUMBER}(?:[A-Za-z*](?=[\s-]|$))?|\*+")
_REMARK = re.compile(r"(?<=\s)(?!(?:NA|NaN|nan)\b)[^\s\d.*-]|(?<=\s)[-*]+\s*[A-Za-z]{2}")


def _without_remark(line: str, last_needed: int) -> str:
    """Words that begin after the columns that are read, and all that follows them."""
    remark = _REMARK.search(line, last_needed)
    return (line[: remark.start()] if remark else line).rstrip()


def _under_headings(values: list[re.Match[str]], ends: list[int]) -> list[str] | None:
    """Each value goes to the column that holds its middle. None if two share one."""
    row = [""] * (len(ends) - 1)
    for value in values:
        middle = (value.start() + value.end() - 1) / 2
        column = next((i for i, end in enumerate(ends[1:]) if middle < end), None)
        if column is not None:
            if row[column]:
                return None
            row[column] = value[0]
    return row


def weather_row(line: str, ends: list[int], n_needed: int) -> list[str] | None:
    """The first cells of a row, or None if it is not clear which value is under which heading.

    Parameters
    ----------
    ends
        0, and where each heading ends.
    n_needed
        The columns from the first to the last that is read.

    Examples
    --------
    >>> weather_row("21153  18.25 22.8e-10.4   3.1  read late", [0, 5, 11, 17, 23, 29], 5)
    ['21153', '18.25', '22.8e', '-10.4', '3.1']
    """
    line = re.sub(r"\b(?:NA|NaN|nan)\b", lambda mark: "*" * len(mark[0]), line)
    line = _without_remark(line, 0 if "\t" in line else ends[n_needed - 1])
    values = list(_VALUE.finditer(line))
    touching = any(a.end() == b.start() and a[0][-1].isdigit() and b[0][0] != "-" for a, b in pairwise(values))
    if touching:
        cells = [line[start:end].strip() for start, end in pairwise(ends[: n_needed + 1])]
        return cells if all(_VALUE.fullmatch(cell) or not cell for cell in cells) else None
    if _VALUE.sub("", line[: ends[n_needed]]).strip():
        return None
    # With tabs or single spaces, only the order of the values says what they are.
    in_order = [value[0] for value in values]
    if "\t" in line:
        cells = [cell.strip() for cell in line.split("\t")]
        return cells[:n_needed] if len(cells) >= n_needed and all(" " not in cell for cell in cells) else None
    placed = _under_headings(values, ends)
    if placed is None or len(values) == len(ends) - 1:
        unbroken = not re.search(r"\s{7}", line[: values[:n_needed][-1].end()]) if values else False
        return in_order[:n_needed] if len(values) >= n_needed and unbroken else placed and placed[:n_needed]
    is_cut_off = len(line) < ends[n_needed] - 1 and len(line) not in ends and "." not in in_order[-1][:-1]
    return None if is_cut_off else placed[:n_needed]
