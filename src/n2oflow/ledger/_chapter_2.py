"""The counterparts of chapter 2's figures and tables."""

from collections.abc import Iterable, Iterator

from n2oflow.figures import _tracer
from n2oflow.figures._plates import Plate
from n2oflow.ledger._chapters import Chapter, Exhibit, Table
from n2oflow.soil._gases import N2O_TO_SF6
from n2oflow.soil._pores import porosity
from n2oflow.store._published import published

_BEST_IN_PRINT = ("penman_1940", "millington_1959", "millington_quirk_1961")


def numbered(number: str, plates: Iterable[Plate], more: str = "") -> Iterator[Plate]:
    """A stage's plate as a figure of the dissertation, if the data give one."""
    for plate in plates:
        yield Plate(number, plate.figure, plate.caption + more)
        return


def from_print() -> Iterator[Exhibit]:
    layers = published("shcherbak_2013_table_2_2")
    rows = layers.assign(porosity_m3_m3=porosity(layers["bulk_density_g_cm3"]))
    caption = "Porosity from the printed bulk densities, the last of which goes on downward. The text gives 32 to 40 %."
    yield Table("Table 2.2", rows, caption)


def exhibits(chapter: Chapter) -> Iterator[Exhibit]:
    results = chapter.results
    if "tracer/diffusivity" not in results:
        return
    if "tracer/microcosms" in results:
        planted = chapter.if_simulated(
            "No consumption was planted: the truth is the dotted line, and a decline is chance."
        )
        yield from numbered("2.3", _tracer.microcosms(results), planted)

    fits = results["tracer/diffusivity"].dropna(subset="diffusivity_m2_s")
    if fits.empty:
        return
    planted = chapter.if_simulated("The planted ratio is that of free air, and N₂O dissolves to equilibrium.")
    yield from numbered("2.4", _tracer.gases(results), planted)

    of_sf6 = fits["injection"].map(chapter.planted("diffusivity"))
    fits = _tracer.in_mm2(fits.assign(true_m2_s=of_sf6.where(fits["gas"] == "SF6", N2O_TO_SF6 * of_sf6)))
    planted = chapter.if_simulated("N₂O lies below its truth, as the fit leaves out that it dissolves.")
    yield from numbered("2.5", _tracer.by_date(fits), " Fits with too low an r² are grey." + planted)
    of_sf6_only = results["tracer/agreement"].query("gas == 'SF6'")
    planted = chapter.if_simulated("Each probe was given a soil of its own, so the right panel scatters.")
    yield from numbered("2.6", _tracer.agreement(fits, of_sf6_only), planted)

    models = results["tracer/models"]
    planted = chapter.if_simulated("Millington 1959 was planted, with a scatter of 14 % between probes.")
    yield from numbered("2.7", _tracer.models(fits, models, _BEST_IN_PRINT), planted)
    ranks = models[["rank", "diffusivity_model", "n_pulses", "rmse", "modelled_over_measured", "r2", "skipped_because"]]
    yield Table("Table 2.1", ranks, "The ten models, ranked by their error against the pulses' Dp/D0." + planted)
    yield Table("Tests 2", results["tracer/t_tests"], "Welch's tests, each with the other two factors held the same.")
