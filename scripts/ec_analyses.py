"""Summarise the fluxes as Huang et al. (2014) do, and write them for AmeriFlux."""

import pandas as pd

from n2oflow._atomic import write_text
from n2oflow._job import Job, run
from n2oflow.ec._ameriflux import ameriflux_text
from n2oflow.ec._analyses import daily_table, diurnal_table, labelled, loss_table, period_table
from n2oflow.inputs._ec import tower_events
from n2oflow.soil._record import SoilRecord


def main(job: Job) -> None:
    settings, results = job.settings, job.results
    fluxes, weather, minutes = results["ec/fluxes"], results.get("weather/weather"), settings["period_min"]
    events, soil = tower_events(settings, settings["management"], settings["plot"]), None
    if "soil/water" in results:
        places = pd.DataFrame({"time": fluxes["time_end"] - pd.Timedelta(minutes=minutes / 2)})
        places = places.assign(plot=settings["plot"], top_cm=0.0, bottom_cm=settings["driver_depth_cm"])
        soil = SoilRecord(None, results["soil/water"]).join(places)
    rows = labelled(fluxes, minutes, settings["seasons"], settings["periods"] or events["date"].tolist(), soil)
    shown = ["season", "period", "part", "time", "flux_ugN_m2_h", "n2o_ppb", "soil_temp_c", "water_m3_m3", "accepted"]
    job.write("ec/series", rows[shown])
    job.write("ec/events", events)
    job.write("ec/periods", period_table(rows, events, weather, minutes))
    job.write("ec/loss", loss_table(rows))
    job.write("ec/daily", daily_table(rows, weather, minutes))
    job.write("ec/diurnal", diurnal_table(rows))
    write_text(job.outputs[0], ameriflux_text(fluxes, minutes, settings["simulated"]))


if __name__ == "__main__":
    run(main)
