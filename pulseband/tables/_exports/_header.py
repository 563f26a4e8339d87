"""What the exports' headers have in common."""

import re
from collections.abc import Iterable

from pulseband.tables._columns import Column, named
from pulseband.tables._numbers import is_missing, is_value

NUMBER = r"(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)"
_DATE = re.compile(r"\d+([-/.])\d+\1\d+")


def number_in(lines: Iterable[str], pattern: str) -> float | None:
    """The first group of the first match, as a number."""
    for line in lines:
        if found := re.search(pattern, line, re.I):
            return float(found[1].replace(",", "."))
    return None


def separator_of(line: str) -> str:
    return next((each for each in "\t;," if each in line), "\t")


def cells_of(line: str, separator: str) -> list[str]:
    return [cell.strip('" ') for cell in line.rstrip(separator).split(separator)]


def first_row(lines: list[str], start: int = 0) -> int | None:
    """The first line from `start` that holds only numbers, times, dates and missing values."""
    for at in range(start, len(lines)):
        cells = [cell for cell in cells_of(lines[at], separator_of(lines[at])) if cell]
        others = [cell for cell in cells if not is_value(cell)]
        if others != cells and all(is_missing(cell) or _DATE.fullmatch(cell) for cell in others):
            return at
    return None


def columns_of(labels: Iterable[str], units: Iterable[str] = ()) -> list[Column]:
    unit = iter(units)
    return [named(index, label, next(unit, "")) for index, label in enumerate(labels)]
