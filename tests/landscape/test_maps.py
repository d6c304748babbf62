import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely.geometry
from rasterio import warp

from maps import NORTH, WEST, box, geojson, surface, write_raster
from n2oflow import DataWarning, InputError
from n2oflow.inputs._maps import read_dem, read_land_cover, read_texture
from n2oflow.landscape import slope_and_curvatures
from n2oflow.landscape._classifier import accuracy, classify, ground_check
from n2oflow.landscape._cover import overlay
from n2oflow.study._landscape import Landforms, MapFile
from support import context, settings

PLANE = surface(lambda x, y: 500.25 + 0.1 * x)[2]


def dem(folder, name="dem.tif", cell_m=None, **given):
    return read_dem(context(folder), settings(Landforms, dem={"path": name, **given}, cell_m=cell_m))


def slope_of(grid):
    return np.tan(np.radians(np.nanmedian(slope_and_curvatures(grid.values, *grid.cell_m).slope_deg)))


def test_an_ascii_grid_with_holes_needs_a_word_for_its_coordinates(tmp_path):
    text = "NCOLS 3\r\nNROWS 4\r\nXLLCORNER 0\r\nYLLCORNER 0\r\nCELLSIZE 5\r\nNODATA_value -9999\r\n"
    (tmp_path / "dem.txt").write_text(text + "1.5 2 3\r\n1 2 3\r\n1 2 3\r\n1 -9999 3\r\n")
    with pytest.raises(InputError, match="degrees must not be taken for metres"):
        dem(tmp_path, "dem.txt")
    grid = dem(tmp_path, "dem.txt", crs="metres")
    assert (grid.cell_m, grid.values[0, 0], np.isnan(grid.values).sum()) == ((5, 5), 1.5, 1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_ascii_grid_is_read_however_it_was_saved_and_a_word_in_it_is_no_zero(tmp_path, encoding):
    text = "ncols 3\nnrows 3\nxllcenter 0\nyllcenter 0\ncellsize 5\n1,5 2 3\n1 {} 3\n1 2 3\n"
    (tmp_path / "a.asc").write_text(text.format("2e0"), encoding)
    assert dem(tmp_path, "a.asc", crs="metres").values.sum() == 18.5
    for word in ("NA", "n/a", "-", "#REF!"):
        (tmp_path / "a.asc").write_text(text.format(word), encoding)
        with pytest.raises(InputError, match="row 7: there is a cell that is no number"):
            dem(tmp_path, "a.asc", crs="metres")


def test_a_dem_in_degrees_is_reprojected(tmp_path):
    east_m = 68_678 * 1e-4  # a ten-thousandth of a degree of longitude at 52° N
    write_raster(
        tmp_path / "dem.tif", 500 + 0.1 * east_m * np.tile(np.arange(60.0), (60, 1)), 1e-4, "EPSG:4326", (-106, 52.003)
    )
    with pytest.warns(DataWarning, match="is in degrees. It was reprojected"):
        grid = dem(tmp_path)
    assert slope_of(grid) == pytest.approx(0.1, rel=0.003)
    x, y = grid.coordinates(pd.DataFrame({"x": [-105.997], "y": [52.0]}))
    assert np.hypot(x, y) < 1
    with pytest.raises(InputError, match="says that it is in EPSG:4326"):
        dem(tmp_path, crs="metres")


def test_degrees_without_a_system_are_not_believed_to_be_metres(tmp_path):
    write_raster(tmp_path / "dem.tif", PLANE, 1e-4, None, (-106, 52))
    with pytest.raises(InputError, match="look like degrees"):
        dem(tmp_path, crs="metres")


def test_web_mercators_metres_are_not_taken_as_true(tmp_path):
    (x,), (y,) = warp.transform("EPSG:4326", "EPSG:3857", [-106], [60])
    write_raster(tmp_path / "dem.tif", PLANE, 10, "EPSG:3857", (x, y))  # 5 m on the ground
    with pytest.warns(DataWarning, match="distorts lengths"):
        assert slope_of(dem(tmp_path)) == pytest.approx(0.1, rel=0.01)


def test_feet(tmp_path):
    write_raster(tmp_path / "dem.tif", PLANE / 0.3048, 5 / 0.3048, "EPSG:2253", (13_000_000, 300_000))
    with pytest.raises(InputError, match="Set its elevation_unit"):
        dem(tmp_path)
    assert slope_of(dem(tmp_path, elevation_unit="ft")) == pytest.approx(0.1, rel=1e-3)


def test_a_fine_dem_is_averaged(tmp_path):
    write_raster(tmp_path / "dem.tif", surface(lambda x, y: 9 + 0.1 * x, 50, (1, 1))[2], 1)
    grid = dem(tmp_path, cell_m=5)
    assert (grid.shape, slope_of(grid)) == ((10, 10), pytest.approx(0.1, rel=1e-4))
    assert (dem(tmp_path).cell_m, dem(tmp_path, cell_m=1).cell_m) == ((5, 5), (1, 1))


@pytest.mark.parametrize(("mark", "message"), [(-9999, "elevation of -9999 m"), (0, "Declare 0 as its no-data")])
def test_undeclared_holes_are_refused(tmp_path, mark, message):
    write_raster(tmp_path / "dem.tif", np.where(np.eye(41), mark, PLANE - 485))
    with pytest.raises(InputError, match=message):
        dem(tmp_path)


def test_flat_ground_and_a_dem_that_is_all_edge(tmp_path):
    write_raster(tmp_path / "dem.tif", np.full((9, 9), 12.5))
    with pytest.warns(DataWarning, match="exactly flat in 100%"):
        dem(tmp_path)
    write_raster(tmp_path / "dem.tif", PLANE[:2])
    with pytest.raises(InputError, match="no 3 by 3 cells"):
        dem(tmp_path)


def test_other_files_are_refused(tmp_path):
    whole = write_raster(tmp_path / "dem.tif", PLANE).read_bytes()
    for content, message in ((whole[:5000], "damaged or cut short"), (b"<VRTDataset/>", "not a GeoTIFF")):
        (tmp_path / "dem.tif").write_bytes(content)
        with pytest.raises(InputError, match=message):
            dem(tmp_path)


SOILS = [("loam", box(0, 300, 0, 1000)), ("sand", box(300, 800, 0, 1000))]


def soil_map(folder, form):
    if form == "raster":
        write_raster(folder / "s.tif", np.array([[7] * 6 + [9] * 10] * 20, np.uint8), 50)
        return {"path": "s.tif", "classes": {7: "loam", 9: "sand"}}
    if form in ("shp", "gpkg"):
        shapes = np.array([shapely.geometry.shape(shape).wkb for _, shape in SOILS], object)
        names = np.array([name for name, _ in SOILS], object)
        pyogrio.raw.write(folder / f"s.{form}", shapes, [names], ["TEX"], crs="EPSG:32613", geometry_type="Polygon")
        return {"path": f"s.{form}"}
    in_degrees = [(name, warp.transform_geom("EPSG:32613", "EPSG:4326", shape)) for name, shape in SOILS]
    (folder / "s.json").write_text(geojson(SOILS) if form == "geojson" else geojson(in_degrees, epsg=None))
    return {"path": "s.json"}


def land_cover(folder):
    write_raster(folder / "c.tif", np.array([[1] * 10] * 4 + [[5] * 10] * 5 + [[0] * 10], np.uint8), 100, nodata=0)
    return read_land_cover(context(folder), settings(MapFile, path="c.tif", classes={1: "crop", 5: "wood"}))


@pytest.mark.parametrize("form", ["raster", "geojson", "degrees", "shp", "gpkg"])
def test_the_overlay_gives_each_stratums_area(tmp_path, form):
    cover, names = land_cover(tmp_path)
    soil, textures = read_texture(context(tmp_path), settings(MapFile, **soil_map(tmp_path, form)), cover)
    areas = overlay(cover.values, names, (soil.values, textures), cover.cell_ha)[1].set_index(["land_use", "texture"])
    expected = {
        (use, soil): rows * wide
        for use, rows in (("crop", 4), ("wood", 5))
        for soil, wide in (("loam", 3), ("sand", 5), ("unknown", 2))
    }
    assert areas["area_ha"].to_dict() == pytest.approx(expected)


def test_overlapping_polygons_do_not_win_by_their_order(tmp_path):
    (tmp_path / "s.json").write_text(geojson([*SOILS, ("clay", box(0, 100, 0, 200))]))
    with pytest.warns(DataWarning, match="overlap on 2 ha"):
        soil, _ = read_texture(context(tmp_path), settings(MapFile, path="s.json"), land_cover(tmp_path)[0])
    assert (soil.values[:3, 0] == 0).tolist() == [True, True, False]


def test_polygons_elsewhere_are_refused(tmp_path):
    (tmp_path / "s.json").write_text(geojson(SOILS, epsg=32614))
    with pytest.raises(InputError, match="no polygon holds a cell"):
        read_texture(context(tmp_path), settings(MapFile, path="s.json"), land_cover(tmp_path)[0])


def test_points_are_found_by_either_pair_of_coordinates(tmp_path):
    cover, _ = land_cover(tmp_path)
    (east,), (north,) = warp.transform("EPSG:32613", "EPSG:4326", [WEST + 50], [NORTH - 450])
    points = pd.DataFrame({"x": [WEST + 50, np.nan, WEST - 1], "y": [NORTH - 350, np.nan, NORTH - 50]})
    points = points.assign(longitude=[np.nan, east, np.nan], latitude=[np.nan, north, np.nan])
    assert list(cover.at(*cover.coordinates(points))) == [1, 2, 0]


def test_clusters_are_labelled_and_a_mislabelled_polygon_fails_its_own_test():
    image = np.repeat([10.0, 50, 200], 10)[None, None] + np.random.default_rng(0).normal(size=(2, 8, 30))
    polygons = np.zeros((8, 30), int)
    polygons[:3, :4], polygons[4:7, :4], polygons[:3, 10:14], polygons[4:7, 10:14], polygons[7, :2] = 1, 2, 3, 4, 5
    with pytest.warns(DataWarning, match="80 ha look like no training polygon"):
        found = classify(image, polygons, ["water", "water", "crop", "crop", "crop"], 3, 1.0)
    assert [found.names[code - 1] for code in found.codes[0, ::10]] == ["water", "crop", "crop"]
    scores = accuracy(found.held_out.assign(test="")).set_index("land_use")
    assert scores["accuracy_pct"].to_dict() == pytest.approx({"all": 96, "crop": 2400 / 26, "water": 100})
    assert scores.loc["water", "reliability_pct"] == pytest.approx(2400 / 26)


def test_ground_points_in_training_polygons_do_not_count():
    ground = pd.DataFrame({"origin": "", "land_use": ["Crop", "crop", "crop"]})
    with pytest.warns(DataWarning, match="2 ground points"):
        checked = ground_check(ground, np.array([1, 1, 0]), ["crop"], np.array([False, True, False]))
    assert list(checked["rejected_by"]) == ["", "in_training_polygon", "off_the_map"]
    assert checked["land_use"][0] == checked["mapped"][0]


def test_a_polygon_that_is_left_out_cannot_vouch_for_itself():
    image, polygons = np.repeat([10.0, 11, 50, 200], 2).reshape(1, 1, -1), np.repeat([1, 2, 3, 4], 2).reshape(1, -1)
    found = classify(image, polygons, ["water", "water", "crop", "snow"], 4, 1.0)
    scores = accuracy(found.held_out.assign(test="")).set_index("land_use")["accuracy_pct"]
    assert scores.to_dict() == {"all": 50, "crop": 0, "snow": 0, "water": 100}
