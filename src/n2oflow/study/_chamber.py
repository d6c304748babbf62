from typing import Literal

from pydantic import Field

from n2oflow.study._base import Section
from n2oflow.study._table import Table


class Chamber(Section):
    """Fluxes from static chambers."""

    samples: Table = Field(description="One row for each sample of a closure.", examples=["chambers.csv"])
    method: Literal["linear"] = Field("linear", description="The curve fitted to each closure.")
    min_r2: float = Field(0.8, ge=0, le=1, description="A closure with a lower r² is rejected, unless it is flat.")
    flat_within_pct: float = Field(
        10,
        ge=0,
        description="A closure is flat if its samples' standard deviation is within this % of their mean.",
    )
    keep_near_zero: bool = Field(
        True, description="Keep flat closures with a low r², flagged. Dropping them biases totals upward."
    )
