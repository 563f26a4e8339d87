"""An ECG from Apple Health or Samsung Health: details as `name,value`, then one column.

The details' names are in the phone's language, so the rate and the unit are found by their values.
"""

import re
from dataclasses import replace

from pulseband.tables._columns import named, unit_of
from pulseband.tables._exports._header import NUMBER, cells_of, number_in, separator_of
from pulseband.tables._layout import ONE_COLUMN, Layout

_SAMPLE = re.compile(r'"?[-+\u2212]?\d+([.,]\d+)?([eE][-+]?\d+)?"?[,;\t]*')
_AMOUNT = rf'^[^\d,;\t]+[,;\t]\s*"?{NUMBER}\s*'
_HERTZ = r"(hz|her[ctz]|гц|герц|赫|ヘルツ)"
_APPLE = re.compile(r"Watch\d+,\d+")
_VOLTS = ("uv", "mv")
_OF_A_WATCH = re.compile(r"watch|\b(lead|ableitung|afleiding|d[ée]riva\w+) I\b", re.I)
_MOST_DETAILS = 40


def layout(lines: list[str]) -> Layout | None:
    start = next((at for at, line in enumerate(lines) if _SAMPLE.fullmatch(line)), 0)
    details = lines[:start]
    rate_hz = number_in(details, _AMOUNT + _HERTZ)
    if not rate_hz and any(map(_APPLE.search, details)):  # its last amount, in whatever script
        rate_hz = number_in(reversed(details), _AMOUNT + r"[^\W\d]\D*$")
    if start > _MOST_DETAILS or not rate_hz or not any(map(_OF_A_WATCH.search, details)):
        return None
    if not all(_SAMPLE.fullmatch(line) for line in lines[start : start + 20] if line.strip(",;")):
        return None
    if any(line.strip(",;").casefold().startswith("time") for line in details[-1:]):
        return None
    values = (cells_of(line, separator_of(line))[-1] for line in details)
    unit = next((each for each in values if unit_of(each) in _VOLTS), "")
    column = replace(named(0, "Lead I", unit), alias="ecg")
    return Layout(ONE_COLUMN, [column], start, "watch ECG", rate_hz, rewrite=_bare)


def _bare(text: str) -> str:
    """A spreadsheet adds an empty second cell to each row."""
    return re.sub(r"(?m)[,;\t]+$", "", text)
