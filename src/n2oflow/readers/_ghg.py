"""What the metadata of a LI-COR .ghg file say of its columns and instruments. They are read as EddyPro reads them."""

import re
from collections import defaultdict
from typing import NamedTuple

from n2oflow.common._errors import InputError
from n2oflow.readers._raw_layouts import Layout
from n2oflow.study._table import ColumnSource

_OF_ANY_INSTRUMENT = {
    **{axis: f"{axis}_m_s" for axis in "uvw"},
    "ts": "sonic_temp_c",
    "sos": "sound_speed_m_s",
    "air_p": "pressure_kpa",
    "diag_72": "li7200_diagnostic",
    "diag_75": "li7500_diagnostic",
}
_OF_THE_MAIN_ANALYSER = {"flowrate": "tube_flow_l_min", "int_p": "cell_pressure_kpa", "cell_t": "cell_temp_c"}
_GASES = {
    "n2o": {"mixing_ratio": "n2o_ppb", "mole_fraction": "n2o_wet_ppb", "molar_density": "n2o_umol_m3"},
    "co2": {"mixing_ratio": "co2_ppm", "mole_fraction": "co2_wet_ppm", "molar_density": "co2_mmol_m3"},
    "h2o": {"mixing_ratio": "h2o_dry_mmol_mol", "mole_fraction": "h2o_mmol_mol", "molar_density": "h2o_mmol_m3"},
}
_BY_MASS = {("co2", "mg/m3"): "co2_mg_m3", ("h2o", "g/m3"): "h2o_g_m3"}
_UNITS = {
    "lit_m": "L/min",
    "m3_s": "m3/s",
    "cm3_s": "cm3/s",
    "m_sec": "m/s",
    "cm_sec": "cm/s",
    "mm_sec": "mm/s",
    "celsius": "degC",
    "kelvin": "K",
    "ppt": "mmol/mol",  # parts per thousand
    **{f"{amount}_m3": f"{amount}/m3" for amount in ("mmol", "umol", "g", "mg")},
}


class Scaling(NamedTuple):
    """value = gain × reading + offset."""

    gain: float
    offset: float
    unit: str | None


class _Channel(NamedTuple):
    heading: str
    variable: str
    instrument: str
    measure: str
    unit: str

    @property
    def source(self) -> ColumnSource:
        return ColumnSource.of(self.heading, unit="" if "diag" in self.variable else self.unit)


def _entries(layout: Layout) -> dict[str, str]:
    return defaultdict(str, re.findall(r"^(\w+)=(.*?)\s*$", layout.metadata, re.MULTILINE))


def _unit(entries: dict[str, str], position: int) -> str:
    is_converted = entries[f"col_{position}_conversion"] not in ("", "none")
    unit = entries[f"col_{position}_unit_{'out' if is_converted else 'in'}"]
    return _UNITS.get(unit, unit)


def _channels(layout: Layout) -> list[_Channel]:
    entries = _entries(layout)
    channels = []
    for position, heading in enumerate(layout.header[1:], start=1):
        described = (entries[f"col_{position}_{key}"] for key in ("variable", "instrument", "measure_type"))
        variable, instrument, measure = described
        channels.append(_Channel(heading, variable, instrument, measure, _unit(entries, position)))
    return channels


def _gas_columns(channels: list[_Channel], gas: str, instrument: str | None) -> dict[str, ColumnSource]:
    """An open path measures density, and its mole fractions rest on a slow thermometer. A cell's density is a last
    resort."""
    own = [
        one for one in channels if (one.variable, one.instrument) == (gas, instrument) and one.measure in _GASES[gas]
    ]
    densities = [one for one in own if one.measure == "molar_density"]
    fractions = [one for one in own if one.measure != "molar_density"]
    chosen = densities if _is_open(instrument) else fractions or densities
    return {_BY_MASS.get((gas, one.unit), _GASES[gas][one.measure]): one.source for one in chosen}


def _is_open(instrument: str | None) -> bool:
    return bool(re.search("li75|open_path|ec150|irgason", instrument or ""))


def _gases(channels: list[_Channel]) -> tuple[dict[str, ColumnSource], str | None]:
    """Their columns, and the instrument that measures N2O, or else CO2."""
    measuring = {gas: [one.instrument for one in channels if one.variable == gas] for gas in _GASES}
    of_n2o = next(iter(measuring["n2o"]), None)
    of_co2 = next(reversed(measuring["co2"]), None)
    of_water = next((one for one in (of_co2, of_n2o, *measuring["h2o"]) if one in measuring["h2o"]), None)
    n2o = _gas_columns(channels, "n2o", of_n2o)
    co2 = _gas_columns(channels, "co2", of_co2)
    water = _gas_columns(channels, "h2o", of_water)

    # Only the water in a gas's own cell dilutes it.
    if n2o and of_n2o != of_water:
        own_water = _gas_columns(channels, "h2o", of_n2o)
        n2o |= {f"n2o_cell_{name}": source for name, source in own_water.items() if name.endswith("_mol")}
        if n2o.keys() == {"n2o_wet_ppb"} and of_n2o and of_water:
            water = {}  # the user is then asked for it
    # The state of a cell is read for one analyser only, and the density in another's is of no use.
    main = of_n2o if n2o else of_co2
    for columns, instrument in ((co2, of_co2), (water, of_water)):
        if not _is_open(instrument) and (instrument != main or (columns is co2 and n2o)):
            for name in [name for name in columns if name.endswith("_m3")]:
                del columns[name]
    return n2o | co2 | water, main


def ghg_columns(layout: Layout) -> dict[str, ColumnSource]:
    channels = _channels(layout)
    found, analyser = _gases(channels)
    for one in channels:
        if one.variable in _OF_ANY_INSTRUMENT:
            found[_OF_ANY_INSTRUMENT[one.variable]] = one.source
        elif one.variable in _OF_THE_MAIN_ANALYSER and one.instrument in (analyser, "") and not _is_open(analyser):
            found[_OF_THE_MAIN_ANALYSER[one.variable]] = one.source
        elif one.variable == "anemometer_diagnostic":
            is_gill = _anemometer(layout)[0].startswith(("wm", "hs"))
            found["gill_diagnostic" if is_gill else "sonic_flag"] = one.source
    return found


def _anemometer(layout: Layout) -> tuple[str, str]:
    """The model and the firmware of the instrument that gives w."""
    entries = _entries(layout)
    model = next((one.instrument for one in _channels(layout) if one.variable == "w"), "")
    for key, value in list(entries.items()):
        if re.fullmatch(r"instr_\d+_model", key) and value == model:
            return model, entries[key.replace("model", "sw_version")]
    return model, ""


def has_low_w(layout: Layout) -> int:
    """1 for a WindMaster or WindMaster Pro with firmware 2329 before 700, −1 if that is not given, or else 0."""
    model, firmware = _anemometer(layout)
    if not re.fullmatch(r"wm(pro)?(_\d+)?", model):
        return 0
    version = re.match(r"([1-9]\d*)\D(\d+)", firmware)
    return int(version[1] == "2329" and int(version[2]) < 700) if version else -1


def ghg_scalings(layout: Layout, name: str, positions: list[int]) -> dict[int, Scaling]:
    """For those of the columns that are analog channels."""
    entries = _entries(layout)
    found = {}
    for position in positions:
        kind = entries[f"col_{position}_conversion"]
        if kind in ("", "none"):
            continue
        try:
            gain, offset = _line(kind, *(entries[f"col_{position}_{key}_value"] for key in ("a", "b", "min", "max")))
        except (ValueError, ZeroDivisionError):
            raise InputError(
                f'{name}: its metadata give column "{layout.header[position]}" the conversion "{kind}", which cannot '
                "be applied. Expected gain_offset or zero_fullscale, with their numbers."
            ) from None
        found[position] = Scaling(gain, offset, _unit(entries, position) or None)
    return found


def _line(kind: str, a: str, b: str, least: str, most: str) -> tuple[float, float]:
    if kind == "gain_offset":
        return float(a), float(b)
    if kind != "zero_fullscale":
        raise ValueError(kind)
    gain = (float(b) - float(a)) / (float(most) - float(least))
    return gain, float(a) - gain * float(least)
