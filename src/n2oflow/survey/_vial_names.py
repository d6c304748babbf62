"""How a GC's names for its vials are made from the columns of the field sheet."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from n2oflow.survey._columns import Found

_TOKEN = re.compile(r"(\d+|[^\W\d_]+)")
_MOST_FIELDS = 4
_MATCHED = 0.8  # of the GC's samples


def _matched(names: Iterable[str], columns: Sequence[Found]) -> float:
    own = {"_".join(row).casefold() for row in zip(*(column.cells for column in columns), strict=True)}
    return float(np.mean([name.casefold() in own for name in names]))


def _shape(name: str) -> tuple[str, ...]:
    parts = _TOKEN.split(name)
    return tuple(part if i % 2 == 0 else "9" if part.isdigit() else "a" for i, part in enumerate(parts))


def vial_settings(vials: Sequence[str], keys: Sequence[Sequence[Found]]) -> tuple[list[Found], dict[str, str]] | None:
    """The columns of the sheet that name a vial, and the ``gc.rename`` under which the GC's names are those.

    Parameters
    ----------
    vials
        The names of the GC's samples.
    keys
        The sets of columns to try, each of which tells the sheet's samples apart.
    """
    if not vials:
        return None
    for columns in keys:
        if _matched(vials, columns) >= _MATCHED / 2:
            return list(columns), {}
    usual, _ = Counter(map(_shape, vials)).most_common(1)[0]
    parts = [_TOKEN.split(name) for name in vials if _shape(name) == usual]
    varying = [i for i in range(1, len(usual), 2) if len({own[i] for own in parts}) > 1]
    if len(varying) > _MOST_FIELDS:
        return None
    fields = dict(zip(varying, "abcd", strict=False))
    pattern = "".join(f"{{{fields[i]}}}" if i in fields else part for i, part in enumerate(parts[0]))
    if "}{" in pattern:
        return None
    for order in itertools.permutations(varying):
        for between in itertools.product(["", "_", "-"], repeat=max(len(order) - 1, 0)):
            joints = ["", *between]
            names = ["".join(joint + own[i] for joint, i in zip(joints, order, strict=False)) for own in parts[:100]]
            for columns in keys:
                if _matched(names, columns) >= _MATCHED:
                    new = "".join(f"{joint}{{{fields[i]}}}" for joint, i in zip(joints, order, strict=False))
                    return list(columns), {pattern: new}
    return None
