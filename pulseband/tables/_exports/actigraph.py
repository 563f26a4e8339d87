"""ActiLife's raw CSV: ten lines that state the rate, then perhaps headings, then axes in g."""

import re

from pulseband.tables._exports._header import (
    NUMBER,
    cells_of,
    columns_of,
    first_row,
    number_in,
    separator_of,
)
from pulseband.tables._layout import Layout
from pulseband.tables._numbers import is_clock

_AXES = {"Axis1": "y_g", "Axis2": "x_g", "Axis3": "z_g"}
_ASLEEP = re.compile(r'(?m)(?<![^,;\t\n])(?:"?0(?:[.,]0+)?"?([,;\t])){2}"?0(?:[.,]0+)?"?$')


def layout(lines: list[str]) -> Layout | None:
    start = first_row(lines)
    if start is None or "created by actigraph" not in "".join(lines[:3]).casefold():
        return None
    rate_hz = number_in(lines[:3], rf"at {NUMBER} Hz")
    # Counts for each epoch have the same first line. Their true rate shows what they are.
    for unit_s, pattern in ((1, r"\d\d:\d\d:(\d\d)"), (60, r"\d\d:(\d\d):\d\d")):
        if epoch := number_in(lines[:start], r"^Epoch Period \(hh:mm:ss\) " + pattern):
            rate_hz = 1 / (unit_s * epoch)
    separator = separator_of(lines[start])
    first = cells_of(lines[start], separator)
    labels = cells_of(lines[start - 1], separator)
    if len(labels) != len(first) or labels[0].startswith("-"):
        labels = [*["time"][: is_clock(first[0])], "x_g", "y_g", "z_g"]
        labels += [f"column {at + 1}" for at in range(len(labels), len(first))]
    columns = columns_of(_AXES.get(label, label) for label in labels)
    rewrite = _without_sleep if columns[-1].key.endswith("z") else None
    return Layout(separator, columns, start, "ActiGraph", rate_hz, rewrite=rewrite)


def _without_sleep(text: str) -> str:
    """While the device saves power its rows are 0, 0, 0. They are a gap, and no free fall."""
    return _ASLEEP.sub(r"nan\1nan\1nan", text)
