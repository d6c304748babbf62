"""Setting the example's results beside its truth. The workflow never calls this."""

import csv
import io
import statistics
from pathlib import Path
from typing import Any

import yaml

from n2oflow.common._home import HOME, RESULTS
from n2oflow.store._atomic import write_text

TRUTH = Path("truth/truth.csv")
COMPARISON = Path("truth/comparison.csv")


def example_parts() -> list[dict[str, Any]]:
    files = sorted((HOME / "resources/example").glob("*.yaml"))
    return [yaml.safe_load(path.read_text(encoding="utf-8")) for path in files]


def holds_example(folder: Path) -> bool:
    return (folder / TRUTH).is_file() and (folder / "study.yaml").is_file()


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines())) if path.is_file() else []


def compare_with_truth(folder: Path) -> str:
    """Write the comparison, if it has changed, and return a summary of it."""
    truth = {(row["quantity"], row["name"]): float(row["truth"]) for row in _rows(folder / TRUTH)}
    places = [entry for part in example_parts() for entry in part.get("truth", {}).items()]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["quantity", "name", "truth", "result", "error_pct", "evidence"])
    lines = ["Error against the simulation's truth: median (range)"]
    for quantity, place in places:
        errors = []
        for row in _rows(folder / RESULTS / f"{place['table']}.csv"):
            name, value = row[place["name"]], row[place["value"]]
            true = truth.get((quantity, name))
            is_meant = place["where"].items() <= row.items()
            if true and value and is_meant:
                error_pct = 100 * (float(value) / true - 1)
                errors.append(error_pct)
                writer.writerow([quantity, name, true, value, f"{error_pct:.2f}", "simulated"])
        if errors:
            spread = f" ({min(errors):+.1f} to {max(errors):+.1f} %)" if len(errors) > 1 else ""
            lines.append(f"  {place['title']:31}{statistics.median(errors):+6.1f} %{spread}")
    path = folder / COMPARISON
    if not path.is_file() or path.read_text(encoding="utf-8") != text.getvalue():
        write_text(path, text.getvalue())
    return "\n".join(lines)
