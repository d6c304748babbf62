"""Findings about closures, which name them and their rows."""

import pandas as pd

from n2oflow.common._errors import rows_in
from n2oflow.common._findings import Rows, Severity, notice

_MOST_NAMES = 8


def closure_names(closures: pd.DataFrame) -> str:
    """As the subject of a sentence, in the singular. Many closures of few days are named by those days."""
    days = closures["date"].dt.strftime("%Y-%m-%d").fillna("")
    quoted = '"' + closures["closure"] + '"'
    names = list(quoted.where(days == "", quoted + " of " + days))
    if len(names) == 1:
        return f"closure {names[0]}"
    if len(names) > _MOST_NAMES and days.nunique() <= 3 and (days != "").all():
        return f"each of {len(names)} closures of {', '.join(days.unique())}"
    more = ", ..." if len(names) > _MOST_NAMES else ""
    return f"each of {len(names)} closures ({', '.join(names[:_MOST_NAMES])}{more})"


def notice_closures(
    kind: str, samples: pd.DataFrame, seen: str, remedy: str = "", severity: Severity | None = None
) -> None:
    """One finding about the closures of these samples, if there are any. `seen` goes on from their names.

    Closures that the user has kept or excluded have been looked at.
    """
    samples = samples[samples["verdict"] == ""]
    if samples.empty:
        return
    closures = samples.drop_duplicates("series")
    origins = samples["origin"][samples["origin"] != "chamber.ambient"]
    notice(
        kind,
        rows_in(origins) or "chamber.ambient",
        f"{closure_names(closures)} {seen}",
        remedy,
        count=len(closures),
        rows=Rows.of("chamber/fluxes", closures[["series"]]),
        severity=severity,
    )


def span_of(values: pd.Series) -> str:
    """
    >>> span_of(pd.Series([160.0, 160.01])), span_of(pd.Series([0.5, 1200]))
    ('160', '0.5 to 1200')
    """
    ends = (f"{float(f'{value:.3g}'):g}" for value in (values.min(), values.max()))
    return " to ".join(dict.fromkeys(ends))
