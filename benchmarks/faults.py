"""Plant faults at random places and sizes, and count how many of those that matter are found.

    python benchmarks/faults.py [--trials N] [--seed N] [AREA ...]

Each area is a module of ``planted/``, with a function ``scores``. Those that use real files read them from the folder
in N2OFLOW_REFERENCE_DATA. The tables are in docs/evidence.md.
"""

import argparse
import pkgutil
from importlib import import_module

import numpy as np

import planted


def main() -> None:
    known = [module.name for module in pkgutil.iter_modules(planted.__path__) if not module.name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("areas", nargs="*", default=known, help=", ".join(known))
    parser.add_argument("--trials", type=int, default=40, help="for each kind")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    for area in given.areas:
        print(f"\n{area}\n\n| Fault | Data | Planted | Matter | Found | Share |\n|---|---|---|---|---|---|")
        scores = []
        for score in import_module(f"planted.{area}").scores(given.trials, np.random.default_rng(given.seed)):
            scores.append(score)
            print(score.line(), flush=True)
        faults = [score for score in scores if isinstance(score, planted.Found)]
        sums = (sum(getattr(score, name) for score in faults) for name in ("planted", "matter", "found"))
        print(planted.Found("All", "", *sums).line())


if __name__ == "__main__":
    main()
