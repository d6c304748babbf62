from n2oflow.study._gc import GcSettings


rule gc:
    input:
        tables=files(GcSettings),
        results=[],
    output:
        update("results/gc/review.html"),
        tables("gc/vials", "gc/calibration", "gc/overrides"),
    log:
        "results/logs/gc.log",
    threads: 1
    resources:
        **needs(),
    params:
        **step("gc", GcSettings),
    message:
        "Calibrating the GC runs"
    run:
        start(params, input, output, log, threads)
