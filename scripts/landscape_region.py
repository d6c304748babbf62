"""Weight the fluxes by the complexes' shares, multiply by the areas, and sum."""

import pandas as pd

from n2oflow._job import Job, run
from n2oflow.inputs._landscape import read_areas, read_shares, read_totals
from n2oflow.landscape._complexes import grouped
from n2oflow.landscape._region import regional_tables
from n2oflow.landscape._strata import own_totals


def main(job: Job) -> None:
    settings, results = job.settings, job.results
    areas = (
        read_areas(settings, settings["areas"]) if settings["areas"] else results["landscape/areas"].assign(season="")
    )
    if settings["totals"]:
        totals = read_totals(settings, settings["totals"])
        totals["group"] = grouped(totals["complex"], settings["groups"])
    else:
        totals = own_totals(results["budget/totals"], results["landscape/points"])
    shares = pd.DataFrame({"land_use": [], "texture": [], "complex": [], "share": []}, dtype="str")
    if settings["shares"]:
        shares = read_shares(settings, settings["shares"])
    elif (of_dem := results.get("landscape/shares")) is not None:
        shares = of_dem[of_dem["kind"] == "complex"].rename(columns={"name": "complex"}).assign(land_use="", texture="")
    shares = shares.assign(group=grouped(shares["complex"], settings["groups"]))
    for name, table in regional_tables(areas, totals, shares, settings).items():
        job.write(f"landscape/{name}", table)


if __name__ == "__main__":
    run(main)
