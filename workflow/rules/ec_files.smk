# Which raw files and batches the eddy-covariance rules take.


def batches():
    """The raw eddy-covariance files of each week."""
    index = json.loads(Path(checkpoints.ec_index.get().output[0]).read_text(encoding="utf-8"))
    return {batch: plan.paths(list(starts)) for batch, starts in index.items()}


def raw_files_of_batch(wildcards):
    return batches()[wildcards.batch]


def batch_outputs(wildcards):
    if not plan.value("ec.raw"):
        return []
    names = [f"ec/batches/{batch}" for batch in batches()]
    return [*map(receipt, names), *plan.results(*names)]


def batches_and_weather(wildcards):
    return [f"results/ec/batches/{batch}.nc" for batch in batches()] + plan.results("weather/weather")
