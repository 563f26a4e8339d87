"""Empatica E4: the start as Unix time, the rate, then the pulse or three axes in 1/64 g."""

import re

from pulseband.tables._exports._header import cells_of, columns_of, separator_of
from pulseband.tables._layout import ONE_COLUMN, Layout

_START = re.compile(r"[12]\d{9}([.,]\d+)?|\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
_RATE = re.compile(r"([1-9]\d{0,2})([.,]0+)?")


def layout(lines: list[str]) -> Layout | None:
    if len(lines) < 3:
        return None
    separator = ONE_COLUMN if _START.fullmatch(lines[0]) else separator_of(lines[0])
    starts, rates = (cells_of(line, separator) for line in lines[:2])
    rate = _RATE.fullmatch(rates[0])
    if not (rate and _START.fullmatch(starts[0]) and len(set(starts)) == len(set(rates)) == 1):
        return None
    if len(starts) not in (1, 3):
        return None
    columns = columns_of(["BVP"]) if len(starts) == 1 else columns_of("xyz", ["g/64"] * 3)
    return Layout(separator, columns, 2, "Empatica E4", float(rate[1]))
