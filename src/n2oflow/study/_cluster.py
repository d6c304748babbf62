from pydantic import Field

from n2oflow.study._base import Section

_NAME = r"^[\w.,:@+-]+$"


class Cluster(Section):
    """For `n2oflow run --profile slurm`. Changing these reruns nothing."""

    account: str | None = Field(None, pattern=_NAME, description="By default, Slurm's choice.", examples=["my_lab"])
    partition: str | None = Field(None, pattern=_NAME, description="By default, Slurm's choice.", examples=["short"])
