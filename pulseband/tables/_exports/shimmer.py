"""Shimmer Consensys: headings such as `Shimmer_1A2B_Accel_WR_X_CAL`, above a row of units."""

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
    return None
