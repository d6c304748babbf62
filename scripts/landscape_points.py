"""Give each sampling point its complex, and compare their soils."""

from n2oflow._grid import read_written
from n2oflow._job import Job, run
from n2oflow.inputs._landscape import read_points
from n2oflow.landscape._points import placed, soil_properties


def main(job: Job) -> None:
    rows, properties = read_points(job.settings, job.settings.get("points") or job.settings["plots"])
    on_dem = None
    if "landscape/complexes" in job.results:
        grid = read_written(job.results.path("landscape/complexes"))
        x, y = grid.coordinates(rows)
        on_dem = x, y, grid.at(x, y)
    job.write("landscape/points", points := placed(rows, on_dem, job.settings["groups"]))
    job.write("landscape/properties", soil_properties(points, rows[properties], job.settings["properties_alpha"]))
    values = rows[properties].set_index(rows["plot"]).rename_axis(columns="property").stack().dropna()
    job.write("landscape/point_soils", values.astype(float).reset_index(name="value"))


if __name__ == "__main__":
    run(main)
