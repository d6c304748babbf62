# n2oflow: from raw field measurements of soil N2O to seasonal totals, figures and a report.
#
#   snakemake --cores 2 --directory DIR    runs the study in DIR
#   snakemake --cores 2                    in the checkout, runs the simulated example

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/weather.smk"
include: "workflow/rules/soil.smk"
include: "workflow/rules/gc.smk"
include: "workflow/rules/chamber_files.smk"
include: "workflow/rules/chamber.smk"
include: "workflow/rules/tracer.smk"
include: "workflow/rules/profile.smk"
include: "workflow/rules/ec_files.smk"
include: "workflow/rules/ec.smk"
include: "workflow/rules/budget.smk"
include: "workflow/rules/response.smk"
include: "workflow/rules/landscape.smk"
include: "workflow/rules/ledger.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        # Every output is a target, as Snakemake does not remake a missing file that only another rule needs.
        outputs_of(*plan.stages, *(f"figures_{stage}" for stage in plan.stages), "ledger", "report"),
        batch_outputs,
        chamber_batch_outputs,


prepare()


onstart:
    begin()


onsuccess:
    finish()
