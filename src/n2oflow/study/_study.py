"""The top level of study.yaml."""

from typing import Any, Self

from pydantic import Field, model_validator

from n2oflow.study._base import Section, asked_for
from n2oflow.study._budget import Budget
from n2oflow.study._chamber import Chamber
from n2oflow.study._cluster import Cluster
from n2oflow.study._design import Design, TrialSite
from n2oflow.study._ec import Ec
from n2oflow.study._gc import Gc
from n2oflow.study._landscape import Landscape
from n2oflow.study._profile import Profile
from n2oflow.study._report import Report
from n2oflow.study._response import Response
from n2oflow.study._seen import Seen
from n2oflow.study._site import Season, Site
from n2oflow.study._soil import Soil
from n2oflow.study._step import Step
from n2oflow.study._table import Table
from n2oflow.study._tracer import Tracer
from n2oflow.study._weather import WeatherTable

# The sections that make results, in the order of the workflow.
STAGES = ("weather", "soil", "gc", "chamber", "tracer", "profile", "ec", "budget", "response", "landscape")


class Study(Section):
    """A study. Every section is optional, and paths are relative to this file."""

    site: Site = Field(default_factory=Site)
    seasons: dict[str, Season] = Field(
        {},
        description="With none, the whole record is one season named `all`.",
        examples=[{"2011": {"start": "2011-05-01", "end": "2011-11-30"}}],
    )
    simulated: bool = Field(False, description="Label every result as simulated.")
    plots: Table | None = Field(None, description="Treatments, shown beside the totals.", examples=["plots.csv"])
    design: Design = Field(default_factory=Design)
    sites: dict[str, TrialSite] = Field(
        {},
        description="For a trial at several sites: the seasons, weather or climate that each has of its own.",
        examples=[{"north": {"climate": "dry", "seasons": {"2011": {"start": "2011-05-20", "end": "2011-10-31"}}}}],
    )
    weather: WeatherTable | None = Field(
        None, description="Rain, air temperature and pressure.", examples=["weather.csv"]
    )
    management: Table | None = Field(
        None, description="Dates of fertilising and other events.", examples=["management.csv"]
    )
    soil: Soil | None = None
    gc: Gc | None = None
    chamber: Chamber | None = None
    tracer: Tracer | None = None
    profile: Profile | None = None
    ec: Ec | None = None
    budget: Budget | None = None
    response: Response | None = None
    landscape: Landscape | None = None
    report: Report = Field(default_factory=Report)
    seen: list[Seen] = Field(
        [],
        description="Warnings that you have looked at, each with your reason. They become notes.",
        examples=[[{"kind": "vial_unmatched", "reason": "The vial broke in the post."}]],
    )
    ledger: bool = Field(False, description="Set by `n2oflow reproduce`: compare the results with the printed ones.")
    cluster: Cluster = Field(default_factory=Cluster)

    @classmethod
    def _expand(cls, given: Any) -> Any:
        return asked_for(given, STAGES)

    @model_validator(mode="after")
    def _needs(self) -> Self:
        for stage in ("tracer", "profile"):
            if getattr(self, stage) and not (self.soil and self.soil.layers):
                raise ValueError(f"{stage} needs soil.layers and soil.water, for the air-filled porosity")
        if self.soil and self.soil.moisture_budget and not (self.weather and self.site.latitude is not None):
            raise ValueError("soil.moisture_budget needs weather and site.latitude")
        if self.profile and self.profile.diffusivity_model == "tracer" and not self.tracer:
            raise ValueError("profile.diffusivity_model is tracer, which needs a tracer section")
        has_fluxes = self.chamber or self.profile or self.ec
        if self.budget is None:
            self.budget = Budget.model_validate({}) if has_fluxes else None
        elif not (has_fluxes or self.budget.fluxes):
            raise ValueError("budget has nothing to total. Add budget.fluxes, or a chamber, profile or ec section")
        elif self.budget.method == "period_regression":
            if "water_m3_m3" not in self.budget.drivers:
                raise ValueError("budget.drivers must include water_m3_m3 for period_regression")
            if self.ec and not self.soil:
                raise ValueError("period_regression needs soil.water to fill the gaps of ec")
        return self

    @model_validator(mode="after")
    def _later_needs(self) -> Self:
        response, landscape = self.response, self.landscape
        if response and not (self.has_n_rates or response.boundary_lines or response.bouwman):
            raise ValueError("response needs response.emissions, or fluxes and a table of plots with their N rates")
        if response and response.bouwman and self.simulated:
            raise ValueError("response.bouwman gives recomputed results, which a simulated study would mislabel")
        if landscape:
            if not (landscape.landforms or landscape.patterns or landscape.region or landscape.points):
                raise ValueError("landscape needs landforms, patterns, region or points under it")
            has_points = self.chamber or (self.budget and self.budget.fluxes)
            if landscape.patterns and not has_points:
                raise ValueError("landscape.patterns needs a chamber section, or budget.fluxes")
            if landscape.region and landscape.region.areas and not (landscape.region.totals or self.has_own_region):
                raise ValueError("landscape.region needs totals, or fluxes and the land_use of each in points")
        if self.ledger and not (response and response.bouwman and landscape and landscape.region):
            raise ValueError("ledger is for the study that n2oflow reproduce writes")
        return self

    @model_validator(mode="after")
    def _needs_of_the_design(self) -> Self:
        if not self.plots and (self.design.columns_of_plots or self.sites):
            raise ValueError("design and sites need a table of plots")
        for name, site in self.sites.items():
            unknown = [season for season in site.seasons if season not in self.seasons]
            if unknown:
                raise ValueError(f'sites.{name} has the season "{unknown[0]}", which is not under seasons')
        return self

    @property
    def has_n_rates(self) -> bool:
        return bool(self.response and (self.response.emissions or (self.budget and self.plots)))

    @property
    def has_own_region(self) -> bool:
        return bool(self.landscape and self.budget and (self.landscape.points or self.plots))

    @property
    def soil_is_shared(self) -> bool:
        """Whether more than one kind of measurement may have a record of the soil."""
        users = [self.chamber, self.tracer, self.profile, self.ec, self.budget and self.budget.fluxes]
        return sum(map(bool, users)) > 1

    @property
    def points_table(self) -> Table | None:
        """Where the sampling points are described."""
        return (self.landscape and self.landscape.points) or self.plots

    @property
    def stages(self) -> list[str]:
        return [stage for stage in STAGES if getattr(self, stage) is not None]


class ReportSettings(Step):
    study: Study
