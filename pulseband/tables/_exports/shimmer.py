"""Shimmer: Consensys has headings such as `Shimmer_1A2B_Accel_WR_X_CAL`, above a row of units.

Its older programs have four rows: the device, the signal, `RAW` or `CAL`, and the unit.
"""

import re
from dataclasses import replace

from pulseband.tables._exports._header import cells_of, columns_of, separator_of
from pulseband.tables._layout import Layout

_TIME = re.compile(r"(.*?)(System_)?Timestamp(Sync)?(_\w+?)?_(UN)?CAL", re.I)


def layout(lines: list[str]) -> Layout | None:
    for at, line in enumerate(lines[: min(3, len(lines) - 1)]):
        separator = separator_of(line)
        labels = cells_of(line, separator)
        if time := _TIME.fullmatch(labels[0]):
            columns = columns_of(labels, cells_of(lines[at + 1], separator))
            aliases = [re.sub("_(UN)?CAL$", "", each.removeprefix(time[1])) for each in labels]
            aliases[0] = "time"
            columns = [replace(c, alias=a) for c, a in zip(columns, aliases, strict=True)]
            return Layout(separator, columns, at + 2, "Shimmer")
    return _four_rows(lines) if len(lines) > 4 else None


def _four_rows(lines: list[str]) -> Layout | None:
    separator = separator_of(lines[2])
    signals, kinds, units = (cells_of(line, separator) for line in lines[1:4])
    if len(signals) != len(kinds) or not set(kinds) <= {"RAW", "CAL"}:
        return None
    calibrated = {signal for signal, kind in zip(signals, kinds, strict=True) if kind == "CAL"}
    labels = [
        f"column {at + 1}" if kind == "RAW" and signal in calibrated else signal
        for at, (signal, kind) in enumerate(zip(signals, kinds, strict=True))
    ]
    return Layout(separator, columns_of(labels, units), 4, "Shimmer")
