"""Join the batches to the weather, and filter the fluxes."""

import pandas as pd

from n2oflow._errors import warn
from n2oflow._job import Job, run
from n2oflow.ec._fluxes import every_period, filtered_fluxes, with_weather


def main(job: Job) -> None:
    batches = [name for name in job.results.paths if name.startswith("ec/")]
    for name in batches:
        for note in job.results.notes(name):
            warn(note)
    periods = every_period(pd.concat([job.results[name] for name in batches]), **job.pick("period_min"))
    periods = with_weather(
        periods, job.results.get("weather/weather"), **job.pick("period_min", "elevation_m", "rain_filter")
    )
    options = job.pick("sample_rate_hz", "period_min", "max_missing_pct", "ustar_threshold_m_s", "rain_filter")
    job.write("ec/fluxes", filtered_fluxes(periods, **options))


if __name__ == "__main__":
    run(main)
