"""Draw the figures of one stage."""

from functools import partial
from importlib import import_module
from pathlib import Path

from n2oflow.engine._job import Job
from n2oflow.figures._look import look_of
from n2oflow.figures._plates import plate_files
from n2oflow.study._report import FigureSettings


def main(job: Job, settings: FigureSettings) -> None:
    stage = import_module(f"n2oflow.figures._{settings.stage}")
    files = plate_files(stage.draw(job.results), settings.simulated, look_of(settings, job.results))
    for name, content in files.items():
        job.write_file(f"figures/{settings.stage}/{name}", partial(Path.write_bytes, data=content))
