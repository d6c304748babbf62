"""From the table of plots and the study's `design` to the trial's layout. What the design leaves out is inferred."""

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError, listed, refuse, suggestion
from n2oflow.common._findings import notice
from n2oflow.common._layout import OWN, RATE, Layout, ground_shares
from n2oflow.common._names import first_spellings, key_of, named_columns
from n2oflow.inputs._inference import (
    BLOCKS,
    FIELD_PLOT,
    OF_A_LANDSCAPE,
    REPLICATES,
    inferred_factors,
    inferred_main_plot,
    role_of_sites,
    tell_of_unused_columns,
)
from n2oflow.inputs._plots import PLOTS, by_plot_and_season
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._further import read_with_further
from n2oflow.study._design import Design, TrialSite
from n2oflow.study._table import Table

WEIGHT = "ground_share"
Roles = dict[str, str | None]  # the column of the sites, the blocks, the replicates and the weights


def read_plot_rows(study: StudyFolder, table: Table, design: Design, seasons: Collection[str]) -> pd.DataFrame:
    """As `by_plot_and_season`, with the seasons spelt as the study's. Columns of numbers are numbers."""
    rows, _ = read_with_further(study, table, PLOTS)
    rows = by_plot_and_season(rows, design.columns_of_plots)
    if (rows["season"] == "").all():
        return rows
    spelt = {key_of(name): name for name in seasons}
    named = rows["season"].map(key_of).map(spelt)
    if named.isna().all():
        raise InputError(
            f"{rows['file'].iloc[0]}: plots have a row for each of the seasons {listed(rows['season'])}, but "
            "study.yaml has none of these under seasons. Add them, with their dates."
        )
    # A row with no season holds for every season in which its plot has no row of its own.
    general = rows[rows["season"] == ""]
    spread = [general.assign(season=name) for name in seasons]
    rows = pd.concat([rows.assign(season=named).dropna(subset="season"), *spread])
    return rows.drop_duplicates(["plot", "season"], ignore_index=True)


def _as_text(rows: pd.DataFrame) -> pd.DataFrame:
    """Every column as words, of which those that differ only in case or spacing are spelt alike."""
    text = {}
    for name, values in rows.drop(columns=["file", "origin"]).items():
        if pd.api.types.is_numeric_dtype(values):
            text[name] = values.map("{:.10g}".format).replace("nan", "")
        else:
            text[name] = values if name == "plot" else first_spellings(values.fillna(""))
    return pd.DataFrame(text, rows.index, dtype="str")


def _column(text: pd.DataFrame, key: str, named: str | None, usual: Sequence[str]) -> str | None:
    """The column that the design names for a role, or else the first of the usual ones that has values."""
    if named is None:
        return next((name for name in usual if name in text and (text[name] != "").any()), None)
    if named.casefold() == "none":
        return None
    return named_columns(f"design.{key}", [named], text)[0]


def _values(text: pd.DataFrame, column: str | None) -> pd.Series:
    return text[column] if column in text else pd.Series("", text.index, "str")


def _weights(rows: pd.DataFrame, column: str | None) -> pd.Series:
    if column is None:
        return pd.Series(np.nan, rows.index)
    weights = pd.to_numeric(rows[column], errors="coerce")
    given = rows[column].notna() & (rows[column] != "")
    wrong = rows[given & ~(weights > 0)]
    refuse(
        f'{origin}: {column} is "{value}". Expected a share of the ground above 0.'
        for origin, value in zip(wrong["origin"], wrong[column], strict=True)
    )
    return weights


def _with_collars(plots: pd.DataFrame, unit: list[pd.Series], weights: pd.Series, origins: pd.Series) -> pd.DataFrame:
    """Add ``replicate``, ``position`` and ``ground_share``. Plots that are alike in `unit` are one's collars."""
    plots = plots.assign(replicate=plots["plot"].groupby(unit).transform("first"), ground_share=1.0)
    keys = [plots["season"], plots["replicate"]]
    half_weighted = weights.isna() & weights.notna().groupby(keys).transform("any")
    refuse(
        f"{origin}: the weight is empty, but not for its replicate's other collars."
        for origin in origins[half_weighted]
    )
    plots["position"] = (plots["position"] + " " + weights.map("{:g}".format)).where(weights.notna(), "")
    for _, own in plots[weights.notna()].groupby(keys):
        kinds = weights[own.index].groupby(own["position"])
        plots.loc[own.index, "ground_share"] = own["position"].map(ground_shares(kinds.first(), kinds.size()))
    return plots


def _reference(text: pd.DataFrame, design: Design, factors: list[str]) -> dict[str, str]:
    reference = {}
    for name, value in zip(
        named_columns("design.reference", design.reference, text), design.reference.values(), strict=True
    ):
        spelt = {key_of(level): level for level in text[name] if level}
        key = f"{float(value):.10g}" if re.fullmatch(r"\d+\.\d*", value) else key_of(value)
        level = spelt.get(key_of(value), spelt.get(key))
        if level is None:
            advice = suggestion(value, spelt.values()) or f" Expected one of {listed(spelt.values())}."
            raise InputError(f'study.yaml: design.reference has "{value}", which no plot has as its {name}.{advice}')
        if name not in (*factors, RATE):
            raise InputError(f'study.yaml: design.reference has "{name}", which is not among design.factors.')
        reference[name] = level
    return reference


def _in_words(plots: pd.DataFrame, factors: list[str], main_plot: str, roles: Roles) -> str:
    parts = [f"the factors are {listed(factors)}" if len(factors) > 1 else f"the treatment is {listed(factors)}"]
    if main_plot:
        parts.append(f'"{main_plot}" is on the main plots')
    elif len(factors) > 1:
        parts.append("there is no split plot")
    parts += [f'the {role} are "{column}"' for role, column in roles.items() if column]
    if (plots["block"] == "").all():
        parts.append("there are no blocks")
    has_collars = (plots["replicate"] != plots["plot"]).any()
    parts.append("the collars of a replicate are averaged" if has_collars else "each plot is a replicate")
    return "; ".join(parts) + "."


def _units_in_blocks(plots: pd.DataFrame, cell: list[pd.Series], unit: pd.Series, is_treated: pd.Series) -> pd.Series:
    """In a trial with several blocks, the plots of one treatment in one block are one unit."""
    trial = [plots["season"], plots["experiment"], plots["site"]]
    in_blocks = is_treated & (plots["block"] != "") & (plots["block"].groupby(trial).transform("nunique") > 1)
    repeated = in_blocks & (unit.groupby([*trial, plots["block"], *cell]).transform("nunique") > 1)
    if repeated.any():
        notice(
            "collars_assumed",
            "plots",
            f"the plots {listed(plots['plot'][repeated], 4)} share their block with others of their treatment. They "
            "were taken as collars of one replicate.",
            count=repeated.sum(),
        )
    return unit.mask(repeated, "block")


def _roles(text: pd.DataFrame, design: Design) -> Roles:
    return {
        "sites": _column(text, "site", design.site, ["site"]),
        "blocks": _column(text, "block", design.block, BLOCKS),
        "replicates": _column(text, "replicate", design.replicate, REPLICATES),
        "weights": next((name for name in text if name == key_of(design.weight or WEIGHT)), None),
    }


def _with_replicates(
    plots: pd.DataFrame, rows: pd.DataFrame, cell: list[pd.Series], roles: Roles, design: Design
) -> tuple[pd.DataFrame, Roles]:
    """The plots with their sites, blocks and replicates as the analysis takes them, and the columns that those are."""
    is_treated = plots["is_treated"]
    unit = plots["replicate"].mask(plots["replicate"] == "", "plot " + plots["plot"])
    role = role_of_sites(plots[is_treated], [values[is_treated] for values in cell], unit)
    if role == "blocks":
        plots = plots.assign(block=plots["place"])
    elif role == "replicates":
        plots, unit = plots.assign(block=""), plots["place"].where(is_treated, unit)
    if role != "sites":
        plots = plots.assign(site="")
        roles = roles | {"sites": None} | ({role: roles["sites"]} if role else {})
    if design.replicate is None and roles["replicates"] != FIELD_PLOT:
        unit = _units_in_blocks(plots, cell, unit, is_treated)
    keys = [plots[name] for name in ("season", "experiment", "place", "block")]
    plots = _with_collars(plots, [*keys, *cell, unit], _weights(rows, roles["weights"]), rows["origin"])
    if roles["weights"] and (plots["replicate"] == plots["plot"]).all():
        notice("weights_unused", f"plots, {roles['weights']}", "it is not used, as no replicate has several collars.")
    return plots, roles


def layout_of(rows: pd.DataFrame, design: Design, within: Sequence[str] = ()) -> Layout:
    """`rows` are as from `read_plot_rows`. `within` are further columns that the study keeps apart."""
    text = _as_text(rows)
    roles = _roles(text, design)
    headings = [name for name in ("experiment", "treatment", RATE) if name in text]
    headings += [name for name in ("block", "site") if roles[f"{name}s"]]
    columns = {name: name for name in ("plot", "season", "experiment", "position", "treatment")}
    of_roles = {"place": "sites", "site": "sites", "block": "blocks", "replicate": "replicates"}
    columns |= {name: roles[role] or "" for name, role in of_roles.items()}
    plots = pd.DataFrame({name: _values(text, column) for name, column in columns.items()})
    plots[RATE] = rows.get(RATE, np.nan)

    free = text.drop(columns=[name for name in roles.values() if name])
    main_plot = _column(text, "main_plot", design.main_plot, [])
    asked = [name for name in text if key_of(name) in map(key_of, [*within, *design.reference, main_plot or ""])]
    # The N rate may be named as a factor where only `management` gives it.
    factors = named_columns("design.factors", design.factors, [*text, RATE]) or inferred_factors(free, plots, asked)
    levels = {name: _values(text, name) for name in [*factors, RATE]}
    plots["is_treated"] = is_treated = pd.DataFrame(levels).ne("").any(axis=1)
    # A urine patch and the ground around it are one replicate, though their N rates differ.
    if roles["weights"] and roles["replicates"] and RATE not in factors:
        del levels[RATE]
    cell = list(levels.values())
    plots, roles = _with_replicates(plots, rows, cell, roles, design)

    main_plot = main_plot or inferred_main_plot(text, plots, factors)
    if main_plot and (plots["block"] == "").all():
        raise InputError(
            "study.yaml: design.main_plot needs design.block. Without blocks, name there the column that tells the "
            "main plots apart."
        )
    described = ""
    if is_treated.any():
        described = _in_words(plots, factors or [RATE], main_plot, roles)
        unused = free.drop(columns=factors or OF_A_LANDSCAPE, errors="ignore")
        tell_of_unused_columns(unused[is_treated], plots[is_treated], [values[is_treated] for values in cell])
        if not design.factors:
            notice("design_inferred", "plots", described)
    own = text.drop(columns=["plot", "season", RATE], errors="ignore").add_prefix(OWN)
    return Layout(
        plots=plots.drop(columns="is_treated").join(own),
        factors=tuple(factors),
        main_plot=main_plot,
        reference=_reference(text, design, factors),
        headings=tuple(headings),
        described=described,
    )


def by_site(sites: Mapping[str, TrialSite], layout: Layout) -> dict[str, TrialSite]:
    """The study's `sites` under their names in the table of plots."""
    spelt = {key_of(name): name for name in layout.places.values() if name}
    expected = f" Expected one of {listed(spelt.values())}." if spelt else " Give plots a column site."
    refuse(
        f'study.yaml: sites has "{name}", where no plot lies.' + (suggestion(name, spelt.values()) or expected)
        for name in sites
        if key_of(name) not in spelt
    )
    return {spelt[key_of(name)]: site for name, site in sites.items()}


def read_layout(
    study: StudyFolder, table: Table | None, design: Design, seasons: Collection[str], within: Sequence[str] = ()
) -> Layout:
    if table is None:
        return Layout()
    return layout_of(read_plot_rows(study, table, design, seasons), design, within)
