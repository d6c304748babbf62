from n2oflow.study._chamber import ChamberSettings


rule chamber:
    input:
        tables=files(ChamberSettings),
        results=earlier("gc/vials", "weather/weather"),
    output:
        update("results/chamber/review.html"),
        tables("chamber/fluxes", "chamber/samples", "chamber/curve_types", "chamber/overrides"),
    log:
        "results/logs/chamber.log",
    threads: 1
    resources:
        **needs(),
    params:
        **step("chamber", ChamberSettings),
    message:
        "Fitting chamber fluxes"
    run:
        start(params, input, output, log, threads)
