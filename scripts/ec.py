"""Turn the batches into fluxes, or read EddyPro's, and filter them."""

import json

from n2oflow._errors import refuse
from n2oflow._home import RESULTS
from n2oflow._job import Job, run
from n2oflow.ec._results import from_fluxes, from_periods
from n2oflow.inputs._ec import file_table, read_eddypro, read_heights
from n2oflow.inputs._ec_batches import read_batches


def main(job: Job) -> None:
    settings, weather = job.settings, job.results.get("weather/weather")
    if settings["eddypro"]:
        tables = from_fluxes(read_eddypro(settings, settings["eddypro"], settings["period_min"]), settings, weather)
    else:
        periods, logs = read_batches([path for name, path in job.results.paths.items() if name.startswith("ec/")])
        files = file_table(json.loads((RESULTS / "ec/index.json").read_text(encoding="utf-8"))["problems"], logs)
        if "n2o_covariance" not in periods:
            # With nothing left to compute, the files' problems are most likely one wrong setting.
            refuse((problem for log in logs for problem in log["problems"].values()), 5)
        tables = from_periods(periods, settings, weather, read_heights(settings, settings["heights"])) | {
            "files": files
        }
    for name, table in tables.items():
        job.write(f"ec/{name}", table)


if __name__ == "__main__":
    run(main)
