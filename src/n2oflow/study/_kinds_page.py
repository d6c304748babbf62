"""The manual's list of the kinds of finding, made from their declarations."""

from n2oflow.common._findings import finding_kinds
from n2oflow.study._study import STAGES

_HEAD = """\
# Kinds of finding

Everything that can stand in [`findings.csv`](findings.md). `make generated` writes this page from
`src/n2oflow/common/findings`. Where no remedy is given here, each finding has its own."""


def kinds_page() -> str:
    lines = [_HEAD]
    for group in ("inputs", *STAGES):
        own = {name: kind for name, kind in finding_kinds().items() if kind.group == group}
        if own:
            lines.append(f"\n## {group}\n\n| Kind | Severity | Meaning | Remedy |\n|---|---|---|---|")
            lines += [f"| `{name}` | {kind.severity} | {kind.meaning} | {kind.remedy} |" for name, kind in own.items()]
    return "\n".join(lines) + "\n"
