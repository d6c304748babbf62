from n2oflow.study._step import FigureSettings
from n2oflow.study._study import ReportSettings

for stage in plan.stages:

    rule:
        name:
            f"figures_{stage}"
        input:
            results=netcdf_of(stage) + (earlier("weather/weather") if stage == "soil" else []),
        output:
            update(f"results/figures/{stage}/captions.json"),
            touch(receipt(f"figures/{stage}")),
        log:
            f"results/logs/figures_{stage}.log",
        localrule: True
        threads: 1
        resources:
            **needs(),
        params:
            **step("figures", FigureSettings, also=f"n2oflow.figures._{stage}", stage=stage),
        message:
            f"Drawing the figures of {stage}"
        run:
            start(params, input, output, log, threads)


rule report:
    input:
        results=netcdf_of(*plan.stages),
        figures=[f"results/figures/{stage}/captions.json" for stage in plan.stages],
        # Any job marks the report as out of date, so it follows them all.
        ledger=outputs_of("ledger"),
    output:
        update("results/report.html"),
        update("results/results.xlsx"),
        update("results/summary.txt"),
        update("results/findings.nc"),
        update("results/findings.csv"),
        touch(receipt("report")),
    log:
        "results/logs/report.log",
    localrule: True
    threads: 1
    resources:
        **needs(),
    params:
        **step("report", ReportSettings, study=plan.study.model_copy(update={"cluster": None})),
    message:
        "Writing the report"
    run:
        start(params, input, output, log, threads)
