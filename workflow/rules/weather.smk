from n2oflow.study._weather import WeatherSettings


rule weather:
    input:
        tables=files(WeatherSettings),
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
        **step("weather", WeatherSettings),
    message:
        "Reading the weather"
    shell:
        RUN
