"""`n2oflow check`: read every input, and list all problems at once."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from n2oflow._errors import InputError, collected_warnings, listed, warn
from n2oflow._workflow import Plan
from n2oflow.inputs._budget import read_fluxes, read_plots
from n2oflow.inputs._chamber import read_chamber_samples
from n2oflow.inputs._ec import check_raw
from n2oflow.inputs._gc import read_gc
from n2oflow.inputs._profile import read_profile_samples
from n2oflow.inputs._soil import read_soil
from n2oflow.inputs._tracer import read_tracer
from n2oflow.inputs._weather import read_weather


def check_study(study_file: Path) -> tuple[list[str], list[str], list[str]]:
    """The study's stages, its problems and its warnings."""
    plan = Plan(study_file)
    study = plan.settings("site.elevation_m")
    problems: list[str] = []

    def read(key: str, reader: Callable[..., Any], *more: Any) -> Any:
        try:
            return None if plan.value(key) is None else reader(study, plan.value(key), *more)
        except InputError as error:
            problems.extend(error.problems)
            return None

    with collected_warnings() as notes:
        read("plots", read_plots)
        weather = read("weather", read_weather)
        read("soil", read_soil)
        vials = read("gc", read_gc)
        gc_unread = vials is None and "gc" in plan.stages
        if gc_unread:
            # The sheets are still read, against a GC that has no vials.
            vials = pd.DataFrame({name: pd.Series(dtype="str") for name in ("run", "vial", "gas", "standard")})
        chamber = read("chamber.samples", read_chamber_samples, vials, weather)
        tracer = read("tracer", read_tracer, vials)
        profile = read("profile.samples", read_profile_samples, vials)
        read("ec.raw", check_raw)
        read("budget", read_fluxes, "soil" in plan.stages)
        if vials is not None and not problems:
            _name_unused_vials(vials, [chamber, profile, tracer and tracer[1]])
    return plan.stages, problems, [note for note in notes if not (gc_unread and "is in no GC run" in note)]


def _name_unused_vials(vials: pd.DataFrame, sheets: list[pd.DataFrame | None]) -> None:
    named = {vial.casefold() for sheet in sheets if sheet is not None for vial in sheet.get("vial", [])}
    unused = vials["vial"][(vials["standard"] == "") & ~vials["vial"].str.casefold().isin(named)]
    if named and len(unused):
        warn(f"gc.exports: vial {listed(unused)} is on no sheet of samples.")
