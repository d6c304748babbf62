"""From a DEM to landform elements and complexes."""

from functools import partial

from n2oflow._job import Job, run
from n2oflow.inputs._maps import read_dem
from n2oflow.landscape._landforms import ELEMENTS, area_shares, complexes, elements
from n2oflow.landscape._terrain import catchment_area_m2, slope_and_curvatures
from n2oflow.study._landscape import COMPLEXES


def main(job: Job) -> None:
    settings = job.settings
    dem = read_dem(settings, settings)
    catchment = catchment_area_m2(dem.values, dem.cell_ha * 1e4)
    terrain = slope_and_curvatures(dem.values, *dem.cell_m)
    of_cells = elements(terrain, **job.pick("level_slope_deg", "profile_curvature_deg_m"))
    merged = complexes(of_cells, catchment, settings["catchment_m2"], settings["filter_cells"])
    for name, values in (
        terrain._asdict() | {"catchment_m2": catchment, "elements": of_cells, "complexes": merged}
    ).items():
        classes = {"elements": ELEMENTS, "complexes": COMPLEXES}.get(name, ())
        job.write_file(f"landscape/{name}.tif", partial(dem.holding(values).write, title=name, classes=classes))
    job.write("landscape/shares", area_shares(of_cells, merged, settings["groups"], dem.cell_ha))
    job.write("landscape/landform_map", dem.as_map(elevation_m=dem.values, element=of_cells, complex=merged))


if __name__ == "__main__":
    run(main)
