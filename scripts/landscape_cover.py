"""Land cover from a map or an image, and the area of each land use and texture."""

from functools import partial

import numpy as np
import pandas as pd

from n2oflow._job import Job, run
from n2oflow.inputs._landscape import read_ground
from n2oflow.inputs._maps import read_image, read_land_cover, read_texture, read_training
from n2oflow.landscape._cover import accuracy, classify, ground_check, overlay


def main(job: Job) -> None:
    settings, tests = job.settings, []
    if settings["image"]:
        image = read_image(settings, settings["image"])
        polygons, classes = read_training(settings, settings["training"], image)
        found = classify(image.values, polygons, classes, settings["clusters"], image.cell_ha)
        cover, names = image.holding(found.codes), found.names
        job.write("landscape/clusters", found.clusters)
        tests.append(found.held_out.assign(test="each polygon left out"))
    else:
        cover, names = read_land_cover(settings, settings["land_cover"])
        polygons = np.zeros_like(cover.values)
    if settings["ground"]:
        ground = read_ground(settings, settings["ground"])
        place = cover.coordinates(ground)
        checked = ground_check(ground, cover.at(*place), names, cover.holding(polygons).at(*place) > 0)
        job.write("landscape/ground", checked)
        counted = checked[checked["accepted"]].groupby(["land_use", "mapped"]).size()
        tests.insert(0, counted.reset_index(name="n").assign(test="ground points"))
    if tests:
        job.write("landscape/confusion", confusion := pd.concat(tests)[["test", "land_use", "mapped", "n"]])
        job.write("landscape/accuracy", accuracy(confusion.reset_index(drop=True)))
    soil, textures = read_texture(settings, settings["texture"], cover) if settings["texture"] else (None, [])
    strata, areas = overlay(cover.values, names, (soil.values, textures) if soil else None, cover.cell_ha)
    job.write("landscape/areas", areas)
    job.write("landscape/strata_map", cover.as_map(code=strata))
    job.write_file("landscape/land_cover.tif", partial(cover.write, title="land cover", classes=tuple(names)))
    job.write_file("landscape/strata_codes.tif", partial(cover.holding(strata).write, title="code of areas.csv"))


if __name__ == "__main__":
    run(main)
