"""How often the profile stage's 95 % limits hold the truth, by the shape of production and the depths of the ports.

    python benchmarks/profile_coverage.py [SEASONS]

Each season has 12 steady profiles with 2 % noise. The tables are in docs/profile.md.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from steady_soil import PORTS, SHAPES, coverage, season

PORT_SETS = [PORTS, (5, 15, 30, 60), (3, 7, 15, 20, 25, 50, 55, 75), (20, 40, 60)]


def random_shape(rng):
    """A decline and a peak of random depths and sizes."""
    fold_cm = np.exp(rng.uniform(np.log(8), np.log(60)))
    peak_cm, width_cm, height = rng.uniform(5, 60), rng.uniform(8, 25), rng.uniform(0, 0.6)
    return lambda z: np.exp(-z / fold_cm) + height * np.exp(-(((z - peak_cm) / width_cm) ** 2))


def line(title, found):
    held = " | ".join(f"{100 * found[name].mean():.0f}" for name in ("total", "layer", "share"))
    errors = " | ".join(f"{100 * found[name].median():+.0f}" for name in ("gradient", "inverse"))
    print(f"| {title} | {held} | {100 * found['width'].median():.0f} | {errors} |", flush=True)


def main(n_seasons):
    rng = np.random.default_rng(2)

    def measured(shape, ports, water_error=0.0, count=n_seasons):
        shapes = [shape or random_shape(rng) for _ in range(count)]
        seasons = [season(rng, one, ports, water_error=water_error) for one in shapes]
        return coverage(seasons, water_error_m3_m3=water_error)

    print("| | Total held | 0–20 cm held | Share held | Width | Gradient's error | Inverse's error |")
    found = {(name, ports): measured(shape, ports) for name, shape in SHAPES.items() for ports in PORT_SETS}
    for name in SHAPES:
        line(name, pd.concat(found[name, ports] for ports in PORT_SETS))
    for ports in PORT_SETS:
        line(", ".join(map(str, ports)), pd.concat(found[name, ports] for name in SHAPES))
    line("All", pd.concat(found.values()))
    for water_error in (0.0, 0.02):
        for ports in PORT_SETS:
            title = f"Random shapes; {', '.join(map(str, ports))}; water ± {water_error:g}"
            line(title, measured(None, ports, water_error, 4 * n_seasons))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 25)
