from typing import Annotated, Literal

from pydantic import Field

from n2oflow.study._step import From, Step
from n2oflow.study._table import Table


class WeatherTable(Table):
    """A table of weather has this key too."""

    format: Literal["table", "salus", "dssat", "environment_canada"] = Field(
        "table",
        description="A table; SALUS's `.wdb.xml`, or its output with `PREC`; DSSAT's `.WTH`; daily climate files.",
    )


class WeatherSettings(Step):
    weather: Annotated[WeatherTable, From("weather")]
