"""Give each sampling point its complex, and compare their soils."""

from n2oflow.engine._job import Job
from n2oflow.inputs._landscape import read_points
from n2oflow.landscape._points import points_stage
from n2oflow.store._geotiff import read_geotiff
from n2oflow.study._landscape import PointSettings


def main(job: Job, settings: PointSettings) -> None:
    points = read_points(job.study, settings.points, settings.site)
    mapped = "landscape/complexes" in job.results
    complexes = read_geotiff(job.results.path("landscape/complexes")) if mapped else None
    job.write_tables("landscape/", points_stage(settings, points, complexes))
