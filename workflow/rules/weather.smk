from n2oflow.study._weather import WeatherSettings


rule weather:
    input:
        tables=files(WeatherSettings),
        results=[],
    output:
        tables("weather/weather"),
    log:
        "results/logs/weather.log",
    localrule: True
    threads: 1
    resources:
        **needs(),
    params:
        **step("weather", WeatherSettings),
    message:
        "Reading the weather"
    run:
        start(params, input, output, log, threads)
