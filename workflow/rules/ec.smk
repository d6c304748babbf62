# Raw files are read in batches of a week. The filters come after, so a new threshold does not read them again.


checkpoint ec_index:
    input:
        raw=files("ec.raw"),
        results=[],
    output:
        "results/ec/index.json",
        touch(receipt("ec/index")),
    log:
        "results/logs/ec_index.log",
    benchmark:
        "results/logs/ec_index.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **step("ec_index", "ec.raw", "ec.period_min", raw=lambda wildcards: plan.files("ec.raw")),
    message:
        "Finding the times of the eddy-covariance files"
    shell:
        RUN


rule ec_batch:
    input:
        raw=lambda wildcards: listed(raw_files_of_batch(wildcards)),
        results=[],
    output:
        r"results/ec/batches/{batch,[\d-]+}.nc",
        touch(receipt("ec/batches/{batch}")),
    log:
        "results/logs/ec_batch_{batch}.log",
    benchmark:
        "results/logs/ec_batch_{batch}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **step(
            "ec_batch", "ec.raw", "ec.period_min", "ec.sample_rate_hz", "ec.spike_sd", "ec.lag", raw=raw_files_of_batch
        ),
    message:
        "Computing covariances for the week of {wildcards.batch}"
    shell:
        RUN


rule ec:
    input:
        results=batches_and_weather,
    output:
        tables("ec/fluxes"),
    log:
        "results/logs/ec.log",
    benchmark:
        "results/logs/ec.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **step(
            "ec",
            "ec.period_min",
            "ec.sample_rate_hz",
            "ec.max_missing_pct",
            "ec.ustar_threshold_m_s",
            "ec.rain_filter",
            "site.elevation_m",
        ),
    message:
        "Filtering eddy-covariance fluxes"
    shell:
        RUN
