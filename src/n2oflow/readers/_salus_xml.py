"""SALUS's input databases: soils (.sdb.xml) and weather (.wdb.xml)."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from n2oflow.common._errors import InputError, listed, refuse
from n2oflow.common._files import find_files, read_bytes
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._model_files import (
    BOTTOM,
    BULK_DENSITY,
    DAILY_WEATHER,
    chosen,
    days_of_year,
    file_texts,
    layers_from_bottoms,
    numbers,
    soils_in_use,
    with_plots,
)
from n2oflow.study._soil import LayersTable
from n2oflow.study._table import Table

_WEATHER = {heading.casefold(): column for heading, column in DAILY_WEATHER.items()}
_NOT_ASCII = bytes([0, *range(128, 256)])


def is_xml(study: StudyFolder, table: Table) -> bool:
    for name in find_files(study.folder, table.path)[:1]:
        head = read_bytes(study.folder / name, name)[:64]
        return head.translate(None, _NOT_ASCII).lstrip().startswith(b"<")
    return False


def _elements(study: StudyFolder, table: Table, tag: str, kind: str) -> Iterator[tuple[str, Any]]:
    from defusedxml import DefusedXmlException, ElementTree

    for name, text in file_texts(study, table):
        try:
            found = list(ElementTree.fromstring(text.lstrip()).iter(tag))
        except ElementTree.ParseError as error:
            raise InputError(f"{name} is not complete XML: {error}. Expected a SALUS {kind} file.") from None
        except DefusedXmlException:
            raise InputError(f"{name} declares XML entities, which a SALUS {kind} file does not.") from None
        if not found:
            raise InputError(f"{name} has no <{tag}>. Expected a SALUS {kind} file.")
        yield from ((name, element) for element in found)


def read_salus_soil(study: StudyFolder, table: LayersTable) -> pd.DataFrame:
    """Bulk density (BD) by horizon (ZLYR, the bottom in cm)."""
    layers = [
        (name, soil.get("SoilID", ""), number, layer.get("ZLYR", ""), layer.get("BD", ""))
        for name, soil in _elements(study, table, "Soil", "soil")
        for number, layer in enumerate(soil.iter("Layer"), 1)
    ]
    rows = with_plots(pd.DataFrame(layers, columns=["file", "id", "layer", "ZLYR", "BD"]), table, "SoilID")
    used = soils_in_use(rows, table)
    if used.empty:
        raise InputError(f"{listed(table.path)} has no <Layer> of the soils wanted. It has {listed(rows['id'])}.")
    origins = [f'{row.file}, soil "{row.id}", layer {row.layer}' for row in used.itertuples()]
    return layers_from_bottoms(
        used[["file", "id", "plot"]].assign(
            origin=origins,
            bottom_cm=numbers(BOTTOM, "ZLYR", used["ZLYR"].tolist(), origins, table),
            bulk_density_g_cm3=numbers(BULK_DENSITY, "BD", used["BD"].tolist(), origins, table),
        )
    )


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in line.split(",")]


def _days_of_station(name: str, station: str, weather: Any, table: Table) -> pd.DataFrame:
    header = _cells(weather.get("Columns", "").casefold())
    lines = (weather.text or "").splitlines()
    rows = [_cells(line) for line in lines if line.strip()]
    if not rows or not {"year", "doy"} <= set(header) or _WEATHER.keys().isdisjoint(header):
        raise InputError(f"{name}: <Weather> needs rows, and Columns with Year, DOY and Rain, Tmax or Tmin.")
    origins = [f'{name}, station "{station}", day {number}' for number in range(1, len(rows) + 1)]
    refuse(
        f"{origin}: there are {len(row)} values. Expected {len(header)}, as in Columns."
        for origin, row in zip(origins, rows, strict=True)
        if len(row) != len(header)
    )
    cells = dict(zip(header, zip(*rows, strict=True), strict=True))
    daily = pd.DataFrame({"time": days_of_year(cells["year"], cells["doy"], origins), "file": name, "origin": origins})
    for heading, column in _WEATHER.items():
        if heading in cells:
            daily[column.name] = numbers(column, heading, cells[heading], origins, table)
    return daily


def read_salus_weather(study: StudyFolder, table: Table) -> pd.DataFrame:
    """Daily rain and extremes of temperature of one station."""
    found = [
        (name, station.get("StationID", ""), weather)
        for name, station in _elements(study, table, "Stations", "weather")
        for weather in station.iter("Weather")
    ]
    stations = pd.DataFrame({"id": [station for _, station, _ in found]})
    stations = chosen(stations, table, "StationID")
    if stations["id"].nunique() != 1:
        raise InputError(
            f"{listed(table.path)} has the weather of {stations['id'].nunique()} stations {listed(stations['id'])}. "
            "Expected one, or where: {StationID: ...}."
        )
    kept = [found[row] for row in stations.index]
    days = [_days_of_station(name, station, weather, table) for name, station, weather in kept]
    return pd.concat(days, ignore_index=True)
