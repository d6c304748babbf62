rule soil:
    input:
        tables=files("soil"),
        results=[],
    output:
        tables(
            "soil/water",
            *(["soil/layers"] if plan.value("soil.layers") else []),
            *(["soil/comparison", "soil/agreement"] if plan.value("soil.measured") else []),
        ),
    log:
        "results/logs/soil.log",
    benchmark:
        "results/logs/soil.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **step("soil", "soil.*"),
    message:
        "Reading soil water"
    shell:
        RUN
