rule weather:
    input:
        tables=files("weather"),
        results=[],
    output:
        tables("weather/weather"),
    log:
        "results/logs/weather.log",
    benchmark:
        "results/logs/weather.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **step("weather", "weather"),
    message:
        "Reading the weather"
    shell:
        RUN
