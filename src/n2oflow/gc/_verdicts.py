"""Telling the user what is wrong with a GC run."""

from dataclasses import replace
from typing import Any

import pandas as pd

from n2oflow.common._errors import listed
from n2oflow.common._findings import Finding, Rows, collected_findings, notice, tell
from n2oflow.common._flags import has
from n2oflow.common._gases import GASES

_MAIN_GASES = ("N2O", "SF6")
_FAR_ABOVE = 2  # times the highest standard. A detector that bends as ECDs do reads over 10 % low there
_UNSTEADY_PCT = 10


def _why_rejected(curve: Any, min_r2: float) -> str:
    if "too_few_standards" in curve.flags:
        return f"{curve.n_levels} levels of standards, too few for a {curve.curve} curve"
    return "a slope that falls" if curve.r2 >= min_r2 else f"r² = {curve.r2:.4f} (gc.min_r2 is {min_r2:g})"


def _misreading(curve: Any, peaks: pd.DataFrame) -> tuple[str, str]:
    """What was seen, and what to do."""
    back = curve.read_back
    names = peaks.groupby("standard_ppm")["standard"].first()
    low, high = names.get(back.low_ppm, ""), names.get(back.high_ppm, "")
    seen = (
        f"reads {low} ({back.low_ppm:g} ppm) as {back.low_read_ppm:.3g} and {high} ({back.high_ppm:g} ppm) as "
        f"{back.high_read_ppm:.3g}. Fluxes of the samples between them are {abs(back.error_pct):.0f} % too "
        f"{'high' if back.error_pct > 0 else 'low'}, though r² is {curve.r2:.4f}."
    )
    if curve.better_curve and curve.better_curve != curve.curve:
        return seen, f"Set gc.curve_by_gas: {{{curve.gas}: {curve.better_curve}}}, which reads them back well."
    return seen, ""


def _tell_of_curve(curve: Any, peaks: pd.DataFrame, min_r2: float, is_used: bool) -> None:
    samples = peaks[peaks["role"] == "sample"]
    name = " ".join(filter(None, [curve.gas, curve.column, curve.range]))

    def say(kind: str, seen: str, remedy: str = "", flag: str = "", count: int = len(samples)) -> None:
        rows = Rows("gc/vials", flag, ("curve_row",), ((str(curve.Index),),))
        # The detectors of CO2 and CH4 are straight, where that of N2O bends.
        matters = is_used and len(samples) > 0 and (curve.gas in _MAIN_GASES or kind != "far_above_standards")
        notice(kind, f"GC run {curve.run}", seen, remedy, count=count, rows=rows, severity=None if matters else "note")

    flags = curve.flags.split(";")
    stepped = samples["vial"][has(samples["flags"], "response_stepped")]
    if not curve.accepted:
        say("curve_rejected", f"the {name} curve has {_why_rejected(curve, min_r2)}. Its vials are rejected.")
    elif len(stepped):
        checks = peaks[peaks["role"] == "check"].sort_values("injection")
        before = checks[checks["injection"] < samples["injection"][stepped.index].min()].tail(1)
        after = checks[checks["injection"] > samples["injection"][stepped.index].max()].head(1)
        between = " and ".join(pd.concat([before, after])["vial"])
        seen = f"the drift of {name} has a step between the checks {between}. It is not known on which side of it "
        say("response_stepped", f"{seen}vial {listed(stepped, 6)} lies.", flag="response_stepped", count=len(stepped))
    elif "drift_not_corrected" in flags:
        change = f"{curve.left_drift_pct:+.0f} %"
        say("drift_not_corrected", f"its standards of {name} drift by {change} from before the samples to after them.")
    elif "curve_misreads" in flags:
        seen, remedy = _misreading(curve, peaks)
        say("curve_misreads", f"the {curve.curve} curve of {name} {seen}", remedy)
    elif curve.precision_pct > _UNSTEADY_PCT and "large_drift" not in flags:
        say("run_unsteady", f"repeated injections of {name} scatter by {curve.precision_pct:.0f} %.")
    elif "large_drift" in flags:
        say("drift_corrected", f"the response to {name} drifts by {curve.drift_pct:.0f} %, which was corrected.")

    far = samples[samples["accepted"] & (samples["conc_ppm"] > _FAR_ABOVE * curve.highest_ppm)]
    if len(far):
        seen = f"vial {listed(far['vial'], 6)} has up to {far['conc_ppm'].max():.3g} ppm of {name}, and the highest"
        say("far_above_standards", f"{seen} standard {curve.highest_ppm:g}.", flag="above_standards", count=len(far))
    no_peak = samples["vial"][has(samples["flags"], "no_peak")]
    if len(no_peak) and curve.gas == "N2O":
        say("peak_missing", f"vial {listed(no_peak, 6)} has no peak of {name}.", flag="no_peak", count=len(no_peak))


def _gases_in_use(curves: pd.DataFrame) -> set[str]:
    """Those that a total rests on. What is found of any other is a note.

    Beside N2O, a GC's CO2 or CH4 gives totals only if one of its curves is accepted.
    """
    measured = set(curves["gas"])
    may_give_totals = set(curves["gas"][curves["accepted"]]) if measured & set(_MAIN_GASES) else measured
    return {*_MAIN_GASES, *(may_give_totals & set(GASES))}


def _add(finding: Finding, gas: str, told: list[tuple[str, Finding, list[str]]]) -> None:
    """A fault that a run has in several gases is one finding, which names the others. `told` has each one's first."""
    for first_gas, first, also in told if gas not in _MAIN_GASES else ():
        if first_gas != gas and (first.kind, first.severity) == (finding.kind, finding.severity):
            also += [] if gas in also else [gas]
            return
    told.append((gas, finding, []))


def tell_of_runs(curves: pd.DataFrame, vials: pd.DataFrame, min_r2: float) -> None:
    """For the judged curves and peaks. Of faults that bring each other about, only the first is told."""
    peaks = vials[~has(vials["flags"], "reprocessed", "excluded")]
    rows = peaks.groupby("curve_row").indices
    in_use = _gases_in_use(curves)
    order = {name: number for number, name in enumerate(dict.fromkeys([*_MAIN_GASES, *GASES]))}
    for _, of_run in curves.groupby("run", sort=False):
        told: list[tuple[str, Finding, list[str]]] = []
        for curve in of_run.sort_values("gas", key=lambda gases: gases.map(order), kind="stable").itertuples():
            with collected_findings() as findings:
                _tell_of_curve(curve, peaks.iloc[rows.get(curve.Index, [])], min_r2, curve.gas in in_use)
            for finding in findings:
                _add(finding, curve.gas, told)
        for _, finding, also in told:
            tell(replace(finding, seen=f"{finding.seen} It touches {' and '.join(also)} too.") if also else finding)
