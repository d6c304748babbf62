from n2oflow.study._soil import SoilPlotSettings, SoilSettings


rule soil:
    input:
        tables=files(SoilSettings),
        results=earlier("weather/weather") if plan.value("soil.moisture_budget") else [],
    output:
        tables(
            "soil/water",
            *(["soil/layers"] if plan.value("soil.layers") or plan.value("soil.moisture_budget") else []),
            *(["soil/balance"] if plan.value("soil.moisture_budget") else []),
            *(["soil/scenarios"] if plan.value("soil.moisture_budget.scenarios") else []),
            *(["soil/comparison", "soil/agreement"] if plan.value("soil.measured") else []),
        ),
    log:
        "results/logs/soil.log",
    threads: 1
    resources:
        **needs(),
    params:
        **step("soil", SoilSettings),
    message:
        "Reading soil water"
    run:
        start(params, input, output, log, threads)


if plan.value("plots"):

    rule soil_plots:
        input:
            tables=files(SoilPlotSettings),
            results=[],
        output:
            tables("soil/plots"),
        log:
            "results/logs/soil_plots.log",
        localrule: True
        threads: 1
        resources:
            **needs(),
        params:
            **step("soil_plots", SoilPlotSettings),
        message:
            "Naming the soil's records by treatment"
        run:
            start(params, input, output, log, threads)
