"""OpenSignals (BITalino, biosignalsplux): a header in JSON, with an entry for each device."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pulseband.tables._exports._header import columns_of, first_row, separator_of
from pulseband.tables._layout import Layout


def layout(lines: list[str]) -> Layout | None:
    if "opensignals text file format" not in "".join(lines[:3]).casefold():
        return None
    start = first_row(lines)
    try:
        header = next(line for line in lines[:start] if "{" in line)
        devices = list(json.loads(header[header.index("{") :]).values())
        devices.sort(key=lambda device: device.get("position", 0))
        names = [pair for device in devices for pair in _names(device)]
        rate_hz = float(devices[0]["sampling rate"])
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError):
        return None
    if start is None:
        return None
    columns = columns_of(label for label, _ in names)
    columns = [
        replace(each, alias=sensor) for each, (_, sensor) in zip(columns, names, strict=True)
    ]
    counter = next((each for each in columns if each.label == "nSeq"), None)
    separator = separator_of(lines[start])
    return Layout(separator, columns, start, "OpenSignals", rate_hz, counter=counter)


def _names(device: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each column's label and sensor. The sensors' columns come last."""
    labels, sensors = device["column"], [str(each) for each in device.get("sensor", [])]
    axes = iter("xyz")
    for at, label in enumerate(labels, len(sensors) - len(labels)):
        sensor = sensors[at] if at >= 0 else ""
        if sensor in ("ACC", "XYZ"):
            sensor = "acc " + next(axes, "")
        yield str(label), "" if sensor == "RAW" else sensor
