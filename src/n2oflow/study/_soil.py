from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from n2oflow.study._base import Names, Section, as_list, increasing
from n2oflow.study._moisture import MoistureBudget
from n2oflow.study._step import From, Step
from n2oflow.study._table import Table

MAX_GAP_DAYS = 14
_PLOTS = "The plots that each experiment, treatment or soil of the file stands for, as `{rainfed: [R1, R2]}`."


class LayersTable(Table):
    """A table of soil layers has these keys too."""

    format: Literal["table", "salus", "dssat"] = Field("table", description="A table, a `.sdb.xml` or a `.SOL` file.")
    plots: dict[str, Names] = Field({}, description=_PLOTS)


class WaterTable(Table):
    """A table of soil water has these keys too."""

    format: Literal["table", "salus", "dssat", "apsim"] = Field("table", description="A table, or a model's output.")
    plots: dict[str, Names] = Field({}, description=_PLOTS)
    water_pattern: str = Field("SW{layer}", description="SALUS: the water columns. Punctuation is ignored.")
    temp_pattern: str = Field("ST{layer}", description="SALUS: the temperature columns.")
    layer_bottoms_cm: list[float] = Field(
        [], description="The layers' bottoms, where the model's output does not give them."
    )

    @field_validator("water_pattern", "temp_pattern")
    @classmethod
    def _has_layer(cls, pattern: str) -> str:
        if pattern.count("{layer}") != 1:
            raise ValueError(f'is "{pattern}". Expected {{layer}} once, where the number of the layer stands')
        return pattern

    @field_validator("layer_bottoms_cm")
    @classmethod
    def _downward(cls, bottoms: list[float]) -> list[float]:
        if not increasing([0, *bottoms]):
            raise ValueError("must be positive and increase")
        return bottoms


class Soil(Section):
    """Soil water and temperature, which are joined to the samples of the other stages."""

    layers: LayersTable | None = Field(None, description="Bulk density by depth.", examples=["layers.csv"])
    water: Annotated[list[WaterTable], BeforeValidator(as_list, json_schema_input_type=Any)] = Field(
        [], description="Layers, sensors or a model's output. May be a list.", examples=["water.csv"]
    )
    moisture_budget: MoistureBudget | None = None
    particle_density_g_cm3: float = Field(2.65, ge=1, le=5, description="For porosity.")
    max_gap_days: float = Field(MAX_GAP_DAYS, gt=0, description="Values interpolated over a longer gap are flagged.")
    measured: Table | None = Field(
        None, description="Measured water, such as that of 0 to 25 cm, to compare with `water`.", examples=["cores.csv"]
    )
    bias_correction: Literal["none", "offset", "ratio"] = Field(
        "none", description="Shift or scale `water` to the mean of `measured`, in the layers that it overlaps."
    )

    @model_validator(mode="after")
    def _has_measurements(self) -> Self:
        if self.moisture_budget and (self.water or self.layers):
            raise ValueError(
                "has moisture_budget, which stands in place of water and layers. Expected one or the other"
            )
        if not (self.water or self.moisture_budget):
            raise ValueError("needs water, or moisture_budget")
        if self.bias_correction != "none" and self.measured is None:
            raise ValueError("needs measured, for bias_correction")
        return self


class SoilSettings(Soil, Step):
    section = "soil"
    latitude: Annotated[float | None, From("site.latitude")] = None


class SoilPlotSettings(Step):
    plots: Annotated[Table | None, From("plots")] = None
