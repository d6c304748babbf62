"""CO2 profiles against ConFluxPro's demo and neonSoilFlux. Fick's law is the same for any gas."""

import numpy as np
import pandas as pd
import pytest

from n2oflow.common._air import molar_density
from n2oflow.profile import gradient_fluxes, inverse_production
from support import reference_data

UGN_H = 28.0134 * 3600  # the library's unit, for 1 µmol/s


def demo(name):
    return pd.read_csv(reference_data(f"soil/confluxpro_demo/{name}.csv"))


def demo_profiles():
    """Each profile's key, its arguments, and its cells. Depths count from the top of the humus."""
    soils = demo("in_soilphys").sort_values("upper", ascending=False).groupby(["site", "Date"])
    for key, gas in demo("in_gasdata").groupby(["site", "Date"]):
        soil, top = soils.get_group(key), gas["depth"].max()
        ppm = gas.groupby(top - gas["depth"])["x_ppm"].mean()
        yield key, (ppm.index.to_numpy(), ppm.to_numpy(), soil["DS"], soil["c_air"]), np.append(0, top - soil["lower"])


def test_the_demos_humus_flux_equals_the_peers():
    # The humus has two depths, so the peer's line through them is our difference. Where it has two cells, the peer
    # takes the mean of c_air apart from that of DS, so both get that mean here.
    theirs = demo("ref_fg_flux").query("mode == 'LL' and layer == 2").set_index(["site", "Date"])
    ours = {
        key: gradient_fluxes(*given[:3], theirs["c_air"][key], cells_cm=cells)[0] / UGN_H
        for key, given, cells in demo_profiles()
    }
    assert len(ours) == 24 and ours == pytest.approx(theirs["flux"].to_dict(), rel=1e-6)


def test_the_profiles_that_the_peer_fitted_give_its_fluxes_back():
    # It integrates µmol/m³, so c_air is 1 here. Its concentration and flux are those at the top of each step.
    steps = demo("ref_pro_flux").merge(demo("in_soilphys"), on=["site", "Date", "upper", "lower"])
    for _, rows in steps.sort_values("upper", ascending=False).groupby(["site", "Date"]):
        tops = (rows["upper"].iloc[0] - rows["upper"]).to_numpy()
        borders = [0, np.flatnonzero(rows["upper"] == 0)[0]]
        fit = inverse_production(tops, rows["conc"], rows["DS"][:-1], 1, [*tops[borders], tops[borders[1]] + 100])
        assert fit.flux_ugN_m2_h[:2] / UGN_H == pytest.approx(rows["flux"].to_numpy()[borders], rel=1e-6)


def neon():
    """A row for each half-hour and plot with good CO2: depths, ppm, air density, and the peer's results."""
    folder, keys = reference_data("soil/neon_sjer_co2_profiles"), ["startDateTime", "horizontalPosition"]
    gas, temp, pressure = (pd.read_csv(folder / f"{n}.csv") for n in ("soilCO2concentration", "soilTemp", "staPres"))
    flux = pd.read_csv(folder / "ref_neonsoilflux_flux.csv", dtype={"method": str})
    flux = flux.query("soilCO2concentrationMeanQF == 0 and soilTempMeanQF == 0 and staPresMeanQF == 0")
    flux = flux.query("method == '101' and diffus_method == 'Marshall'").dropna(subset="flux").iloc[::3]
    gases, temps, kpa = gas.groupby(keys), temp.groupby(keys), pressure.set_index(keys[0])["staPresMean"]
    for row in flux.itertuples():
        key = row.startDateTime, row.horizontalPosition
        ports, sensors = gases.get_group(key), temps.get_group(key)
        if not (ports["soilCO2concentrationFinalQF"].any() or sensors["soilTempFinalQF"].any()):
            depths = -100 * ports["zOffset"].to_numpy()
            air = molar_density(np.interp(depths, -100 * sensors["zOffset"], sensors["soilTempMean"]), kpa[key[0]])
            yield depths, ports["soilCO2concentrationMean"].to_numpy(), air, row


def neon_ratios():
    """Our flux between the first and third sensor over the peer's, with its D: from µmol/m³, and from ppm."""
    return np.array(
        [
            [
                gradient_fluxes(depths[::2], values[::2], -row.flux / row.gradient, density)[0] / UGN_H / row.flux
                for values, density in ((ppm * air, 1), (ppm, air[::2].mean()))
            ]
            for depths, ppm, air, row in neon()
        ]
    ).T


def test_neon_fluxes_differ_by_the_gradient_of_air_density():
    as_the_peer, _ = neon_ratios()
    # The peer's temperatures at the ports are not stored. Ours are linear between sensors up to 10 K apart.
    assert len(as_the_peer) > 300 and as_the_peer == pytest.approx(1, abs=0.02)
    assert np.median(as_the_peer) == pytest.approx(1, abs=0.001)
