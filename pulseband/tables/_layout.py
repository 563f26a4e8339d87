"""Finds a table's separator and header among titles, comments and units."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile

from pulseband.errors import UserError
from pulseband.tables._columns import Column, is_unit, named, unit_of
from pulseband.tables._numbers import is_missing, is_value
from pulseband.tables._text import clean

SPACES = " "
ONE_COLUMN = "\x1f"
_SEPARATORS = ("\t", ";", "|", ",", SPACES)  # the less likely in a cell, the earlier
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: [\[(][^\s\])]*[\])])?)')
_NO_ROW = re.compile(r"\s*(#\s|#?$|```|//|sep=.$)")
_SUMMARY = re.compile(r"((grand |sub)?totals?|summe|gesamt|average|(sum|mean|count))\s*:?", re.I)
_SENTENCE_ENDS = tuple(".!?…")
_PAIR_OF_WHOLES = re.compile(r"[-+]?\d+(,\d+)?")
_ONLY_A_FRACTION = re.compile(r"-0,\d+|.*,0\d+")  # no program writes -0 or 012 for an integer
_HEAD_LINES = 400  # a header lies in the first half of these
_JUDGED_ROWS = 20
_VALUE_ROWS = 8  # so many rows of numbers on end are the table itself

Expected = Callable[[Column], bool]
Line = tuple[int, list[str]]


@dataclass(frozen=True)
class Layout:
    separator: str
    columns: list[Column]
    lines_above: int  # before the first row of data
    name: str = "text table"
    rate_hz: float | None = None  # if the file's header states it
    headed: bool = True  # if not, the columns are only numbered
    rewrite: Callable[[str], str] | None = None  # turns whole lines into plain rows
    counter: Column | None = None  # numbers the samples, and so shows which were lost


def split(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[Line]:
    """Each row's cells, with the number of the line on which it ends."""
    if separator == SPACES:
        for at, line in enumerate(lines, 1):
            yield at, [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
    else:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
        for cells in reader:
            yield reader.line_num, cells


def is_remark(cells: list[str], width: int) -> bool:
    """Whether this is an empty row, a comment or a total. A full row may begin with `#12`."""
    first = cells[0].strip() if cells else ""
    if first[:1].isdigit():
        return False
    if _is_summary([cell for cell in map(str.strip, cells) if cell]):
        return True
    if not first:
        return False
    if first[0] not in "#`/s":
        return False
    return bool(_NO_ROW.match(first)) or (first[0] == "#" and len(cells) != width)


def _is_summary(filled: list[str]) -> bool:
    """Sum and Mean are also surnames, so one number beside them is not enough."""
    if not filled:
        return True
    word = _SUMMARY.fullmatch(filled[0])
    return bool(word and all(map(is_value, filled[1:])) and (not word[3] or len(filled) > 2))


def numbered(head: list[str]) -> Layout | None:
    """The layout of bare rows of numbers, with only comments or a title above them."""
    lines = [(at, clean(line)) for at, line in enumerate(head[:_HEAD_LINES])]
    lines = [
        (at, x) for at, x in lines if x and x[0] not in "#%" and not _NO_ROW.match(x.strip('"'))
    ]
    title = [line for _, line in takewhile(lambda line: _is_words(line[1]), lines)]
    lines = lines[len(title) :]
    texts = [line for _, line in lines if not is_missing(line)]
    for separator in (ONE_COLUMN,) if _are_fractions(texts) else (*_SEPARATORS, ONE_COLUMN):
        try:
            rows = [cells for _, cells in split(title[-1:] + texts[:_JUDGED_ROWS], separator)]
        except csv.Error:
            continue
        above = [cell for cell in rows.pop(0) if cell] if title else []
        rows = [[cell.strip() for cell in cells if not is_missing(cell)] for cells in rows]
        if len(rows) < _VALUE_ROWS or not all(map(is_value, rows[0])):
            continue
        cells = (cells for _, cells in split(texts[:_JUDGED_ROWS], separator))
        width = max(len(each) - (each[-1:] == [""]) for each in cells)
        if (width > 1 or separator == ONE_COLUMN) and 2 * sum(map(_is_values, rows)) > len(rows):
            if title and _may_be_header(above, width):
                return None
            columns = [named(index, f"column {index + 1}") for index in range(width)]
            return Layout(separator, columns, lines[0][0], "table without a header", headed=False)
    return None


def _is_words(line: str) -> bool:
    first = re.split(r"[,;|\s]", line.lstrip('"'))[0]
    return first[:1].isalpha() and not is_missing(first)


def _may_be_header(cells: list[str], width: int) -> bool:
    """A header may leave one column out, and under a lone word `512,25` may be one number."""
    return len(cells) >= width - 1 and not "".join(cells).endswith(_SENTENCE_ENDS)


def _are_fractions(lines: list[str]) -> bool:
    """Whether rows such as `-0,012` are one column with decimal commas, and not two columns."""
    whole = all(map(_PAIR_OF_WHOLES.fullmatch, lines))
    return whole and any(map(_ONLY_A_FRACTION.fullmatch, lines))


def find(head: list[str], expected: Expected, name: str) -> Layout:
    """The reading of the first lines whose header has the most expected names."""
    head = head[:_HEAD_LINES]
    if not any(clean(line) for line in head):
        raise UserError(f"{name}: the file is empty")
    text = "".join(head)
    separators = [each for each in _SEPARATORS if each in text]
    readings = [found for each in separators if (found := _with(each, head, expected))]
    if not any(_hits(layout.columns, expected) for layout in readings):
        readings += filter(None, [_with(ONE_COLUMN, head, expected)])
    if not readings:
        raise UserError(f"{name}: no header: the first row must name the columns")
    return max(readings, key=lambda layout: _hits(layout.columns, expected))


def _with(separator: str, head: list[str], expected: Expected) -> Layout | None:
    try:
        lines = [(at, [clean(cell) for cell in cells]) for at, cells in split(head, separator)]
    except csv.Error:
        return None
    lines = [(at, cells) for at, cells in lines if any(cells)]
    last = [cells for _, cells in lines if not is_remark(cells, 0)][-_JUDGED_ROWS:]
    widths = [len(cells) for cells in last] or [0]
    width = max(Counter(widths).items(), key=lambda item: item[::-1])[0]
    numeric = 2 * sum(map(_is_values, last)) >= len(last)
    if separator != ONE_COLUMN and width < 2 and numeric:
        return None
    headers = [
        (place, cells)
        for place, cells in _candidates(lines, separator)
        if (len(cells) > 1 or separator == ONE_COLUMN)
        and (len(cells) == width or not (separator == SPACES or lines[place][1][0][:1] == "#"))
    ]
    if not headers:
        return None
    place, labels = _best(headers, expected, numeric)
    units: list[str] = []
    if place + 1 < len(lines) and _is_units(lines[place + 1][1], numeric):
        place += 1
        units = lines[place][1]
    units = units + [""] * len(labels)
    columns = [named(index, label, units[index]) for index, label in enumerate(labels)]
    if separator == SPACES and not numeric and _hits(columns, expected) < 2:
        return None  # one column of words, such as names
    return Layout(separator, columns, lines[place][0])


def _candidates(lines: list[Line], separator: str) -> Iterator[Line]:
    """The rows of words above the first numbers. NumPy writes its header as a comment."""
    run = 0
    for place, (_, cells) in enumerate(lines[: _HEAD_LINES // 2]):
        run = run + 1 if _is_values(cells) else 0
        if run == _VALUE_ROWS:
            return
        worded = any(map(str.isalpha, "".join(cells)))
        if run == 0 and worded and not (place and _is_units(cells, numeric=False)):
            first = cells[0].lstrip("#% ")
            bare_mark = separator == SPACES and not first
            yield place, cells[1:] if bare_mark else [first, *cells[1:]]


def _best(headers: list[Line], expected: Expected, numeric: bool) -> Line:
    """Most expected names, then most words; then the nearest to numbers, or the first of text."""

    def merit(header: Line) -> tuple[int, int, int]:
        place, cells = header
        columns = [named(index, cell) for index, cell in enumerate(cells)]
        words = sum(bool(cell) and not is_value(cell) for cell in cells)
        return _hits(columns, expected), words, place if numeric else -place

    return max(headers, key=merit)


def _hits(columns: list[Column], expected: Expected) -> int:
    return len({column.key for column in columns if expected(column)})


def _is_values(cells: list[str]) -> bool:
    return 2 * sum(map(is_value, cells)) > sum(map(bool, cells))


def _is_units(cells: list[str], numeric: bool) -> bool:
    """Above numbers any row of words with a unit in it is one; among text all must be units."""
    words = [cell for cell in cells if unit_of(cell)]
    if any(map(is_value, words)):
        return False
    known = [is_unit(word) or word[0] + word[-1] in ("[]", "()") for word in words]
    return any(known) if numeric else bool(known) and all(known)
