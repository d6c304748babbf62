"""Keep each plot's treatment for the soil's figures. It is a job apart, so that a change of it reruns no analysis."""

from n2oflow.engine._job import Job
from n2oflow.inputs._plots import read_plots
from n2oflow.study._soil import SoilPlotSettings


def main(job: Job, settings: SoilPlotSettings) -> None:
    plots = read_plots(job.study, settings.plots)
    if plots is not None:
        job.write("soil/plots", plots.reindex(columns=["plot", "treatment"], fill_value=""))
