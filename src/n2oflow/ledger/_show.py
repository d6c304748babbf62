"""The ledger for the terminal and the browser."""

import base64
import textwrap
from collections.abc import Iterator

import pandas as pd

from n2oflow.common._version import __version__
from n2oflow.ledger._contents import Entry, contents
from n2oflow.ledger._recovered import in_short
from n2oflow.report._format import as_text as cells_as_text
from n2oflow.report._format import heading
from n2oflow.report._page import templates

INTRODUCTION = (
    "Each value is recomputed: worked out again from printed inputs, by the functions that a study runs. "
    "The publications' raw data are not available, and none of these numbers is simulated."
)


def _shown(ledger: pd.DataFrame) -> pd.DataFrame:
    return ledger.assign(
        recomputed=ledger["recomputed"].map(lambda value: f"{value:#.5g}".rstrip(".")),
        difference=ledger["difference"].map("{:+.3g}".format),
    )


def _count(ledger: pd.DataFrame) -> str:
    return f"{ledger['agrees'].sum()} of {len(ledger)} agree to the printed digits."


def _count_of_figures(entries: dict[str, Entry]) -> str:
    names = contents().query("kind == 'Figure'")["name"]
    evidence = [entries[name].evidence for name in names if name in entries]
    text = f"Of the dissertation's {len(names)} figures of data, {evidence.count('recomputed')} are recomputed"
    text += f" and {evidence.count('simulated')} simulated." if "simulated" in evidence else "."
    if len(evidence) < len(names):
        text += " For the others, add --simulate, or put the raw data into data/."
    return text


def _count_of_table_b2(ledger: pd.DataFrame) -> str:
    rows = ledger[ledger["source"].str.endswith("Table B.2")]
    printed = rows["printed"].astype(float)
    within_rounding = rows["agrees"] | ~rows["reason"].str.contains("does not follow")
    same_side = (printed < 0.05) == (rows["recomputed"] < 0.05)
    return (
        f"Of Table B.2's {len(rows)} p-values, {within_rounding.sum()} agree within what the rounding of Table B.1 "
        f"allows, and {same_side.sum()} lie on the printed side of 0.05."
    )


def as_text(ledger: pd.DataFrame, missing: pd.DataFrame, entries: dict[str, Entry]) -> str:
    lines = [*textwrap.wrap(INTRODUCTION, 110), "", f"{'':66}{'printed':>10}{'recomputed':>13}{'difference':>12}"]
    for source, rows in _shown(ledger).groupby("source", sort=False):
        lines.append(str(source))
        for row in rows.itertuples():
            name = f"{row.quantity} ({row.unit})" if row.unit else row.quantity
            if source.endswith("Table B.2"):  # its names are long, and mean little without the table's
                lines.append(f"  Table B.2, {name}: printed {row.printed}, recomputed {row.recomputed}")
            else:
                lines.append(f"  {name:64}{row.printed:>10}{row.recomputed:>13}{row.difference:>12}")
            if not row.agrees:
                lines += textwrap.wrap(row.reason, 110, initial_indent=" " * 6, subsequent_indent=" " * 6)
    lines += [
        "",
        _count(ledger),
        _count_of_table_b2(ledger),
        "",
        "Not recomputed, for want of the raw data; and the section of study.yaml that would compute each",
    ]
    lines += [f"  {row.source}: {row.result} [{row.section}]" for row in missing.itertuples()]
    return "\n".join([*lines, "", _count_of_figures(entries)]) + "\n"


def _parts(entries: dict[str, Entry], files: dict[str, bytes], truth: pd.DataFrame) -> Iterator[dict[str, object]]:
    """What the page shows of each figure and table, in the dissertation's order."""
    for row in contents().itertuples():
        entry = entries.get(row.name)
        label = row.name if row.kind in ("Figure", "Table") else f"{row.kind} of chapter {row.number}"
        part = {"name": row.name, "label": label, "title": row.title, "chapter": row.chapter, "entry": entry}
        part |= {"image": None, "table": None}
        if entry and entry.rows is not None:
            part["table"] = cells_as_text(entry.rows).rename(columns=heading)
        elif entry:
            part["image"] = base64.b64encode(files[entry.file]).decode()
            planted = truth[truth["figure"] == row.number]
            if len(planted) and entry.evidence == "simulated":
                part["table"] = in_short(planted)
        yield part


def as_page(
    ledger: pd.DataFrame, missing: pd.DataFrame, entries: dict[str, Entry], files: dict[str, bytes], truth: pd.DataFrame
) -> str:
    words = {
        "introduction": INTRODUCTION,
        "count": f"{_count(ledger)} {_count_of_table_b2(ledger)}",
        "count_of_figures": _count_of_figures(entries),
        "version": __version__,
    }
    parts = list(_parts(entries, files, truth))
    return templates().get_template("ledger.html").render(ledger=_shown(ledger), missing=missing, parts=parts, **words)
