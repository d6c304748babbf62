"""Automatic chambers: an analyser, the ports that it serves, and what says which port is being read."""

from datetime import datetime
from typing import Any, Self

from pydantic import Field, NaiveDatetime, field_validator, model_validator

from n2oflow.study._base import Names, Section, as_list
from n2oflow.study._table import Table


class Schedule(Section):
    """A round of ports that repeats. It holds until the next one starts."""

    start: NaiveDatetime = Field(
        description="When a round began, in the site's time.", examples=[datetime(2024, 5, 1, 6)]
    )
    ports: Names = Field(description="In their order. With `[]`, the rounds end.", examples=[[1, 2, 3, 4]])
    step_s: float = Field(ge=10, description="From one port to the next.", examples=[600])
    round_s: float | None = Field(
        None, gt=0, description="From one round to the next, if there is a pause between them.", examples=[3600]
    )

    @model_validator(mode="after")
    def _has_time_for_all(self) -> Self:
        if self.round_s and self.round_s < self.step_s * len(self.ports):
            raise ValueError("has a round_s that is shorter than step_s times the number of ports")
        return self


class Analyser(Section):
    """An analyser's record and its clock."""

    analyser: Table = Field(description="Its files.", examples=["analyser/*.dat"])
    clock_ahead_s: float | dict[NaiveDatetime, float] = Field(
        0,
        description="How far its clock is ahead of the site's. Or that at several times, with a steady drift between.",
    )


class Automatic(Analyser):
    """One analyser with its chambers. Without `log`, `schedule` or `closures`, the record itself names the ports."""

    name: str = Field("", description="Needed where there are several.", examples=["east"])
    ports: Table | None = Field(None, description="Each port's plot, size and delay.", examples=["ports.csv"])
    valve: str | None = Field(
        None,
        description="The heading of the port in a maker's file, if it is not the usual one.",
        examples=["solenoid_valves"],
    )
    log: Table | None = Field(None, description="A multiplexer's or logger's own log.", examples=["logs/*.log"])
    schedule: list[Schedule] = Field([], description="The rounds, if nothing has logged them.")
    closures: Table | None = Field(None, description="A table as for `chamber.closures`.", examples=["closures.csv"])
    in_line: list[Analyser] = Field([], description="More analysers on the same air, for the gases that it lacks.")
    n_means: int = Field(30, ge=20, le=2000, description="A closure's readings are fitted as this many means.")

    @field_validator("schedule", "in_line", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return as_list(given)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [name for name in ("valve", "log", "schedule", "closures") if getattr(self, name)]
        if len(given) > 1:
            raise ValueError(f"has both {given[0]} and {given[1]}. Expected one of them")
        return self
