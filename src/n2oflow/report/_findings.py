"""A study's findings as the user gets them: one for each cause, without what has been seen, and the gravest first."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.common._errors import counted, listed
from n2oflow.common._findings import COLUMNS, COLUMNS_OF_STAKE, Finding
from n2oflow.report._stakes import Stakes
from n2oflow.store._results import Results
from n2oflow.study._seen import Seen

_MOST_APART = 3  # findings of one kind. More are folded into one
_MOST_PLACES = 12
_SEVERITIES = ["error", "warning", "note"]

Staged = tuple[str, Finding]  # with the stage that raised it


def _as_one(findings: Sequence[Finding]) -> Finding:
    first, others = findings[0], findings[_MOST_APART:]
    shown = " ".join([first.seen, *(finding.message for finding in findings[1:_MOST_APART])])
    places = list(dict.fromkeys(finding.where for finding in others))
    more = f"{len(others)} more like these are in results/logs: {listed(places, _MOST_PLACES)}."
    return replace(
        first,
        seen=f"{shown} {more}",
        count=sum(finding.count for finding in findings),
        rows=tuple(rows for finding in findings for rows in finding.rows),
    )


def _marked(finding: Finding, seen: Sequence[Seen]) -> Finding:
    reasons = [entry.reason for entry in seen if entry.covers(finding)]
    if not reasons or finding.severity == "error":
        return finding
    return replace(finding, severity="note", remedy=f"Seen: {reasons[0]}")


def condensed(raised: Iterable[Staged], seen: Sequence[Seen]) -> list[Staged]:
    """Each finding once, though several jobs have read the file that it is about. Those that are `seen` are notes."""
    stages: dict[Finding, str] = {}
    for stage, finding in raised:
        stages.setdefault(finding, stage)
    alike = defaultdict(list)
    for finding, stage in stages.items():
        marked = _marked(finding, seen)
        alike[stage, marked.kind, marked.severity, marked != finding].append(marked)
    found: list[Staged] = []
    for (stage, *_), findings in alike.items():
        findings = [_as_one(findings)] if len(findings) > _MOST_APART else findings
        found += [(stage, finding) for finding in findings]
    return found


def _needless(seen: Sequence[Seen], findings: Sequence[Finding]) -> Iterator[Staged]:
    for entry in seen:
        if not any(map(entry.covers, findings)):
            place = f' at "{entry.where}"' if entry.where else ""
            yield "report", Finding("seen_not_found", "note", "study.yaml", f"seen has {entry.kind}{place} in vain.")


def findings_table(results: Results, seen: Sequence[Seen]) -> pd.DataFrame:
    """``findings.csv``: by severity, and then by the share of a total that is at stake."""
    stakes = Stakes(results)
    raised = [(name.split("/")[0], finding) for name in results.paths for finding in results.findings(name)]
    raised += [("budget", finding) for finding in stakes.decisive_fluxes()]
    raised += list(_needless(seen, [finding for _, finding in raised]))
    rows = [
        {
            "severity": finding.severity,
            "kind": finding.kind,
            "stage": stage,
            "where": finding.where,
            "count": finding.count,
            "message": finding.message,
            "remedy": finding.advice,
            **stakes.of(finding.rows)._asdict(),
        }
        for stage, finding in condensed(raised, seen)
    ]
    types = dict.fromkeys([*COLUMNS, *COLUMNS_OF_STAKE], "str")
    types |= {"count": "int64", "n_totals": "int64", "at_stake_kgN_ha": "float64", "at_stake_pct": "float64"}
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    table = table.sort_values("at_stake_kgN_ha", ascending=False, kind="stable")
    return table.sort_values("severity", key=lambda words: words.map(_SEVERITIES.index), kind="stable")


def stake_in_words(row: Any) -> str:
    """For a row of `findings_table`."""
    if not row.n_totals:
        return ""
    plot = f'plot "{row.plot}"' if row.plot else row.source
    plot = f"the profile of {plot}" if row.source == "profile" else plot
    if np.isclose(row.at_stake_pct, 100):
        others = f", and {counted(row.n_totals - 1, 'other')}" if row.n_totals > 1 else ""
        total = f'the total of {plot} in season "{row.season}" ({row.at_stake_kgN_ha:.3g} kg N/ha)'
        return f"it bears on {total}{others}, by an amount that is not known."
    share = f" ({row.at_stake_pct:.0f} %)" if np.isfinite(row.at_stake_pct) else ""
    others = {1: "", 2: ", and less of 1 other"}.get(
        row.n_totals, f", and no more of each of {row.n_totals - 1} others"
    )
    return f'{row.at_stake_kgN_ha:.3g} kg N/ha{share} of the total of {plot} in season "{row.season}"{others}.'


def as_seen(kind: str, where: str) -> str:
    """The entry of ``seen`` that marks a finding, ready to copy."""
    return f"{{kind: {kind}, where: {json.dumps(where, ensure_ascii=False)}, reason: ...}}"
