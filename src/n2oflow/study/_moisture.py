from pydantic import Field

from n2oflow.study._base import Months, Section
from n2oflow.study._table import Table


class MoistureBudget(Section):
    """Corre's Versatile Soil Moisture Budget: soil water from `weather` and `site.latitude`, in place of `water`."""

    soils: Table = Field(description="What each plot's soil holds, and how it sheds water.", examples=["soils.csv"])
    depth_cm: float = Field(15, gt=0, le=300, description="The depth of the one layer.")
    months: Months = Field([5, 6, 7, 8, 9, 10], description="The months that it runs in. It knows no snow or frost.")
    crop_factors: Table | None = Field(
        None, description="The crop's use of water as a share of the potential. By default, 1.", examples=["crops.csv"]
    )
    irrigation: Table | None = Field(None, description="Water given besides rain.", examples=["irrigation.csv"])
    scenarios: bool = Field(False, description="Also run dry, normal and wet years, from 15 or more years of weather.")
