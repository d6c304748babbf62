from n2oflow.study._soil import SoilSettings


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
