"""The ledger for the terminal and the browser."""

import textwrap

import pandas as pd

from n2oflow.common._version import __version__
from n2oflow.report._page import templates

INTRODUCTION = (
    "Each value is recomputed: worked out again from printed inputs, by the functions that a study runs. "
    "The publications' raw data are not available, and nothing here is simulated."
)


def _shown(ledger: pd.DataFrame) -> pd.DataFrame:
    return ledger.assign(
        recomputed=ledger["recomputed"].map(lambda value: f"{value:#.5g}".rstrip(".")),
        difference=ledger["difference"].map("{:+.3g}".format),
    )


def _count(ledger: pd.DataFrame) -> str:
    return f"{ledger['agrees'].sum()} of {len(ledger)} agree to the printed digits."


def as_text(ledger: pd.DataFrame, missing: pd.DataFrame) -> str:
    lines = [*textwrap.wrap(INTRODUCTION, 110), "", f"{'':66}{'printed':>10}{'recomputed':>13}{'difference':>12}"]
    for source, rows in _shown(ledger).groupby("source", sort=False):
        lines.append(str(source))
        for row in rows.itertuples():
            name = f"{row.quantity} ({row.unit})" if row.unit else row.quantity
            lines.append(f"  {name:64}{row.printed:>10}{row.recomputed:>13}{row.difference:>12}")
            if not row.agrees:
                lines += textwrap.wrap(row.reason, 110, initial_indent=" " * 6, subsequent_indent=" " * 6)
    lines += [
        "",
        _count(ledger),
        "",
        "Not recomputed, for want of the raw data; and the section of study.yaml that would compute each",
    ]
    lines += [f"  {row.source}: {row.result} [{row.section}]" for row in missing.itertuples()]
    return "\n".join(lines) + "\n"


def as_page(ledger: pd.DataFrame, missing: pd.DataFrame) -> str:
    words = {"introduction": INTRODUCTION, "count": _count(ledger), "version": __version__}
    return templates().get_template("ledger.html").render(ledger=_shown(ledger), missing=missing, **words)
