"""The names of the landform complexes, and their groups."""

from collections.abc import Mapping, Sequence

import pandas as pd

from n2oflow.common._names import class_key
from n2oflow.study._landscape import COMPLEXES

Groups = Mapping[str, Sequence[str]]  # the complexes that are analysed as one, by the name of their group


def grouped(complexes: pd.Series, groups: Groups) -> pd.Series:
    """Each complex's group. One that is in no group is its own."""
    known = {class_key(name): name for name in (*COMPLEXES, *groups)}
    for group, members in groups.items():
        known |= {class_key(member): group for member in members}
    return complexes.map(lambda name: known.get(class_key(name), name)).astype("str")
