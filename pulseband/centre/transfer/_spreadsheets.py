"""CSV that a spreadsheet opens as it was meant."""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import islice

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_A_CHUNK = 2000


def as_spreadsheet(header: Iterable[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """UTF-8 in chunks, with a byte-order mark, without which Excel garbles names."""
    yield "\ufeff" + _lines([header])
    cells = ([_as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    while chunk := _lines(islice(cells, _ROWS_A_CHUNK)):
        yield chunk


def _lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def _as_text(text: str) -> str:
    """Keeps a spreadsheet from running it, also one that splits lines at semicolons."""
    return "\n".join(";".join(map(_defused, line.split(";"))) for line in text.split("\n"))


def _defused(cell: str) -> str:
    return f"'{cell}" if cell.lstrip(' "').startswith(_FORMULA_STARTS) else cell
