"""The names of the landform complexes, and their groups."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from n2oflow.study._landscape import COMPLEXES


def plain(name: str) -> str:
    """A name as it is compared.

    >>> plain("Low-catchment  Footslope"), plain("Cropped / sandy")
    ('low_catchment_footslope', 'cropped/sandy')
    """
    return re.sub(r"_?/_?", "/", re.sub(r"[\s_-]+", "_", name.strip().casefold()))


def grouped(complexes: pd.Series, groups: Mapping[str, Sequence[str]]) -> pd.Series:
    """Each complex's group. One that is in no group is its own."""
    known = {plain(name): name for name in (*COMPLEXES, *groups)}
    known |= {plain(member): name for name, members in groups.items() for member in members}
    return complexes.map(lambda name: known.get(plain(name), name)).astype("str")
