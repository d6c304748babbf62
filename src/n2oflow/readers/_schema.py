"""What a stage expects of a table."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self

# Given a header, a vendor's reader returns the file's name for each of our columns, or nothing.
Dialect = Callable[[list[str]], Mapping[str, list[str]]]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["number", "text", "time"] = "number"
    unit: str = ""
    required: bool = True  # the column must be there
    blank_ok: bool = False  # its cells may be empty
    valid: tuple[float, float] = (-math.inf, math.inf)  # a value outside is set aside
    typical: tuple[float, float] = (-math.inf, math.inf)  # a median outside suggests a wrong unit
    likely_unit: str = ""  # the usual mistake
    alias: str | None = None

    @property
    def optional(self) -> Self:
        return replace(self, required=False, blank_ok=True)

    @property
    def needed(self) -> Self:
        return replace(self, required=True)

    def named(self, name: str) -> Self:
        return replace(self, name=name)


@dataclass(frozen=True)
class Schema:
    setting: str  # where study.yaml names the table
    columns: tuple[Column, ...]
    one_of: tuple[tuple[str, ...], ...] = ()  # of each group, at least one column must be there
    dialects: tuple[Dialect, ...] = ()
    keeps_others: bool = False  # further columns are read as text, and `columns` may name new ones


PLOT = Column("plot", "text")
DATE = Column("date", "time", alias="time")
TIME = Column("time", "time", alias="date")
VIAL = Column("vial", "text").optional
RUN = Column("run", "text").optional
N_RATE = Column("n_rate_kgN_ha", unit="kg N/ha", valid=(0, 1e4))
EMISSION = Column("emission_kgN_ha", unit="kg N/ha", blank_ok=True, typical=(-5, 60), likely_unit="g N/ha")
GAS = Column("gas", "text")
DEPTH = Column("depth_cm", unit="cm", valid=(0, 5000))
ELAPSED = Column("elapsed_min", unit="min", blank_ok=True, valid=(0, 1e5))
TEMPERATURE = Column("temp_c", unit="degC", valid=(-70, 75), typical=(-70, 55), likely_unit="K").optional
AIR_TEMPERATURE = TEMPERATURE.named("air_temp_c")
PRESSURE = Column("pressure_kpa", unit="kPa", valid=(45, 115), likely_unit="hPa").optional
WATER = Column("water_m3_m3", unit="m3/m3", blank_ok=True, valid=(0, 1), likely_unit="percent")
N2O = Column("n2o_ppm", unit="ppm", valid=(0, 1e6), typical=(0.01, 200), likely_unit="ppb").optional
LATITUDE = Column("latitude", valid=(-90, 90), required=False, blank_ok=True)
LONGITUDE = replace(LATITUDE, name="longitude", valid=(-180, 360))
RAIN = Column("rain_mm", unit="mm", valid=(0, 2000)).optional
BULK_DENSITY = Column("bulk_density_g_cm3", unit="g/cm3", valid=(0.01, 3), likely_unit="kg/m3")
