"""The few lines that end a run."""

import pandas as pd

from n2oflow._errors import for_terminal
from n2oflow.report._content import Content
from n2oflow.report._format import as_text

_MOST_TOTALS = 20
_MOST_NOTES = 20


def _lines(table: pd.DataFrame) -> list[str]:
    return [f"  {line}".rstrip() for line in as_text(table).to_string(index=False).splitlines()]


def summary(content: Content) -> str:
    lines = ["SIMULATED DATA: these are not measurements.", ""] if content.simulated else []
    if (totals := content.totals) is not None and len(totals):
        shown = totals[
            ["season", "source", "plot", "total_kgN_ha", "low_kgN_ha", "high_kgN_ha", "start", "end", "flags"]
        ].head(_MOST_TOTALS)
        shown = shown.assign(start=shown["start"].dt.normalize(), end=shown["end"].dt.normalize())
        lines += ["Seasonal totals of N2O-N, with 95 % intervals", *_lines(shown)]
        if len(totals) > _MOST_TOTALS:
            lines.append(f"  ... and {len(totals) - _MOST_TOTALS} more in results/budget/totals.csv")
    elif totals is not None:
        lines.append("No seasonal totals: the study has no dated fluxes within its seasons.")
    for name, title, table in content.headlines:
        more = [f"  ... and more in results/{name}.csv"] if len(table) > _MOST_TOTALS else []
        lines += ["", title, *_lines(table.head(_MOST_TOTALS)), *more]
    if content.screenings:
        lines += ["", "Rejected by the filters"]
    for screening in content.screenings:
        causes = ", ".join(f"{name} {count}" for name, count in screening.rejected_by.items())
        lines.append(f"  {screening.rejected} of {screening.total} {screening.rows}{f' ({causes})' if causes else ''}")
    if content.notes:
        lines += ["", "Warnings", *(f"  - {note}" for note in content.notes[:_MOST_NOTES])]
        if len(content.notes) > _MOST_NOTES:
            lines.append(f"  ... and {len(content.notes) - _MOST_NOTES} more in the report")
    return for_terminal("\n".join(lines).lstrip("\n")) + "\n"
