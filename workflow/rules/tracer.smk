from n2oflow.study._tracer import TracerSettings


rule tracer:
    input:
        tables=files(TracerSettings),
        results=earlier("gc/vials", "soil/layers", "soil/water", "weather/weather"),
    output:
        tables(
            "tracer/diffusivity",
            "tracer/layers",
            "tracer/samples",
            "tracer/gas_pairs",
            "tracer/gas_ratios",
            "tracer/t_tests",
            "tracer/agreement",
            "tracer/models",
            *(
                ["tracer/microcosms", "tracer/microcosm_medians", "tracer/consumption"]
                if plan.value("tracer.microcosms")
                else []
            ),
        ),
    log:
        "results/logs/tracer.log",
    threads: 1
    resources:
        **needs(),
    params:
        **step("tracer", TracerSettings),
    message:
        "Fitting tracer pulses"
    run:
        start(params, input, output, log, threads)
