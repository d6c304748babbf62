"""The soil stage's results, as the later stages take them."""

from n2oflow.soil._record import SoilRecord
from n2oflow.store._results import Results


def recorded_soil(results: Results, max_gap_days: float) -> SoilRecord:
    return SoilRecord(results.get("soil/layers"), results["soil/water"], max_gap_days)


def soil_if_any(results: Results, max_gap_days: float) -> SoilRecord | None:
    return recorded_soil(results, max_gap_days) if "soil/water" in results else None
