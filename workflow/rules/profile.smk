rule profile:
    input:
        tables=files("profile"),
        results=plan.results("gc/vials", "soil/layers", "soil/water", "weather/weather"),
    output:
        tables("profile/fluxes", "profile/production", "profile/samples"),
    log:
        "results/logs/profile.log",
    benchmark:
        "results/logs/profile.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        **step("profile", "profile.*", "seasons", "soil.max_gap_days", "site.elevation_m"),
    message:
        "Computing fluxes and production by depth"
    shell:
        RUN
