rule budget:
    input:
        tables=files("budget", "plots"),
        results=plan.results("chamber/fluxes", "profile/fluxes", "ec/fluxes", "soil/water"),
    output:
        tables("budget/totals", "budget/filled", "budget/regressions"),
    log:
        "results/logs/budget.log",
    benchmark:
        "results/logs/budget.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **step(
            "budget",
            "budget.*",
            "seasons",
            "plots",
            "ec.plot",
            "ec.period_min",
            soil_gap_days=plan.value("soil.max_gap_days"),
        ),
    message:
        "Filling gaps and integrating"
    shell:
        RUN
