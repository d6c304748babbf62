from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from n2oflow.common._gases import Gas
from n2oflow.study._automatic import Automatic
from n2oflow.study._base import Names, Section, as_list
from n2oflow.study._gc import fields_in
from n2oflow.study._step import From, Step
from n2oflow.study._table import Table

Method = Literal["kappa_max", "linear", "forced_linear", "robust", "hutchinson_mosier", "hmr"]
Doubt = Literal["co2_not_rising", "high_first_sample", "outlying_sample", "above_standards", "strong_curvature"]


class OwnRules(Section):
    use: bool = Field(True, description="With false, the gas gets only its linear flux, and no totals.")
    method: Method | None = Field(None, description="By default, `chamber.method`.", examples=["linear"])
    dead_band_s: float | None = Field(None, ge=0, description="By default, that of N2O.", examples=[30])
    end_s: float | None = Field(None, gt=0, description="Later samples are not fitted.", examples=[120])
    ambient_ppm: float | None = Field(
        None, ge=0, description="By default 425 for CO2 and 1.95 for CH4. With 0, starts are not checked.", examples=[0]
    )
    precision_pct: float | None = Field(
        None, gt=0, description="By default the GC's or the analyser's own for this gas, or else 1.5.", examples=[1]
    )
    detection_limit_ugC_m2_h: float | None = Field(
        None, gt=0, description="Also the limit of kappa.max. By default, from the precision.", examples=[5]
    )
    min_r2: float | None = Field(None, ge=0, le=1, description="By default, `chamber.min_r2`.", examples=[0.9])


class Co2(OwnRules):
    """What is CO2's own. It gets fluxes and totals wherever the samples have it."""

    dark: bool = Field(True, description="With false, plants may take up CO2, and a fall is no sign of a leak.")


class Ch4(OwnRules):
    """What is CH4's own. It gets fluxes and totals wherever the samples have it."""

    bubbles: Literal["count", "leave_out"] | None = Field(
        None,
        description="Whether steps in a closure are part of its flux. Until it is set, they count, with a warning.",
        examples=["count"],
    )


class Chamber(Section):
    """Fluxes from closed chambers, sampled by hand or by an analyser."""

    samples: Table | None = Field(
        None, description="A row for each sample, or for each closure.", examples=["chambers.csv"]
    )
    method: Method = Field("kappa_max", description="The curve that gives each closure's flux.")
    join_by: Literal["name", "order"] = Field("name", description="How the sheet's rows find their vials in the GC.")
    vial_pattern: str | None = Field(
        None,
        description="Takes the closure and the minutes from the vials' names, so that the sheet needs no vials.",
        examples=["*_{closure}_T{elapsed_min}"],
    )
    ambient: Table | None = Field(
        None, description="The day's ambient air: time zero for closures that have none.", examples=["ambient.csv"]
    )
    ambient_ppm: float = Field(
        0.335,
        ge=0,
        description="N2O in the air that the chambers are closed on. Starts are only checked against it; with 0, not.",
    )
    analyser: Table | None = Field(None, description="A gas analyser's files.", examples=["analyser/*.data"])
    closures: Table | None = Field(
        None, description="When each chamber was closed on the analyser.", examples=["closures.csv"]
    )
    automatic: list[Automatic] = Field(
        [],
        description="Automatic chambers: an entry for each analyser, worked on a week at a time.",
        examples=[[{"analyser": "analyser/*.dat", "ports": "ports.csv"}]],
    )
    dead_band_s: float | None = Field(
        None,
        ge=0,
        description="Readings this soon after closing are not fitted. By default the smart chamber's own, or 0.",
        examples=[25],
    )
    end_s: float | None = Field(
        None, gt=0, description="Samples and readings later than this after closing are not fitted.", examples=[180]
    )
    overrides: Table | None = Field(
        None, description="Your exclusions and choices, each with its reason.", examples=["overrides.csv"]
    )
    precision_pct: float | None = Field(
        None,
        gt=0,
        description="Standard deviation of repeated samples. By default the GC's or the analyser's own, or else 1.5.",
        examples=[1.5],
    )
    detection_limit_ugN_m2_h: float | None = Field(
        None, gt=0, description="Also the limit of kappa.max. By default, from the precision.", examples=[31]
    )
    min_r2: float = Field(
        0.8, ge=0, le=1, description="A closure is rejected if neither line nor curve reaches it, unless it is flat."
    )
    flat_within_pct: float = Field(
        10,
        ge=0,
        description="A closure is flat if its samples' standard deviation is within this % of their mean.",
    )
    keep_near_zero: bool = Field(
        True, description="Keep flat closures with a low r², flagged. Dropping them biases totals upward."
    )
    reject: list[Doubt] = Field([], description="Flags that reject a closure, and do not only mark it.")
    group_by: Names = Field(
        [], description="Columns of the sheet that divide the table of curve types.", examples=[["landform"]]
    )
    co2: Co2 = Field(default_factory=Co2)
    ch4: Ch4 = Field(default_factory=Ch4)

    def rules_of(self, gas: Gas) -> OwnRules:
        return self.ch4 if gas.key == "ch4" else self.co2

    def for_gas(self, gas: Gas) -> Self:
        """With the rules of CO2 or CH4 in place of N2O's. If N2O's start is not checked, by default none is."""
        own = self.rules_of(gas)
        usual_ppm = gas.ambient_ppm if self.ambient_ppm > 0 else 0
        changed = {
            "method": own.method or self.method,
            "min_r2": self.min_r2 if own.min_r2 is None else own.min_r2,
            "ambient_ppm": usual_ppm if own.ambient_ppm is None else own.ambient_ppm,
            "precision_pct": own.precision_pct,
            "detection_limit_ugN_m2_h": own.detection_limit_ugC_m2_h,
        }
        return self.model_copy(update=changed)

    @field_validator("reject", mode="before")
    @classmethod
    def _one_or_many(cls, given: object) -> object:
        return [given] if isinstance(given, str) else given

    @field_validator("automatic", mode="before")
    @classmethod
    def _one_analyser_or_many(cls, given: object) -> object:
        return as_list(given)

    @property
    def has_closures_by_hand(self) -> bool:
        return bool(self.samples or self.analyser or self.vial_pattern)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if not (self.has_closures_by_hand or self.automatic):
            raise ValueError("needs samples or analyser, or automatic")
        if len({entry.name for entry in self.automatic}) < len(self.automatic):
            raise ValueError("needs another name for each entry of automatic")
        if self.closures and not self.analyser:
            raise ValueError("has closures, which cut an analyser's record, but no analyser")
        if self.vial_pattern and not {"closure", "elapsed_min"} <= set(fields_in(self.vial_pattern)):
            raise ValueError("needs both {closure} and {elapsed_min} in vial_pattern")
        if self.vial_pattern and self.join_by == "order":
            raise ValueError("has both vial_pattern and join_by: order. Expected one of them")
        return self


class ChamberSettings(Chamber, Step):
    section = "chamber"
    elevation_m: Annotated[float | None, From("site.elevation_m")] = None


class BatchOfChambers(ChamberSettings):
    """Without the tables that no batch reads, so that naming one reruns none."""

    @classmethod
    def places(cls) -> dict[str, str]:
        unread = ("samples", "vial_pattern", "ambient", "analyser", "closures", "overrides")
        return {name: key for name, key in super().places().items() if name not in unread}


class IndexOfChambers(Step):
    automatic: Annotated[list[Automatic], From("chamber.automatic")]
    overrides: Annotated[Table | None, From("chamber.overrides")] = None
