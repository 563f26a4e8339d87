"""GENEActiv CSV: 100 lines of details, then time, x, y and z in g, light, button, temperature."""

import re

from pulseband.tables._exports._header import cells_of, columns_of, first_row, separator_of
from pulseband.tables._layout import Layout

_LABELS = ("time", "x_g", "y_g", "z_g", "light", "button", "temperature")


def layout(lines: list[str]) -> Layout | None:
    start = first_row(lines)
    if start is None or not any(re.match(r"device type\W+geneactiv", x, re.I) for x in lines[:5]):
        return None
    separator = separator_of(lines[start])
    width = len(cells_of(lines[start], separator))
    labels = [*_LABELS, *(f"column {at + 1}" for at in range(len(_LABELS), width))]
    return Layout(separator, columns_of(labels[:width]), start, "GENEActiv")
