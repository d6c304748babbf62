"""One cause is one finding, though it spoils the same closures or totals for each gas."""

from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from n2oflow.common._findings import Finding, collected_findings, tell

_Keys = set[tuple[str, ...]]


def _keys(finding: Finding) -> _Keys:
    """The closures or totals that it names, without their gas."""
    return {key[rows.columns[0] == "gas" :] for rows in finding.rows for key in rows.keys}


@dataclass
class _Told:
    finding: Finding
    gas: str
    also: list[str] = field(default_factory=list)  # the other gases that it holds for


@dataclass
class OnceForAllGases:
    """Gathers the findings of one gas after another. One whose rows earlier ones have named is joined to those."""

    cause_of: Callable[[str], str] = str  # by kind. Kinds that one fault may raise have one cause
    of_no_gas: Container[str] = ()  # kinds that are not about a gas
    by_severity: bool = True  # a warning is not joined to a note
    _told: list[_Told] = field(default_factory=list)

    @contextmanager
    def of(self, gas: str, reworded: Callable[[Finding], Finding | None] | None = None) -> Iterator[None]:
        """Take the findings of a block. `reworded` makes each one the gas's own, or drops it."""
        with collected_findings() as findings:
            yield
        earlier = list(self._told)
        for raised in findings:
            finding = reworded(raised) if reworded else raised
            if finding and not self._joined(finding, gas, earlier):
                is_named = reworded and finding.kind not in self.of_no_gas
                self._told.append(
                    _Told(replace(finding, seen=f"for {gas}, {finding.seen}") if is_named else finding, gas)
                )

    def _joined(self, finding: Finding, gas: str, earlier: list[_Told]) -> bool:
        keys = _keys(finding)
        alike = [told for told in earlier if self.cause_of(told.finding.kind) == self.cause_of(finding.kind)]
        if self.by_severity and finding.severity == "warning":
            alike = [told for told in alike if told.finding.severity == "warning"]
        if keys:
            alike = [told for told in alike if keys & _keys(told.finding)]
        else:
            alike = [told for told in alike if told.finding.seen.endswith(finding.seen)]
        if not alike or keys.difference(*(_keys(told.finding) for told in alike)):
            return False
        for told in alike:
            if finding.kind not in self.of_no_gas and gas not in told.also:
                told.also.append(gas)
        return True

    def tell(self) -> None:
        for told in self._told:
            also = f" It touches {' and '.join(told.also)} too." if told.also else ""
            tell(replace(told.finding, seen=told.finding.seen + also))
