"""Biopac AcqKnowledge text: the interval, a name and a unit for each channel, then `CH1 CH2`.

The row under those headings counts each channel's samples, and is no sample itself.
"""

import re
from dataclasses import replace

from pulseband.tables._columns import named
from pulseband.tables._exports._header import NUMBER, cells_of, number_in, separator_of
from pulseband.tables._layout import Layout

_CHANNEL = re.compile(r"CH\d+", re.I)
_COUNT = re.compile(r"\d+( samples)?")
_TITLE_LINES = 8
_TIME_UNITS = {"sec": "s", "millisec": "ms", "msec": "ms", "min": "min", "hr": "hours"}


def layout(lines: list[str]) -> Layout | None:
    interval_s = number_in(lines[:_TITLE_LINES], rf"^{NUMBER} sec/sample") or 0
    interval_ms = number_in(lines[:_TITLE_LINES], rf"^{NUMBER} msec/sample") or 1000 * interval_s
    count = int(number_in(lines[:_TITLE_LINES], r"^(\d+) channels?") or 0)
    if not interval_ms or not count:
        return None
    first = next(at for at, line in enumerate(lines) if re.match(r"\d+ channel", line, re.I)) + 1
    at = first + 2 * count
    if at + 1 >= len(lines):
        return None
    separator = separator_of(lines[at])
    headings = cells_of(lines[at], separator)
    details = iter(line.strip('",;\t') for line in lines[first:at])
    columns = [
        replace(
            named(index, heading),
            alias=next(details, ""),
            unit=named(0, "", next(details, "")).unit,
        )
        if _CHANNEL.fullmatch(heading)
        else named(index, "time", _TIME_UNITS.get(heading.casefold(), heading))
        for index, heading in enumerate(headings)
    ]
    under = [cell for cell in cells_of(lines[at + 1], separator) if cell]
    counted = len(under) == count and all(map(_COUNT.fullmatch, under))
    return Layout(separator, columns, at + 1 + counted, "Biopac", 1000 / interval_ms)
