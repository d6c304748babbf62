# Raw files are read in batches of a week. Lags, corrections and filters come after, and do not read them again.

if plan.value("ec.raw"):

    checkpoint ec_index:
        input:
            results=[],
        output:
            "results/ec/index.json",
            touch(receipt("ec/index")),
        log:
            "results/logs/ec_index.log",
        threads: 2
        resources:
            **needs_for(all_raw_files, mem_per_mb=0.005, minutes_per_gb=1),
        params:
            **step("ec_index", RawSettings, raw=all_raw_files),
        message:
            "Finding the times of the eddy-covariance files"
        run:
            start(params, input, output, log, threads)

    rule ec_batch:
        input:
            results=[],
        output:
            r"results/ec/batches/{batch,[\d-]+}.nc",
            touch(receipt("ec/batches/{batch}")),
        log:
            "results/logs/ec_batch_{batch}.log",
        threads: 1
        resources:
            **needs_for(raw_files_of_batch, mem_per_mb=0.05, minutes_per_gb=20),
        params:
            **(step("ec_batch", BatchSettings, raw=raw_files_of_batch) | {"settings": batch_settings}),
        message:
            "Computing covariances for the week of {wildcards.batch}"
        run:
            start(params, input, output, log, threads)


rule ec:
    input:
        listed(plan.files("ec.eddypro", "ec.heights")),
        index=["results/ec/index.json"] if plan.value("ec.raw") else [],
        results=batches_and_weather,
    output:
        tables_of("ec", *EC_TABLES),
    log:
        "results/logs/ec.log",
    threads: 1
    resources:
        **needs(),
    params:
        **step("ec", EcSettings, raw=lambda wildcards: plan.files("ec.eddypro", "ec.heights")),
    message:
        "Correcting and filtering eddy-covariance fluxes"
    run:
        start(params, input, output, log, threads)


rule ec_analyses:
    input:
        files(EcAnalysisSettings),
        results=earlier("ec/fluxes", "weather/weather", "soil/water"),
    output:
        update("results/ec/ameriflux.csv"),
        tables("ec/periods", "ec/series", "ec/events", "ec/loss", "ec/daily", "ec/diurnal"),
    log:
        "results/logs/ec_analyses.log",
    localrule: True
    threads: 1
    resources:
        **needs(),
    params:
        **step("ec_analyses", EcAnalysisSettings),
    message:
        "Summarising eddy-covariance fluxes by period, day and hour"
    run:
        start(params, input, output, log, threads)
