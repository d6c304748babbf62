from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from n2oflow.study._base import Section, as_list
from n2oflow.study._table import Table


class WaterTable(Table):
    """A table of soil water has these keys too."""

    format: Literal["table", "salus"] = Field("table", description="A plain table, or SALUS daily output.")
    water_pattern: str = Field("SW{layer}", description="SALUS: the water columns. Punctuation is ignored.")
    temp_pattern: str = Field("ST{layer}", description="SALUS: the temperature columns.")
    layer_bottoms_cm: list[float] = Field([], description="SALUS: the layers' bottoms, if not its standard ones.")

    @field_validator("water_pattern", "temp_pattern")
    @classmethod
    def _has_layer(cls, pattern: str) -> str:
        if pattern.count("{layer}") != 1:
            raise ValueError(f'is "{pattern}". Expected {{layer}} once, where the number of the layer stands')
        return pattern

    @field_validator("layer_bottoms_cm")
    @classmethod
    def _downward(cls, bottoms: list[float]) -> list[float]:
        if any(below <= above for above, below in zip([0, *bottoms], bottoms, strict=False)):
            raise ValueError("must be positive and increase")
        return bottoms


class Soil(Section):
    """Soil water and temperature, which are joined to the samples of the other stages."""

    layers: Table | None = Field(None, description="Bulk density by depth.", examples=["layers.csv"])
    water: Annotated[list[WaterTable], BeforeValidator(as_list, json_schema_input_type=Any)] = Field(
        min_length=1, description="Layers, sensors or SALUS output. May be a list.", examples=["water.csv"]
    )
    particle_density_g_cm3: float = Field(2.65, ge=1, le=5, description="For porosity.")
    max_gap_days: float = Field(14, gt=0, description="Values interpolated over a longer gap are flagged.")
