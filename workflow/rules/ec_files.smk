# Which raw files, batches and settings the eddy-covariance rules take.

from datetime import datetime, timedelta

from n2oflow.study._ec_steps import BatchSettings, EcAnalysisSettings, EcSettings, RawSettings

EC_TABLES = ["fluxes", "ustar", "filters"]
if plan.value("ec.raw"):
    EC_TABLES += ["cospectra", "allan", "transfer", "fits", "files", "screening"]
    RAW_FILES = plan.files_of(RawSettings)


def all_raw_files(wildcards):
    return RAW_FILES


@lru_cache(1)
def read_index(path, changed):
    batches = json.loads(Path(path).read_text(encoding="utf-8"))["batches"]
    return {
        name: plan.paths([file for part in own.values() for file in part["files"]]) for name, own in batches.items()
    }


def batches():
    """The raw eddy-covariance files of each week."""
    if not plan.value("ec.raw"):
        return {}
    path = index_of("ec")
    return read_index(path, os.stat(path).st_mtime_ns)


def raw_files_of_batch(wildcards):
    return batches()[wildcards.batch]


def batch_settings(wildcards):
    end_of_week = datetime.fromisoformat(wildcards.batch) + timedelta(days=7)
    return plan.as_json(BatchSettings.of(plan.study).without_paths().until(end_of_week))


def batch_outputs(wildcards):
    names = [f"ec/batches/{batch}" for batch in batches()]
    return [*map(receipt, names), *(f"results/{name}.nc" for name in names)]


def batches_and_weather(wildcards):
    return [f"results/ec/batches/{batch}.nc" for batch in batches()] + earlier("weather/weather")
