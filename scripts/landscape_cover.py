"""Land cover from a map or an image, and the area of each land use and texture."""

from functools import partial

from n2oflow.engine._job import Job
from n2oflow.inputs._landscape import read_ground
from n2oflow.inputs._maps import read_cover
from n2oflow.landscape._cover import cover_stage
from n2oflow.store._geotiff import write_geotiff
from n2oflow.study._landscape import CoverSettings


def main(job: Job, settings: CoverSettings) -> None:
    ground = read_ground(job.study, settings.ground) if settings.ground else None
    results = cover_stage(settings, read_cover(job.study, settings, ground))
    job.write_tables("landscape/", results)
    for name, layer in results.maps.items():
        job.write_file(f"landscape/{name}.tif", partial(write_geotiff, layer=layer, provenance=job.provenance))
