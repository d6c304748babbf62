from n2oflow.study._report import FigureSettings
from n2oflow.study._study import ReportSettings

# What a stage's figures draw beside its own results. The soil's list of plots gives the treatments their colours.
DRAWN_BESIDE = {
    "soil": ["weather/weather"],
    "tracer": ["soil/plots"],
    "profile": ["soil/plots"],
    "budget": ["weather/weather", "soil/water", "soil/plots"],
}
OWN_WEATHER = [name for name, site in plan.study.sites.items() if site.weather]

for stage in plan.stages:

    rule:
        name:
            f"figures_{stage}"
        input:
            results=netcdf_of(stage) + earlier(*DRAWN_BESIDE.get(stage, [])),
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
            **step(
                "figures",
                FigureSettings,
                also=f"n2oflow.figures._{stage}",
                stage=stage,
                sites_with_own_weather=OWN_WEATHER,
            ),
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
