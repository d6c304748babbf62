"""Corrections to the wind, against their papers' equations worked forward by hand; and storage."""

import numpy as np
import pytest

from n2oflow.ec._ameriflux import ameriflux_text
from n2oflow.ec._anemometer import horst_2015, nakai
from tower import exact, finish, statistics, study

FLUX = "flux_ugN_m2_h"


def wind(speed, angle_deg, direction_deg, of_cosine=1.0, of_sine=1.0):
    """The direction is Nakai's: 180° is along +u, and 90° along +v."""
    angle, turn = np.radians(angle_deg), np.radians(180 - direction_deg)
    level = speed * np.cos(angle) * of_cosine
    return np.array([[level * np.cos(turn)], [level * np.sin(turn)], [speed * np.sin(angle) * of_sine]])


# At −10°, Eq. 15 to 18 give A = 0.876766, B = −0.009717, C = 0.992289 and D = 0.013530. At 30°, sin 3γ is 1.
@pytest.mark.parametrize(
    ("angle_deg", "direction_deg", "of_cosine", "of_sine"),
    [(-10, 30, 1.005819, 0.886483), (10, 30, 0.978759, 0.867049), (-10, 120, 0.992289, 0.876766)],
)
def test_nakai_and_shimoyama_2012(angle_deg, direction_deg, of_cosine, of_sine):
    read = wind(3, angle_deg, direction_deg, of_cosine, of_sine)
    assert nakai(read, 2012) == pytest.approx(wind(3, angle_deg, direction_deg), abs=5e-4)


# At 20° the sine's response is 0.96883, and the cosine's angle 20.486° + 6.280° sin 3γ. At −20°: 0.91692, −19.805°.
@pytest.mark.parametrize(
    ("angle_deg", "direction_deg", "apparent_deg", "of_sine"), [(20, 30, 26.766, 0.96883), (-20, 120, -19.805, 0.91692)]
)
def test_nakai_2006(angle_deg, direction_deg, apparent_deg, of_sine):
    of_cosine = np.cos(np.radians(apparent_deg)) / np.cos(np.radians(angle_deg))
    read = wind(3, angle_deg, direction_deg, of_cosine, of_sine) + np.array([[0], [0], [3 * 0.0195]])
    assert nakai(read, 2006) == pytest.approx(wind(3, angle_deg, direction_deg), abs=5e-4)


def test_shadowing_is_undone():
    # Straight up, each path is 30° from the wind and reads 0.84 + 0.16 / 2.
    assert horst_2015(np.array([[0], [0], [0.92]])).ravel() == pytest.approx([0, 0, 1])
    # Along u, the paths are at 120° and twice 75.5°, and read 0.97856 of −1/2 and 0.99492 of 1/4.
    a, b = -0.97856 / 2, 0.99492 / 4
    read = np.array([[-4 / 3 * a + 4 / 3 * b], [0], [0.3849 * (a + 2 * b)]])
    assert horst_2015(read).ravel() == pytest.approx([1, 0, 0], abs=1e-4)


def flux(half_hour, **anemometer):
    own = study(spectral_correction="none", anemometer=anemometer)
    return finish(statistics(own, [half_hour]), own)["fluxes"][FLUX][0]


def test_the_low_w_is_corrected_only_when_asked_and_only_once():
    true = exact()
    low = true | {"w_m_s": true["w_m_s"] / np.where(true["w_m_s"] > 0, 1.166, 1.289)}
    assert flux(low) == pytest.approx(300 * (1 / 1.166 + 1 / 1.289) / 2, rel=0.015)
    assert flux(low, w_reads_low=True) == pytest.approx(flux(true))
    assert flux(low, w_reads_low=True, flow_distortion="nakai_2012") == pytest.approx(
        flux(true, flow_distortion="nakai_2012")
    )
    # Horst et al. found vertical fluxes 4 to 5 % higher.
    assert flux(true, flow_distortion="horst_2015") / flux(true) == pytest.approx(1.045, abs=0.015)


def test_storage_is_reported_and_added_on_request():
    half_hours = [exact(seed=i) for i in range(2)]
    half_hours[1]["n2o_ppb"] += 9
    usual, added = (
        study(spectral_correction="none", measurement_height_m=2.5, add_storage=add) for add in (False, True)
    )
    periods = statistics(usual, half_hours)
    without, with_it = finish(periods, usual)["fluxes"], finish(periods, added)["fluxes"]
    stored = 9 * 41.571 * 2.5 / 1800 * 100.848  # ppb, mol/m³, m, s, and µg N/h for each nmol/s
    assert without["storage_flux_ugN_m2_h"][1] == pytest.approx(stored, rel=1e-3)
    assert (with_it[FLUX] - without[FLUX]).tolist() == pytest.approx([0, stored], rel=1e-3)
    assert with_it["flags"].tolist() == ["no_storage", ""]
    assert ameriflux_text(with_it, 30, False, True) == ameriflux_text(without, 30, False)
