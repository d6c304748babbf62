# Automatic chambers are fitted in batches of a week. The rule `chamber` joins them with any closures by hand.

if plan.value("chamber.automatic"):
    CHAMBER_TABLES += ["ports", "by_hand"]
    AUTOMATIC_FILES = plan.files_of(IndexOfChambers)

    checkpoint chamber_index:
        input:
            results=earlier("weather/weather"),
        output:
            "results/chamber/index.json",
            touch(receipt("chamber/index")),
        log:
            "results/logs/chamber_index.log",
        threads: 1
        resources:
            **needs_for(lambda wildcards: AUTOMATIC_FILES, mem_per_mb=0.005, minutes_per_gb=1),
        params:
            **step("chamber_index", IndexOfChambers, raw=lambda wildcards: AUTOMATIC_FILES),
        message:
            "Finding the times of the automatic chambers' files"
        run:
            start(params, input, output, log, threads)

    rule chamber_batch:
        input:
            results=[],
        output:
            r"results/chamber/batches/{batch,[\d-]+}.zip",
            touch(receipt("chamber/batches/{batch}")),
        log:
            "results/logs/chamber_batch_{batch}.log",
        threads: 1
        resources:
            **needs_for(files_of_chamber_batch, mem_per_mb=0.05, minutes_per_gb=10),
        params:
            **step("chamber_batch", BatchOfChambers, raw=files_of_chamber_batch),
            rows=lambda wildcards: chamber_batches()[wildcards.batch][1],
        message:
            "Fitting the automatic chambers of the week of {wildcards.batch}"
        run:
            start(params, input, output, log, threads)


rule chamber:
    input:
        tables=listed(BY_HAND_FILES),
        results=earlier("gc/vials", "weather/weather"),
        index=["results/chamber/index.json"] if plan.value("chamber.automatic") else [],
        batches=lambda wildcards: [f"results/chamber/batches/{batch}.zip" for batch in chamber_batches()],
    output:
        update("results/chamber/review.html"),
        update("results/chamber/gas_review.html"),
        tables_of("chamber", *CHAMBER_TABLES),
    log:
        "results/logs/chamber.log",
    threads: 1
    resources:
        **needs(),
    params:
        **step("chamber", ChamberSettings, reads=lambda wildcards: BY_HAND_FILES),
    message:
        "Fitting chamber fluxes"
    run:
        start(params, input, output, log, threads)
