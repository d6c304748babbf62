"""From a DEM to landform elements and complexes."""

from functools import partial

from n2oflow.engine._job import Job
from n2oflow.inputs._maps import read_dem
from n2oflow.landscape._landforms import landforms_stage
from n2oflow.store._geotiff import write_geotiff
from n2oflow.study._landscape import LandformSettings


def main(job: Job, settings: LandformSettings) -> None:
    results = landforms_stage(settings, read_dem(job.study, settings))
    job.write_tables("landscape/", results)
    for name, layer in results.maps.items():
        job.write_file(f"landscape/{name}.tif", partial(write_geotiff, layer=layer, provenance=job.provenance))
