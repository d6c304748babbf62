"""Findings that the user has looked at."""

from pydantic import Field, field_validator

from n2oflow.common._errors import suggestion
from n2oflow.common._findings import Finding, finding_kinds
from n2oflow.study._base import Section


class Seen(Section):
    """A warning that you have looked at. It becomes a note, with your reason beside it."""

    kind: str = Field(description="As in findings.csv.")
    where: str | None = Field(None, description="As in findings.csv. Without it, every finding of the kind.")
    reason: str = Field(min_length=1, description="Why the numbers stand.")

    @field_validator("kind")
    @classmethod
    def _declared(cls, kind: str) -> str:
        if kind not in finding_kinds():
            raise ValueError(
                f'is "{kind}", which is no kind of finding.{suggestion(kind, finding_kinds())}'.rstrip(".")
            )
        return kind

    def covers(self, finding: Finding) -> bool:
        return self.kind == finding.kind and self.where in (None, finding.where)
