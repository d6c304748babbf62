"""SALUS's input databases: soils (.sdb.xml) and weather (.wdb.xml)."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from n2oflow._errors import InputError, listed, refuse
from n2oflow.readers._files import decode, find_files, read_bytes
from n2oflow.readers._model_files import chosen, days, layers_from_bottoms, numbers, texts, with_plots
from n2oflow.readers._schema import AIR_TEMPERATURE, BULK_DENSITY, DEPTH, RAIN

_WEATHER = {
    "rain": RAIN,
    "tmin": AIR_TEMPERATURE.named("air_temp_min_c"),
    "tmax": AIR_TEMPERATURE.named("air_temp_max_c"),
}


def is_xml(study: Mapping[str, Any], table: Mapping[str, Any]) -> bool:
    folder = Path(study["folder"])
    data = [read_bytes(folder / name, name) for name in find_files(folder, table["path"])[:1]]
    return bool(data) and decode(data[0][:64].translate(None, bytes([0, *range(128, 256)])), "").lstrip()[:1] == "<"


def _elements(study: Mapping[str, Any], table: Mapping[str, Any], tag: str, kind: str) -> Iterator[tuple[str, Any]]:
    from defusedxml import DefusedXmlException, ElementTree

    for name, text in texts(study, table):
        try:
            found = list(ElementTree.fromstring(text.lstrip()).iter(tag))
        except ElementTree.ParseError as error:
            raise InputError(f"{name} is not complete XML: {error}. Expected a SALUS {kind} file.") from None
        except DefusedXmlException:
            raise InputError(f"{name} declares XML entities, which a SALUS {kind} file does not.") from None
        if not found:
            raise InputError(f"{name} has no <{tag}>. Expected a SALUS {kind} file.")
        yield from ((name, element) for element in found)


def read_salus_soil(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    """Bulk density (BD) by horizon (ZLYR, the bottom in cm)."""
    layers = [
        (name, soil.get("SoilID", ""), number, layer.get("ZLYR", ""), layer.get("BD", ""))
        for name, soil in _elements(study, table, "Soil", "soil")
        for number, layer in enumerate(soil.iter("Layer"), 1)
    ]
    rows = with_plots(pd.DataFrame(layers, columns=["file", "id", "layer", "ZLYR", "BD"]), table, "SoilID")
    # Only the soils that are used must be complete.
    used = rows[rows["id"].isin(table["plots"])] if table["plots"] else rows
    if used.empty:
        raise InputError(f"{listed(table['path'])} has no <Layer> of the soils wanted. It has {listed(rows['id'])}.")
    origins = [f'{row.file}, soil "{row.id}", layer {row.layer}' for row in used.itertuples()]
    return layers_from_bottoms(
        used[["file", "id", "plot"]].assign(
            origin=origins,
            bottom_cm=numbers(DEPTH.named("bottom_cm"), "ZLYR", used["ZLYR"].tolist(), origins, table),
            bulk_density_g_cm3=numbers(BULK_DENSITY, "BD", used["BD"].tolist(), origins, table),
        )
    )


def read_salus_weather(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    """Daily rain and extremes of temperature of one station."""
    found = [
        (name, station.get("StationID", ""), weather)
        for name, station in _elements(study, table, "Stations", "weather")
        for weather in station.iter("Weather")
    ]
    stations = chosen(
        pd.DataFrame([(n, i, [w]) for n, i, w in found], columns=["file", "id", "of"]), table, "StationID"
    )
    if stations["id"].nunique() != 1:
        raise InputError(
            f"{listed(table['path'])} has the weather of {stations['id'].nunique()} stations {listed(stations['id'])}. "
            "Expected one, or where: {StationID: ...}."
        )
    frames = []
    for name, station, (weather,) in stations.itertuples(index=False):
        header = [heading.strip().casefold() for heading in weather.get("Columns", "").split(",")]
        rows = [
            [cell.strip() for cell in line.split(",")] for line in (weather.text or "").splitlines() if line.strip()
        ]
        if not rows or not {"year", "doy"} <= set(header) or not _WEATHER.keys() & set(header):
            raise InputError(f"{name}: <Weather> needs rows, and Columns with Year, DOY and Rain, Tmax or Tmin.")
        origins = [f'{name}, station "{station}", day {number}' for number in range(1, len(rows) + 1)]
        refuse(
            f"{origin}: there are {len(row)} values. Expected {len(header)}, as in Columns."
            for origin, row in zip(origins, rows, strict=True)
            if len(row) != len(header)
        )
        cells = dict(zip(header, zip(*rows, strict=True), strict=True))
        time = days([f"{year} {day}" for year, day in zip(cells["year"], cells["doy"], strict=True)], origins)
        values = {c.name: numbers(c, key, cells[key], origins, table) for key, c in _WEATHER.items() if key in cells}
        frames.append(pd.DataFrame({"time": time, "file": name, "origin": origins, **values}))
    return pd.concat(frames, ignore_index=True)
