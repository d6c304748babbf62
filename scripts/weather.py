"""Read the weather."""

from n2oflow.engine._job import Job
from n2oflow.inputs._weather import read_weather
from n2oflow.study._weather import WeatherSettings


def main(job: Job, settings: WeatherSettings) -> None:
    job.write("weather/weather", read_weather(job.study, settings.weather))
