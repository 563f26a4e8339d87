"""The layouts of instruments and apps that the general reader cannot work out for itself.

Each module's `layout` takes a file's first lines, and returns None if they are not its own.
"""

from pulseband.errors import UserError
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
from pulseband.tables._layout import Expected, Layout
from pulseband.tables._text import clean

_EXPORTS = (opensignals, labchart, biopac, actigraph, geneactiv, shimmer, watch, empatica)


def find(head: list[str], expected: Expected, name: str) -> Layout:
    """The layout of a table of samples: an export's, a header's, or bare numbers."""
    lines = [clean(line) for line in head]
    if not any(lines):
        raise UserError(f"{name}: the file is empty")
    for export in _EXPORTS:
        if layout := export.layout(lines):
            return layout
    return arduino.layout(head, lambda plain: _general(plain, expected, name))


def _general(head: list[str], expected: Expected, name: str) -> Layout:
    bare = _layout.numbered(head)
    try:
        headed = _layout.find(head, expected, name)
    except UserError:
        if bare is None:
            raise
        return bare
    fits = bare is None or len(headed.columns) == len(bare.columns) > 1
    return headed if bare is None or fits or any(map(expected, headed.columns)) else bare
