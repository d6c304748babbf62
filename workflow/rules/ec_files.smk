# Which raw files, batches and settings the eddy-covariance rules take.

from functools import lru_cache

RAW_SETTINGS = [f"ec.{key}" for key in ("raw", "analyser", "analyser_clock_ahead_s", "sample_rate_hz", "period_min")]
BATCH_SETTINGS = [*RAW_SETTINGS, "ec.spike_sd", "ec.detrending", "ec.co2_lag_s"]
EC_TABLES = ["fluxes", "ustar", "filters"]
if plan.value("ec.raw"):
    EC_TABLES += ["cospectra", "allan", "transfer", "fits", "files"]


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
    path = str(checkpoints.ec_index.get().output[0])
    return read_index(path, os.stat(path).st_mtime_ns)


def raw_files_of_batch(wildcards):
    return batches()[wildcards.batch]


def batch_settings(wildcards):
    """A batch has its files from the index, so a longer list of paths does not make it out of date."""
    window = {edge: plan.value(f"ec.lag.{edge}") for edge in ("min_s", "max_s")}
    settings = plan.settings(*BATCH_SETTINGS, **wildcards, lag=window)
    return json.dumps(settings | {key: settings[key] | {"path": ["*"]} for key in ("raw", "analyser") if settings[key]})


def batch_outputs(wildcards):
    names = [f"ec/batches/{batch}" for batch in batches()]
    return [*map(receipt, names), *(f"results/{name}.nc" for name in names)]


def batches_and_weather(wildcards):
    return [f"results/ec/batches/{batch}.nc" for batch in batches()] + earlier("weather/weather")
