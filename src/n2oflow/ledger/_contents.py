"""Every figure and table of the dissertation, each from the best evidence that there is."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from n2oflow.figures._plates import BLUE, RED, Plate, label_evidence, plate_files
from n2oflow.ledger import _appendix_a, _chapter_2, _chapter_3, _chapter_4
from n2oflow.ledger._chapters import Chapter, Exhibit, Table
from n2oflow.store._published import published

_DRAW = {2: [_chapter_2.exhibits], 3: [_chapter_3.exhibits, _appendix_a.exhibits], 4: [_chapter_4.exhibits]}
_MARKS = {
    "data": "RECOMPUTED from the raw data",
    "print": "RECOMPUTED from printed tables",
    "simulation": "SIMULATED DATA: not a result of the dissertation",
}

_ON_THE_PICTURE = {"data": "RECOMPUTED from data", "print": "RECOMPUTED from print", "simulation": "SIMULATED DATA"}


@dataclass(frozen=True)
class Entry:
    name: str  # such as Figure 2.3
    source: str  # data, print or simulation
    caption: str
    file: str  # under results/
    rows: pd.DataFrame | None = None  # of a table

    @property
    def evidence(self) -> str:
        return "simulated" if self.source == "simulation" else "recomputed"

    @property
    def mark(self) -> str:
        return _MARKS[self.source]


def contents() -> pd.DataFrame:
    rows = published("shcherbak_2013_contents", text=["number"])
    return rows.assign(name=rows["kind"] + " " + rows["number"])


def _candidates(chapters: list[Chapter]) -> Iterator[tuple[str, Exhibit]]:
    """Raw data come before print, and print before a simulation."""

    def of_chapters(source: str, evidence: str) -> Iterator[tuple[str, Exhibit]]:
        for chapter in chapters:
            for draw in _DRAW[chapter.number] if chapter.evidence == evidence else ():
                yield from ((source, exhibit) for exhibit in draw(chapter))

    yield from of_chapters("data", "recomputed")
    for from_print in (_chapter_2.from_print, _chapter_4.from_print):
        yield from (("print", exhibit) for exhibit in from_print())
    yield from of_chapters("simulation", "simulated")


def counterparts(chapters: list[Chapter]) -> tuple[dict[str, Entry], dict[str, bytes]]:
    """The entries by their names, and the content of each of their files."""
    entries: dict[str, Entry] = {}

    def plates() -> Iterator[Plate]:
        for source, exhibit in _candidates(chapters):
            name = exhibit.name if isinstance(exhibit, Table) else f"Figure {exhibit.name}"
            stem = name.lower().replace(" ", "_").replace(".", "_")
            if name in entries:
                continue
            if isinstance(exhibit, Table):
                entries[name] = Entry(name, source, exhibit.caption, f"ledger/tables/{stem}.csv", exhibit.rows)
                continue
            entries[name] = Entry(name, source, exhibit.caption, f"ledger/figures/{stem}.png")
            colour = RED if source == "simulation" else BLUE
            label_evidence(exhibit.figure, f"Fig. {exhibit.name}: {_ON_THE_PICTURE[source]}", colour)
            yield Plate(stem, exhibit.figure, exhibit.caption)

    files = {f"ledger/figures/{name}": content for name, content in plate_files(plates(), simulated=False).items()}
    return entries, files


def listing(entries: dict[str, Entry], figures: bool) -> pd.DataFrame:
    """The figures or the tables that have a counterpart, in the dissertation's order."""
    rows = contents()
    rows = rows[rows["name"].isin(entries) & ((rows["kind"] == "Figure") == figures)]
    own = [entries[name] for name in rows["name"]]
    columns = {
        "figure" if figures else "table": rows["number" if figures else "name"].tolist(),
        "file": [entry.file for entry in own],
        "evidence": [entry.evidence for entry in own],
        "source": [entry.source for entry in own],
        "title": rows["title"].tolist(),
    }
    return pd.DataFrame(columns)
