"""Faults in GC and chamber campaigns. One matters if it moves a plot's total by over 10 %, screened or not."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from planted import Alarms, Found
from planted._campaigns import (
    Campaign,
    Outcome,
    analyser_campaign,
    gc_campaign,
    real_campaigns,
    real_studies,
    run,
    run_in,
    sheet_campaign,
)
from planted._chamber_faults import OF_A_GC, OF_A_RECORD, OF_A_SHEET, OF_WINDOWS

_MATTERS = 0.1
_SOUND_PER_TRIAL = 3


def _moved(totals: pd.Series, sound: pd.Series) -> bool:
    """A total that is near zero is held against a quarter of the median one."""
    scale = np.maximum(sound.abs(), sound.abs().median() / 4)
    return not ((totals.reindex(sound.index) - sound).abs() <= _MATTERS * scale).all()


def _is_new(outcome: Outcome, sound: Outcome) -> bool:
    """Whether some kind of warning comes more often, or touches more rows, than on the untouched data."""
    counts: Counter[str] = Counter()
    for sign, findings in ((1, outcome.warnings), (-1, sound.warnings)):
        for finding in findings:
            counts[finding.kind] += sign * (1 + finding.count)
    return any(count > 0 for count in counts.values())


def _score(
    fault: Callable[..., None], data: str, pool: list[tuple[Campaign, Outcome]], rng: np.random.Generator
) -> Found:
    n_matter = n_found = 0
    for campaign, sound in pool:
        faulty = campaign.copy()
        fault(rng, faulty.tables)
        outcome = run(faulty)
        is_wrong = _moved(outcome.totals, sound.totals)
        matters = is_wrong or _moved(outcome.unscreened, sound.unscreened)
        n_matter += matters
        n_found += matters and (_is_new(outcome, sound) or not is_wrong)
    return Found(fault.__name__.replace("_", " ").capitalize(), data, len(pool), n_matter, n_found)


def _alarms(data: str, outcomes: list[Outcome]) -> Alarms:
    kinds = sorted({finding.kind for outcome in outcomes for finding in outcome.warnings})
    return Alarms(data, len(outcomes), sum(bool(outcome.warnings) for outcome in outcomes), ", ".join(kinds))


def scores(trials: int, rng: np.random.Generator) -> Iterator[Found | Alarms]:
    alarms = []
    for name, simulate, faults in (
        ("sheets", sheet_campaign, OF_A_SHEET),
        ("GC runs", gc_campaign, OF_A_GC),
        ("analysers", analyser_campaign, OF_A_RECORD + OF_WINDOWS),
    ):
        campaigns = [simulate(rng) for _ in range(_SOUND_PER_TRIAL * trials)]
        pool = [(campaign, run(campaign)) for campaign in campaigns]
        yield from (_score(fault, "simulated", pool[:trials], rng) for fault in faults)
        alarms.append(_alarms(f"simulated {name}", [outcome for _, outcome in pool]))
    if "N2OFLOW_REFERENCE_DATA" in os.environ:
        folder = Path(os.environ["N2OFLOW_REFERENCE_DATA"], "chamber")
        real = real_campaigns(folder)
        for name, faults in (("Kansas", OF_A_SHEET), ("fluxMeas", OF_A_SHEET), ("CEH", OF_A_GC), ("Iowa", OF_A_RECORD)):
            pool = [(real[name], run(real[name]))] * max(trials // 2, 1)
            yield from (_score(fault, name, pool, rng) for fault in faults)
        alarms += [_alarms(name, [run_in(folder, study)]) for name, study in real_studies().items()]
    yield from alarms
