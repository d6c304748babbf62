from collections.abc import Iterator

from n2oflow._job import Results
from n2oflow.figures._plates import Plate, finish, log_scale, pages, points


def draw(results: Results) -> Iterator[Plate]:
    fits = results["tracer/diffusivity"].dropna(subset="diffusivity_m2_s")
    for page, figure, panels in pages("diffusivity", fits.groupby("gas"), 2, sharex=True, sharey=True):
        for panel, rows in panels:
            points(panel, rows, "air_m3_m3", "diffusivity_m2_s")
        log_scale(panels[0][0], "y")
        yield Plate(
            page,
            finish(figure, "Air-filled porosity at the port (m³ m⁻³)", "Diffusivity (m² s⁻¹)"),
            "Diffusivity at each injection port. It should rise with the soil's air content.",
        )
    samples = results["tracer/samples"].dropna(subset="fitted_excess_ppm")
    samples = samples[samples["excess_ppm"] > 0].drop(columns="accepted").merge(fits[["injection", "gas", "accepted"]])
    for page, figure, panels in pages("fits", samples.groupby("gas"), 2):
        for panel, rows in panels:
            ends = [rows["excess_ppm"].min(), rows["excess_ppm"].max()]
            panel.plot(ends, ends, color="black", linewidth=0.6, label="1:1")
            points(panel, rows, "fitted_excess_ppm", "excess_ppm", markersize=3)
            log_scale(panel, "x")
            log_scale(panel, "y")
        yield Plate(
            page,
            finish(figure, "Fitted excess (ppm)", "Measured excess (ppm)"),
            "Concentration above background at the injection port. "
            "Points far from the line are pulses that diffusion alone does not explain.",
        )
