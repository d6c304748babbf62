import numpy as np
import pytest
import rasterio
from scipy import ndimage

from n2oflow.common._findings import collected_findings
from n2oflow.common._grid import Grid
from n2oflow.figures._landscape_maps import class_colours
from n2oflow.landscape._landforms import landforms_stage
from n2oflow.landscape._scale import at_scale, noise_m
from n2oflow.study._landscape import LandformSettings

RNG = np.random.default_rng(0)
HUMMOCKS = ndimage.gaussian_filter(RNG.normal(size=(160, 160)), 6)
HUMMOCKS /= HUMMOCKS.std()
NOISE = RNG.normal(size=HUMMOCKS.shape)


def grid(z, cell_m=5):
    return Grid((300 + z).astype("f4"), rasterio.Affine(cell_m, 0, 0, 0, -cell_m, 0), None)


def classified(dem, **given):
    with collected_findings() as findings:
        shares = landforms_stage(LandformSettings.model_validate({"dem": "x", "groups": {}} | given), dem).shares
    return shares.query("kind == 'complex'")["share"].to_numpy(), [finding.kind for finding in findings]


@pytest.mark.parametrize("step", [2, 4])
def test_the_shares_do_not_depend_on_the_cell(step):
    right, kinds = classified(grid(2.5 * HUMMOCKS))
    coarse = grid(2.5 * HUMMOCKS.reshape(160 // step, step, -1, step).mean(axis=(1, 3)), 5 * step)
    assert (classified(coarse)[0], kinds) == (pytest.approx(right, abs=0.03), [])
    assert classified(coarse, cell_m=5 * step)[0][2:].sum() == pytest.approx(right[2:].sum(), abs=0.08)


def test_a_hole_keeps_its_place_and_size():
    z = HUMMOCKS[:20, :30].copy()
    z[3, 4] = np.nan
    fine = at_scale(grid(z, 10), 5)
    assert (fine.cell_m, np.argwhere(np.isnan(fine.values)).tolist()) == ((5, 5), [[6, 8], [6, 9], [7, 8], [7, 9]])


@pytest.mark.parametrize(
    ("relief_m", "noise", "kinds"),
    [
        (2.5, 0.01, []),
        (2.5, 0.1, ["dem_relief_in_noise"]),
        (0.2, 0.03, ["dem_relief_in_noise"]),
        (0.6, 0.002, ["dem_nearly_level"]),
    ],
)
def test_relief_within_the_noise_is_told(relief_m, noise, kinds):
    dem = grid(relief_m * HUMMOCKS + noise * NOISE)
    assert (noise_m(dem.values), classified(dem)[1]) == (pytest.approx(noise, rel=0.05), kinds)


def test_land_has_its_usual_colours_and_no_two_classes_share_one():
    names = ["Open water", "forest", "cropped", "wheat", "canola", "barley", "x", "y"]
    colours = class_colours(names)
    assert colours[:3] == ["#2166AC", "#1B5E20", "#F2D338"] and len(set(colours)) == len(names)
