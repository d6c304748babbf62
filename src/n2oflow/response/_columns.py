"""The columns of factors that the settings name, as the table spells them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from n2oflow.common._errors import InputError
from n2oflow.common._names import named_columns
from n2oflow.response._trials import Trials
from n2oflow.study._response import DERIVED_FACTORS, NRates

# Further columns that are results, or say nothing about a trial.
_NO_FACTOR = re.compile(r"emission|(^|\W|_)[δ∆]?ef($|\W|_)|^(remarks?|notes?|comments?|evidence|reference|block)$")
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class FactorColumns:
    within: list[str]  # only rows that are alike in these share a control
    factors: Mapping[str, str] | None  # to group by, each with how it is split
    usual_factors: list[str]  # to group by if `factors` is None
    mean_model_without: Mapping[str, list[str]] | None


NO_COLUMNS = FactorColumns(within=[], factors={}, usual_factors=[], mean_model_without={})


def _by_column(setting: str, given: Mapping[str, _Value] | None, columns: list[str]) -> dict[str, _Value] | None:
    if given is None:
        return None
    return dict(zip(named_columns(setting, given, columns), given.values(), strict=True))


def factor_columns(settings: NRates, columns: list[str], has_studies: bool) -> FactorColumns:
    """Stops at a setting that names none of the `columns`."""
    if settings.resample == "studies" and not has_studies:
        raise InputError("study.yaml: response.resample is studies, which needs a column study in response.emissions.")
    return FactorColumns(
        within=named_columns("response.within", settings.within, columns),
        factors=_by_column("response.factors", settings.factors, [*columns, *DERIVED_FACTORS]),
        usual_factors=[name for name in columns if not _NO_FACTOR.search(name)],
        mean_model_without=_by_column("response.mean_model_without", settings.mean_model_without, columns),
    )


def columns_of_trials(settings: NRates, trials: Trials) -> FactorColumns:
    return factor_columns(settings, list(trials.factors), has_studies="study" in trials.rows)


def columns_of_plots(settings: NRates, plots: pd.DataFrame) -> FactorColumns:
    own = [name for name in plots if name not in ("plot", "n_rate_kgN_ha", "season")]
    return factor_columns(settings, ["season", *own], has_studies=False)
