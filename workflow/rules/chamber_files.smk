# Which files and batches the chambers' rules take.

import hashlib

from n2oflow.study._chamber import BatchOfChambers, ChamberSettings, IndexOfChambers

CHAMBER_TABLES = ["fluxes", "samples", "curve_types", "overrides", "gas_fluxes", "gas_samples"]
BY_HAND_FILES = plan.files(*(key for key in ChamberSettings.places().values() if key != "chamber.automatic"))


@lru_cache(1)
def read_chamber_index(path, changed):
    """Each batch's long files, and a hash of its rows of the small tables."""
    batches = json.loads(Path(path).read_text(encoding="utf-8"))["batches"]
    return {
        name: (plan.paths(batch["files"]), hashlib.sha256(json.dumps(batch).encode()).hexdigest()[:16])
        for name, batch in batches.items()
    }


def chamber_batches():
    if not plan.value("chamber.automatic"):
        return {}
    path = index_of("chamber")
    return read_chamber_index(path, os.stat(path).st_mtime_ns)


def files_of_chamber_batch(wildcards):
    return chamber_batches()[wildcards.batch][0]


def chamber_batch_outputs(wildcards):
    names = [f"chamber/batches/{batch}" for batch in chamber_batches()]
    return [*map(receipt, names), *(f"results/{name}.zip" for name in names)]
