"""A map of the world, with places on it."""

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from n2oflow.common._home import HOME
from n2oflow.figures._plates import RED, finish, grid


def world_map(places: pd.DataFrame) -> Figure:
    """A dot at each ``longitude`` and ``latitude``, whose area is its count of rows. The coasts are Natural Earth's."""
    lines = (HOME / "resources/maps/land.txt").read_text(encoding="utf-8").splitlines()
    rings = [np.array(line.split(), float).reshape(-1, 2) for line in lines if not line.startswith("#")]
    wrapped = [ring + np.array([shift, 0]) for ring in rings if np.abs(ring[:, 0]).max() > 180 for shift in (-360, 360)]
    figure, (panel,) = grid(height_in=3.3)
    panel.add_collection(PolyCollection(rings + wrapped, facecolors="#EEEBE2", edgecolors="#888888", linewidths=0.4))
    counts = places.groupby(["longitude", "latitude"]).size().reset_index(name="n")
    east = (counts["longitude"] + 180) % 360 - 180
    panel.scatter(east, counts["latitude"], 16 * counts["n"], RED, alpha=0.75, edgecolors="white", linewidths=0.3)
    panel.set(xticks=range(-180, 181, 60), yticks=range(-60, 81, 30), xlim=(-180, 180), ylim=(-60, 84), aspect=1)
    return finish(figure, "Longitude (° east)", "Latitude (° north)")
