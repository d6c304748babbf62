"""Read the weather."""

from n2oflow._job import Job, run
from n2oflow.inputs._weather import read_weather


def main(job: Job) -> None:
    job.write("weather/weather", read_weather(job.settings, job.settings["weather"]))


if __name__ == "__main__":
    run(main)
