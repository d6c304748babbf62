"""Naming a new table of overrides in study.yaml, with every other character left as it is."""

import yaml

from n2oflow.common._errors import InputError


def with_overrides(text: str, section: str, file: str) -> str:
    """
    >>> with_overrides("gc: {exports: gc/*}  # ours", "gc", "judged.csv")
    'gc: {overrides: judged.csv, exports: gc/*}  # ours'
    """
    try:
        own = next(value for key, value in getattr(yaml.compose(text), "value", []) if key.value == section)
        first = own.value[0][0].start_mark
        end = "\r\n" if "\r\n" in text else "\n"
        gap = ", " if own.flow_style else end + " " * first.column
        new = f"{text[: first.index]}overrides: {file}{gap}{text[first.index :]}"
        wanted = yaml.safe_load(text)
        wanted[section] = wanted[section] | {"overrides": file}
        if "overrides" not in [key.value for key, _ in own.value] and yaml.safe_load(new) == wanted:
            return new
    except (yaml.YAMLError, StopIteration):
        pass
    raise InputError(
        f"study.yaml names no table for these decisions. Under {section}, write overrides: {file}, "
        "and start the review again."
    )
