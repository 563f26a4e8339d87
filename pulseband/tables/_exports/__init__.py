"""The layouts of instruments and apps that the general reader cannot work out for itself.

Each module's `layout` takes a file's first lines, and returns None if they are not its own.
"""

import re
from dataclasses import replace

from pulseband.errors import UserError
from pulseband.sampling import RATES_HZ
from pulseband.tables import _layout
from pulseband.tables._exports import (
    actigraph,
    arduino,
    biopac,
    empatica,
    geneactiv,
    labchart,
    opensignals,
    shimmer,
    watch,
)
from pulseband.tables._exports._header import NUMBER
from pulseband.tables._layout import Expected, Layout
from pulseband.tables._text import clean

_EXPORTS = (opensignals, labchart, biopac, actigraph, geneactiv, shimmer, watch, empatica)
_STATED_RATE = re.compile(
    rf"(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|\bfs)(?:[ _]?\(?hz\)?)?[\s:=,;\"]+"
    rf"{NUMBER}\s*(?:(k?)hz|sps|[\s,;\"]*$)",
    re.I | re.M,
)


def find(head: list[str], expected: Expected, name: str) -> Layout:
    """The layout of a table of samples: an export's, a header's, or bare numbers."""
    lines = [clean(line) for line in head]
    if not any(lines):
        raise UserError(f"{name}: the file is empty")
    for export in _EXPORTS:
        if layout := export.layout(lines):
            return layout
    layout = arduino.layout(head, lambda plain: _general(plain, expected, name))
    return replace(layout, rate_hz=_stated_hz(lines[: layout.lines_above]))


def _stated_hz(lines: list[str]) -> float | None:
    """The one rate that a title or a comment states, as in `Sample rate: 250 Hz`."""
    stated = _STATED_RATE.findall("\n".join(lines))
    rates = {float(each.replace(",", ".")) * (1000 if kilo else 1) for each, kilo in stated}
    usable = len(rates) == 1 and RATES_HZ[0] <= min(rates) <= RATES_HZ[1]
    return rates.pop() if usable else None


def _general(head: list[str], expected: Expected, name: str) -> Layout:
    bare = _layout.numbered(head)
    try:
        headed = _layout.find(head, expected, name)
    except UserError:
        if bare is None:
            raise
        return bare
    if bare is None or len(headed.columns) == len(bare.columns) > 1:
        return headed
    titled = len(headed.columns) == 1 and len(bare.columns) > 2
    return headed if any(map(expected, headed.columns)) and not titled else bare
