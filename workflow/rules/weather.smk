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
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        **step("weather", "weather"),
    message:
        "Reading the weather"
    shell:
        RUN
