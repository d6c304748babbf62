from pydantic import Field

from n2oflow.study._base import Section
from n2oflow.study._table import Table


class Tracer(Section):
    """Diffusivity from pulses of SF6 or N2O. Needs `soil`, with `layers`."""

    injections: Table = Field(description="One row for each pulse and gas.", examples=["injections.csv"])
    samples: Table = Field(description="The samples taken after each pulse.", examples=["tracer.csv"])
    sigma_cm: float = Field(4, ge=0.5, le=20, description="Width of the Gaussian that a pulse starts as.")
    min_r2_sf6: float = Field(0.85, le=1, description="An SF6 fit with a lower r² is rejected.")
    min_r2_n2o: float = Field(0.6, le=1, description="An N2O fit with a lower r² is rejected.")
