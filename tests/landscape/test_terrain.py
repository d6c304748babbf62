import numpy as np
import pytest

from maps import surface
from n2oflow.landscape import slope_and_curvatures
from n2oflow.landscape._landforms import ELEMENTS, area_shares, complexes, elements, majority
from n2oflow.landscape._terrain import catchment_area_m2
from n2oflow.study._landscape import COMPLEXES

INNER = np.s_[1:-1, 1:-1]


def test_a_plane_on_oblong_cells():
    slope, profile, plan = slope_and_curvatures(surface(lambda x, y: 0.03 * x - 0.04 * y, cell=(5, 2))[2], 5, 2)
    assert slope[INNER] == pytest.approx(np.degrees(np.arctan(0.05)))
    assert np.abs([profile[INNER], plan[INNER]]).max() < 1e-9


@pytest.mark.parametrize("sign", [1, -1])
def test_a_dome_and_a_bowl(sign):
    """Along a radius of z = −a r² the curvature is 2a / (1 + 4a²r²)^1.5, and a contour's is 1/r."""
    a = 0.002
    x, y, z = surface(lambda x, y: -sign * a * (x**2 + y**2), cell=(5, 4))
    r = np.hypot(x, y)[INNER]
    slope, profile, plan = (values[INNER][r > 0] for values in slope_and_curvatures(z, 5, 4))
    r = r[r > 0]
    assert slope == pytest.approx(np.degrees(np.arctan(2 * a * r)), rel=1e-5)
    assert profile == pytest.approx(sign * np.degrees(2 * a / (1 + 4 * a**2 * r**2) ** 1.5), rel=1e-5)
    assert plan == pytest.approx(sign * np.degrees(1 / r), rel=1e-5)


@pytest.mark.parametrize("turn_deg", [0, 45, 90, 120])
def test_a_ridge_keeps_its_class_when_the_grid_is_turned(turn_deg):
    def ridge(x, y):
        across = x * np.cos(np.radians(turn_deg)) + y * np.sin(np.radians(turn_deg))
        return across, -0.002 * across**2

    across, z = surface(ridge)[2]
    codes = elements(slope_and_curvatures(z, 5, 5), 3, 0.1)[INNER]
    flank = (np.abs(across) > 15)[INNER]
    assert {ELEMENTS[code - 1].split("_")[1] for code in codes[flank]} == {"shoulder"}
    assert {ELEMENTS[code - 1] for code in codes[(np.abs(across) < 12)[INNER]]} == {"level"}


@pytest.mark.parametrize("plan", ["convergent", "divergent"])
@pytest.mark.parametrize(("profile", "along"), [("shoulder", -0.002), ("backslope", 0), ("footslope", 0.002)])
def test_each_element(plan, profile, along):
    z = surface(lambda x, y: 0.1 * x + along * x**2 + (0.001 if plan == "convergent" else -0.001) * y**2, 3)[2]
    assert ELEMENTS[elements(slope_and_curvatures(z, 5, 5), 3, 0.1)[1, 1] - 1] == f"{plan}_{profile}"


def test_a_hole_has_no_slope_and_lends_none_to_its_neighbours():
    z = surface(lambda x, y: 0.1 * x, 9)[2]
    z[4, 4] = np.nan
    slope = slope_and_curvatures(z, 5, 5).slope_deg
    assert np.isnan(slope[3:6, 3:6]).all()
    assert np.isfinite(slope).sum() == 7 * 7 - 9


def test_strips_join_without_seams():
    z = np.random.default_rng(0).normal(size=(300, 1000))
    assert slope_and_curvatures(z, 5, 5)[0] == pytest.approx(slope_and_curvatures(z.T, 5, 5)[0].T, nan_ok=True)


def test_a_pit_gathers_its_whole_bowl_and_a_summit_only_itself():
    x, y, z = surface(lambda x, y: np.hypot(x, y), 21)
    assert catchment_area_m2(-z, 25)[10, 10] == 25
    ponded = catchment_area_m2(z, 25)[np.hypot(x, y) < 45]
    assert len(set(ponded)) == 1
    assert (np.hypot(x, y) < 50).sum() * 25 <= ponded[0] <= 21 * 21 * 25


def test_a_valley_drains_through_its_mouth():
    z = surface(lambda x, y: 0.5 * np.abs(x) + 0.01 * y + 100, 11)[2]
    z[0, 0] = np.nan
    area = catchment_area_m2(z, 25)
    assert np.isnan(area[0, 0])
    assert area[-1, 5] == 120 * 25


def test_complexes_follow_curvature_and_catchment():
    codes = np.array(
        [[ELEMENTS.index(name) + 1 for name in ("level", "convergent_shoulder", "divergent_footslope")]] * 2
    )
    found = complexes(codes.astype(np.uint8), np.array([[250.0] * 3, [275.0] * 3]), 250, 1)
    assert [[COMPLEXES[code - 1] for code in row] for row in found] == [
        ["upper_level", "shoulder", "low_catchment_footslope"],
        ["high_catchment_footslope", "shoulder", "high_catchment_footslope"],
    ]


def test_the_filter_removes_specks_and_keeps_borders():
    halves = np.repeat([[1] * 4 + [2] * 4], 6, axis=0).astype(np.uint8)
    speckled = halves.copy()
    speckled[2, 1], speckled[4, 6], speckled[0, 0] = 4, 3, 0
    assert (majority(speckled, 3) == halves).all()
    shares = area_shares(halves, halves + 1, {"wet": COMPLEXES[2:]}, 0.01).query("kind == 'group'")
    assert shares[["name", "area_ha"]].to_numpy().tolist() == [["upper_level", 0], ["shoulder", 0.24], ["wet", 0.24]]


def test_backslopes_join_the_complex_that_sheds_or_gathers_water():
    codes = np.array([[ELEMENTS.index(f"{plan}_backslope") + 1 for plan in ("divergent", "convergent")]] * 2, np.uint8)
    found = complexes(codes, np.array([[25.0, 25], [999, 999]]), 250, 1)
    assert [COMPLEXES[code - 1] for code in found.ravel()] == [
        "shoulder",
        "low_catchment_footslope",
        *["high_catchment_footslope"] * 2,
    ]
