"""The few lines that end a run."""

import pandas as pd

from n2oflow.common._days import day_of
from n2oflow.common._errors import counted, for_terminal
from n2oflow.report._content import Content, Screening
from n2oflow.report._findings import stake_in_words
from n2oflow.report._format import as_text
from n2oflow.report._wording import as_plain

_MOST_TOTALS = 20


_TOTALS = ["season", "source", "plot", "total_kgN_ha", "low_kgN_ha", "high_kgN_ha", "start", "end", "flags"]


def _lines(table: pd.DataFrame) -> list[str]:
    text = as_text(table).to_string(index=False)
    return [f"  {line}".rstrip() for line in text.splitlines()]


def _totals(totals: pd.DataFrame) -> list[str]:
    if not len(totals):
        return ["No seasonal totals: the study has no dated fluxes within its seasons."]
    shown = totals[_TOTALS].head(_MOST_TOTALS)
    shown = shown.assign(start=day_of(shown["start"]), end=day_of(shown["end"]))
    lines = ["Seasonal totals of N2O-N, with 95 % intervals", *_lines(shown)]
    if len(totals) > _MOST_TOTALS:
        lines.append(f"  ... and {len(totals) - _MOST_TOTALS} more in results/budget/totals.csv")
    return lines


def _screening(screening: Screening) -> str:
    line = f"  {screening.rejected} of {screening.total} {screening.rows}"
    causes = ", ".join(f"{name} {count}" for name, count in screening.rejected_by.items())
    return f"{line} ({causes})" if causes else line


def _findings(findings: pd.DataFrame) -> list[str]:
    warned = findings[findings["severity"] == "warning"]
    lines = ["", "Warnings"] if len(warned) else []
    for row in warned.itertuples():
        lines.append(f"  - {row.message}")
        if row.n_totals:
            lines.append(f"    At stake: {stake_in_words(row)}")
        lines.append(f"    {row.remedy} [{row.kind}]")
    n_notes = len(findings) - len(warned)
    if n_notes:
        lines += ["", f"{counted(n_notes, 'note')} in results/findings.csv and the report."]
    return lines


def summary(content: Content) -> str:
    lines = ["SIMULATED DATA: these are not measurements.", ""] if content.simulated else []
    if content.answer and content.totals is not None and len(content.totals):
        verdict = content.answer.verdict
        about = f" ({content.answer.about})" if content.answer.about else ""
        lines += [as_plain(verdict.headline) + about, *(f"  {as_plain(own)}" for own in verdict.sentences), ""]
    of_gases = content.table("budget/gases")
    has_other_gases = of_gases is not None and (of_gases["gas"] != "N2O").any()
    if content.totals is not None and (len(content.totals) or not has_other_gases):
        lines += _totals(content.totals)
    for name, title, table in content.headlines:
        lines += ["", title, *_lines(table.head(_MOST_TOTALS))]
        if len(table) > _MOST_TOTALS:
            lines.append(f"  ... and more in results/{name}.csv")
    if content.screenings:
        lines += ["", "Rejected by the filters", *(_screening(own) for own in content.screenings if own.total)]
    lines += _findings(content.findings)
    text = "\n".join(lines).lstrip("\n")
    return for_terminal(text) + "\n"
