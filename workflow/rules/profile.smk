from n2oflow.study._profile import ProfilePatternSettings, ProfileSettings


rule profile:
    input:
        tables=files(ProfileSettings),
        results=earlier(
            "gc/vials",
            "soil/layers",
            "soil/water",
            "weather/weather",
            *(["tracer/diffusivity"] if plan.value("profile.diffusivity_model") == "tracer" else []),
        ),
    output:
        tables_of("profile", "fluxes", "production", "totals", "samples", "alternatives", "at_10cm"),
    log:
        "results/logs/profile.log",
    threads: 1
    resources:
        **needs(),
    params:
        **step("profile", ProfileSettings),
    message:
        "Computing fluxes and production by depth"
    run:
        start(params, input, output, log, threads)


rule profile_patterns:
    input:
        tables=files(ProfilePatternSettings),
        results=earlier("profile/samples", "profile/at_10cm", "profile/production", "soil/water", "chamber/fluxes"),
    output:
        tables(
            "profile/means",
            "profile/autocorrelation",
            "profile/correlation",
            "profile/decay",
            "profile/chamber_totals",
            "profile/chamber_agreement",
            "profile/plots",
            "profile/rising",
            "profile/tests",
        ),
    log:
        "results/logs/profile_patterns.log",
    threads: 1
    resources:
        **needs(),
    params:
        **step("profile_patterns", ProfilePatternSettings),
    message:
        "Comparing profiles by treatment, and with chambers"
    run:
        start(params, input, output, log, threads)
