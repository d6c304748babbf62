"""The faults of each area. A module's ``scores(trials, rng)`` yields a `Found` for each kind, and then `Alarms`."""

from typing import NamedTuple


class Found(NamedTuple):
    fault: str
    data: str  # simulated, or the name of a real set
    planted: int
    matter: int  # those that move a result by more than the area's limit, if nothing is done about them
    found: int  # of those: mended, or named in a warning or an error that the untouched data do not get

    def line(self) -> str:
        share = f"{100 * self.found / self.matter:.0f} %" if self.matter else ""
        return f"| {self.fault} | {self.data} | {self.planted} | {self.matter} | {self.found} | {share} |"


class Alarms(NamedTuple):
    """Warnings on data in which nothing was planted."""

    data: str
    runs: int
    warned: int
    kinds: str = ""

    def line(self) -> str:
        return f"| None | {self.data} | {self.runs} runs | | {self.warned} warned | {self.kinds} |"
