rule tracer:
    input:
        tables=files("tracer"),
        results=plan.results("gc/vials", "soil/layers", "soil/water"),
    output:
        tables("tracer/diffusivity", "tracer/samples"),
    log:
        "results/logs/tracer.log",
    benchmark:
        "results/logs/tracer.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        **step("tracer", "tracer.*", "soil.max_gap_days"),
    message:
        "Fitting tracer pulses"
    shell:
        RUN
