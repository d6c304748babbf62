"""Findings: the one way in which every stage tells the user something about their data.

Each kind is declared once, in ``findings/<stage>.yaml``, with its severity, what it means and the usual remedy. A
warning means that a number the user would publish may be wrong. What was handled, or is true of every study, is a note.
"""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import yaml

from n2oflow.common._errors import DataWarning

if TYPE_CHECKING:
    import pandas as pd

Severity = Literal["error", "warning", "note"]
COLUMNS = ("severity", "kind", "stage", "where", "count", "at_stake_kgN_ha", "message", "remedy")
COLUMNS_OF_STAKE = ("at_stake_pct", "season", "source", "plot", "n_totals")
_DECLARED = Path(__file__).with_name("findings")


@dataclass(frozen=True)
class FindingKind:
    group: str  # the stage, with which the name of its file begins
    severity: Severity
    meaning: str
    remedy: str = ""  # for a finding that has none of its own


@cache
def finding_kinds() -> dict[str, FindingKind]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    kinds = {}
    for path in sorted(_DECLARED.glob("*.yaml")):
        for name, entry in yaml.load(path.read_bytes(), loader).items():
            kinds[name] = FindingKind(path.name.partition(".")[0], **entry)
    return kinds


@dataclass(frozen=True)
class Rows:
    """The rows of a result that a finding is about. ``report/_stakes.py`` follows them to their totals."""

    result: str  # such as chamber/fluxes
    flag: str = ""  # only the rows with this flag
    columns: tuple[str, ...] = ()
    keys: tuple[tuple[str, ...], ...] = ()  # only the rows with one of these sets of values in `columns`
    amounts_kgN_ha: tuple[float, ...] = ()  # for each of the keys of totals, how much of it is in doubt, where known

    @classmethod
    def of(cls, result: str, table: "pd.DataFrame", flag: str = "", amounts_kgN_ha: Iterable[float] = ()) -> Self:
        """The rows that agree with a row of `table` in all its columns. With amounts, its rows must be distinct."""
        keys = (tuple(map(str, row)) for row in table.drop_duplicates().itertuples(index=False))
        return cls(result, flag, tuple(table.columns), tuple(keys), tuple(map(float, amounts_kgN_ha)))


@dataclass(frozen=True)
class Finding:
    kind: str
    severity: Severity
    where: str  # a file and row, a plot and day, or a setting
    seen: str
    remedy: str = ""
    count: int = 1  # of the rows, vials or periods that it touches
    rows: tuple[Rows, ...] = ()

    @property
    def message(self) -> str:
        return f"{self.where}: {self.seen}" if self.where else self.seen

    @property
    def advice(self) -> str:
        return self.remedy or finding_kinds()[self.kind].remedy

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}".strip()

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        rows = [
            Rows(
                part["result"],
                part["flag"],
                tuple(part["columns"]),
                tuple(map(tuple, part["keys"])),
                tuple(part.get("amounts_kgN_ha", ())),
            )
            for part in stored["rows"]
        ]
        return replace(cls(**stored), rows=tuple(rows))


def notice(
    kind: str,
    where: str,
    seen: str,
    remedy: str = "",
    *,
    count: int = 1,
    rows: Rows | None = None,
    severity: Severity | None = None,
) -> None:
    """Raise a finding. One cause is one call, however many rows it touches.

    Parameters
    ----------
    kind
        As it is declared.
    where, seen
        The place, and a sentence that goes on from it with what was seen there.
    remedy
        What to do, with any setting ready to copy. By default, the kind's.
    rows
        What rests on it.
    severity
        In place of the kind's, where the size of what was seen decides it.
    """
    severity = severity or finding_kinds()[kind].severity
    tell(Finding(kind, severity, where, seen, remedy, int(count), (rows,) if rows else ()))


def tell(finding: Finding) -> None:
    """A job collects its findings for ``findings.csv``. Elsewhere, each is shown as a `DataWarning`."""
    warnings.warn(DataWarning(finding), stacklevel=3)


@contextmanager
def collected_findings() -> Iterator[list[Finding]]:
    """Gather each distinct finding. Other warnings are shown as usual."""
    findings: list[Finding] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", DataWarning)
        show = warnings.showwarning

        def keep(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
            if not isinstance(message, DataWarning):
                show(message, category, *rest, **named)
            elif message.args[0] not in findings:
                findings.append(message.args[0])

        warnings.showwarning = keep
        yield findings
