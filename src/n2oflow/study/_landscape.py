from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from n2oflow.study._base import Names, Section, asked_for
from n2oflow.study._soil import MAX_GAP_DAYS
from n2oflow.study._step import From, Step
from n2oflow.study._table import Table

COMPLEXES = ("upper_level", "shoulder", "low_catchment_footslope", "high_catchment_footslope")
CORRE_CELL_M = 5.0


class MapFile(Section):
    """Wherever a raster or a file of polygons is named, this mapping may stand in place of its path."""

    path: Names = Field(description="The file. An image may be a list or a pattern, with a file a band.", min_length=1)
    crs: str | None = Field(
        None, description="For a file that states no coordinate system: a code such as `EPSG:32613`, or `metres`."
    )
    elevation_unit: Literal["m", "cm", "ft"] | None = Field(None, description="Of a DEM that is not in metres.")
    classes: dict[int, str] = Field({}, description="The name of each code of a raster of classes.")
    field: str | None = Field(None, description="The attribute of polygons that names their class.")
    layer: str | None = Field(None, description="Of a GeoPackage that has several.")

    @classmethod
    def _expand(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str | list) else given


class Landforms(Section):
    """Pennock's landform elements and complexes."""

    dem: MapFile = Field(description="A GeoTIFF or ASCII grid of elevations.", examples=["dem.tif"])
    cell_m: float | None = Field(
        None, gt=0, description="Average or interpolate it to cells of this size. By default, Corre's 5.", examples=[10]
    )
    level_slope_deg: float = Field(3, ge=0, lt=90, description="Up to this slope a cell is level.")
    profile_curvature_deg_m: float = Field(0.1, ge=0, description="Beyond this it is a shoulder or a footslope.")
    catchment_m2: float = Field(250, gt=0, description="More than this is a high catchment, for a cell of 5 m.")
    filter_cells: Annotated[int, Field(ge=1, le=15)] = Field(3, description="The majority filter's width; 1 is none.")

    @model_validator(mode="after")
    def _odd(self) -> Self:
        if self.filter_cells % 2 == 0:
            raise ValueError("needs an odd number as filter_cells")
        return self


class Patterns(Section):
    """How the study's fluxes vary between points, complexes and sites."""

    alpha: float = Field(0.2, gt=0, lt=1, description="The level of significance.")
    measurements: Table | None = Field(
        None, description="What else was measured on each date, to correlate with.", examples=["soil_samples.csv"]
    )


class Assumption(Section):
    """A flux for a stratum that has none. A stratum is named `land use/texture`."""

    stratum: str = Field(description="The stratum without a flux.")
    like: str = Field(description="The stratum whose flux it gets.")
    times: str | None = Field(None, description="Multiply by this stratum's flux ...")
    over: str | None = Field(None, description="... and divide by this one's.")

    @model_validator(mode="after")
    def _whole_ratio(self) -> Self:
        if (self.times is None) != (self.over is None):
            raise ValueError("needs both times and over, or neither")
        return self

    @property
    def sources(self) -> list[str]:
        """The strata that the flux is taken from."""
        return [name for name in (self.like, self.times, self.over) if name]


class Region(Section):
    """Fluxes times areas. The areas come from one of `areas`, `land_cover` and `image`."""

    areas: Table | None = Field(None, description="The area of each land use and texture.", examples=["areas.csv"])
    land_cover: MapFile | None = Field(None, description="A ready raster of land uses.", examples=["cover.tif"])
    image: MapFile | None = Field(None, description="A multiband image to classify.", examples=["bands/*.tif"])
    training: MapFile | None = Field(None, description="Its polygons of known land use.", examples=["known.geojson"])
    ground: Table | None = Field(None, description="Other points of known land use.", examples=["ground.csv"])
    clusters: int = Field(10, ge=2, le=200, description="Spectral classes, before they are labelled.")
    texture: MapFile | None = Field(None, description="Soil texture, as a raster or polygons.", examples=["soils.shp"])
    totals: Table | None = Field(None, description="Emissions, in place of the study's own.", examples=["totals.csv"])
    shares: Table | None = Field(None, description="The complexes' shares, in place of the DEM's.", examples=["s.csv"])
    exclude: Names = Field([], description="Land uses that are no part of the total.", examples=[["water"]])
    assume: list[Assumption] = Field(
        [],
        description="Fluxes for strata that have none.",
        examples=[[{"stratum": "fallow/sandy", "like": "fallow/loam"}]],
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if sum(map(bool, (self.areas, self.land_cover, self.image))) != 1:
            raise ValueError("needs exactly one of areas, land_cover and image")
        if bool(self.image) != bool(self.training):
            raise ValueError("needs both image and training, or neither")
        if self.areas and (self.texture or self.ground):
            raise ValueError("has texture or ground, which need land_cover or image in place of areas")
        return self


class Landscape(Section):
    """From plots to landscape and region. Each part works by itself."""

    points: Table | None = Field(
        None, description="Each plot's place, site and soil. By default, `plots`.", examples=["points.csv"]
    )
    groups: dict[str, Names] = Field(
        {"shoulder": list(COMPLEXES[:2]), "footslope": list(COMPLEXES[2:])},
        description="Complexes that are analysed as one. With `{}`, all stay apart.",
    )
    properties_alpha: float = Field(0.1, gt=0, lt=1, description="The level of significance for soil properties.")
    landforms: Landforms | None = None
    patterns: Patterns | None = None
    region: Region | None = None

    @classmethod
    def _expand(cls, given: Any) -> Any:
        return asked_for(given, ("landforms", "patterns", "region"))

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        members = [name.casefold() for names in self.groups.values() for name in names]
        if len(set(members)) < len(members):
            raise ValueError("has a complex in two groups")
        return self


class LandformSettings(Landforms, Step):
    section = "landscape.landforms"
    groups: Annotated[dict[str, Names], From("landscape.groups")]


class PointSettings(Step):
    section = "landscape"
    points: Annotated[Table, From("points_table")]
    site: Annotated[str | None, From("design.site")] = None
    groups: dict[str, Names]
    properties_alpha: float


class LandscapePatternSettings(Patterns, Step):
    section = "landscape.patterns"
    groups: Annotated[dict[str, Names], From("landscape.groups")]
    max_gap_days: Annotated[float, From("soil.max_gap_days")] = MAX_GAP_DAYS


class CoverSettings(Step):
    section = "landscape.region"
    land_cover: MapFile | None = None
    image: MapFile | None = None
    training: MapFile | None = None
    ground: Table | None = None
    clusters: int
    texture: MapFile | None = None


class RegionSettings(Step):
    section = "landscape.region"
    areas: Table | None = None
    totals: Table | None = None
    shares: Table | None = None
    exclude: Names
    assume: list[Assumption]
    groups: Annotated[dict[str, Names], From("landscape.groups")]
