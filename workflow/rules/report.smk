from n2oflow.study._step import FigureSettings
from n2oflow.study._study import ReportSettings

for stage in plan.stages:

    rule:
        name:
            f"figures_{stage}"
        input:
            results=netcdf_of(stage) + (earlier("weather/weather") if stage == "soil" else []),
        output:
            directory(f"results/figures/{stage}"),
        log:
            f"results/logs/figures_{stage}.log",
        benchmark:
            f"results/logs/figures_{stage}.tsv"
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **needs(),
        params:
            **step("figures", FigureSettings, also=f"n2oflow.figures._{stage}", stage=stage),
        message:
            f"Drawing the figures of {stage}"
        shell:
            RUN


rule report:
    input:
        results=netcdf_of(*plan.stages),
        figures=[f"results/figures/{stage}" for stage in plan.stages],
    output:
        update("results/report.html"),
        update("results/summary.txt"),
        touch(receipt("report")),
    log:
        "results/logs/report.log",
    benchmark:
        "results/logs/report.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        **step("report", ReportSettings, study=plan.study.model_copy(update={"cluster": None})),
    message:
        "Writing the report"
    shell:
        RUN
