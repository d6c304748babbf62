"""Emission factors, their meta-analysis, and the simple models."""

import pandas as pd

from n2oflow._errors import warn
from n2oflow._job import Job, run
from n2oflow.inputs._response import design_factors, read_design, read_trials, resolved
from n2oflow.response._analysis import response_tables
from n2oflow.response._trials import from_totals, from_trials


def main(job: Job) -> None:
    settings, parts = job.settings, []
    if settings["emissions"]:
        rows, factors = read_trials(settings, settings["emissions"])
        parts.append((from_trials(rows), factors))
        columns = resolved(settings, factors, "study" in rows)
    design = read_design(settings, settings["plots"]) if "budget/totals" in job.results else None
    if design is not None and len(totals := job.results["budget/totals"]):
        if parts:
            warn("response: the means are of response.emissions alone. The study's own site-years are only listed.")
        else:
            columns = resolved(settings, design_factors(design), False)
        own, factors = from_totals(totals, design)
        parts.append((own, factors.filter(columns["within"]) if parts else factors))
    if not parts:
        warn("response: no plot has both a total and an n_rate_kgN_ha, so there are no emission factors.")
        parts.append((from_trials(pd.DataFrame()), pd.DataFrame()))
        columns = {"within": [], "factors": {}, "mean_model_without": {}, "usual_factors": []}
    emissions, factors = (pd.concat(tables, ignore_index=True) for tables in zip(*parts, strict=True))
    for name, table in response_tables(emissions, factors, settings | columns).items():
        job.write(f"response/{name}", table)


if __name__ == "__main__":
    run(main)
