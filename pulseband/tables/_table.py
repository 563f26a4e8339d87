"""A table's rows as text, and its columns as numbers."""

import csv
import io
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from pulseband import _long_arrays, _progress
from pulseband.errors import UserError
from pulseband.tables import _exports, _layout, _numbers, _text
from pulseband.tables._columns import Column
from pulseband.tables._layout import Expected, Line

MAX_BYTES = 32 << 30  # a week of two channels at 500 Hz takes about 9 GB
_REPORTED_BYTES = 64 << 20
_MAX_PIPED_BYTES = 256 << 20  # a pipe is held in memory
_LONGEST_LINE = 1 << 16
_BLOCK_CHARACTERS = 1 << 18  # one odd cell sends only this much down the slow path
_SAMPLE_ROWS = 1000
_LISTED_COLUMNS = 30


@dataclass(frozen=True)
class Row:
    table: "Table"
    line: int
    cells: list[str]

    def __getitem__(self, column: Column | None) -> str:
        return self.cells[column.index] if column and column.index < len(self.cells) else ""

    def number(self, column: Column | None) -> float:
        """NaN if the cell is empty."""
        return self.table._values([(self.line, self.cells)], column)[0] if column else np.nan


class Table:
    """Made by `read` or `parse`. Only the first lines are held; the rest is read when asked for."""

    def __init__(
        self,
        opener: Callable[[], BinaryIO],
        name: str,
        expect: Iterable[str] | Expected,
        samples: bool = False,
    ) -> None:
        self.name = name
        self._opener = opener
        with _text.open_text(opener, name) as file:
            head = list(islice(self._lines(file), _SAMPLE_ROWS))
        find = _exports.find if samples else _layout.find
        self._layout = layout = find(head, _as_test(expect), name)
        self.columns = layout.columns
        self._separator = layout.separator
        self._lines_above = layout.lines_above
        self._head = head[layout.lines_above :]
        if layout.rewrite:
            self._head = layout.rewrite("".join(self._head)).splitlines(keepends=True)

    def find(self, *names: str) -> Column | None:
        """The leftmost column with one of these names, whatever its case, spacing and unit."""
        return next((column for column in self.columns if column.is_called(*names)), None)

    def need(self, *names: str) -> Column:
        column = self.find(*names)
        if column is None:
            labels = [each.label for each in self.columns[:_LISTED_COLUMNS] if each.label]
            raise UserError(f"{self.name}: no column {names[0]!r} among: {', '.join(labels)}")
        return column

    def rows(self) -> Iterator[Row]:
        """Each row of text, without empty rows and comments."""
        with self._open_at_data() as file:
            for line, cells in self._split(self._lines(file), self._lines_above, strict=True):
                if any(map(_text.is_garbled, cells)):
                    raise self._error(line, "the text is in an unknown encoding: save it as UTF-8")
                yield Row(self, line, [_text.clean(cell) for cell in cells])

    def numbers(self, *columns: Column) -> list[np.ndarray]:
        """Whole columns, with NaN for missing values. Clock times come as seconds."""
        parts = [_long_arrays.Growing() for _ in columns]
        line = self._lines_above
        rewrite = self._layout.rewrite or str
        with self._open_at_data() as file:
            size, done = self._size(), 0
            while block := rewrite(file.read(_BLOCK_CHARACTERS) + self._line(file)):
                self._refuse_cut(block, line)
                arrays = self._plain_block(block, columns) or self._any_block(block, columns, line)
                for part, array in zip(parts, arrays, strict=True):
                    part.add(array)
                line += block.count("\n")
                done += len(block)
                if size > _REPORTED_BYTES:
                    _progress.report("reading", done / size)
        whole = [part.finish() for part in parts]
        if not len(whole[0]):
            raise UserError(f"{self.name}: there are no rows under the header")
        return whole

    def holds_clock(self, column: Column) -> bool:
        """Whether the column holds times such as `10:01:02.5`."""
        return column.index in self._clocks

    def _size(self) -> int:
        with self._opener() as file:
            return file.seek(0, io.SEEK_END)

    def _first_numbers(self, column: Column) -> np.ndarray:
        """The column's values in the first rows."""
        return np.array(self._values(list(self._split(self._head, self._lines_above)), column))

    def _plain_block(self, block: str, columns: Sequence[Column]) -> list[np.ndarray] | None:
        """The fast path: full rows of bare numbers."""
        marks = {self._marks[column.index] for column in columns}
        spaced = self._separator == _layout.SPACES
        if "," in marks:
            if "." in block or self._separator == "," or ("." in marks and "," in block):
                return None
            block = block.replace(",", ".")
        lines = block.splitlines()
        separators = len(block.split()) - len(lines) if spaced else block.count(self._separator)
        trailing = 0 if spaced else block.count(self._separator + "\n")
        between = len(lines) * (len(self.columns) - 1)
        if between not in (separators, separators - trailing) or not block.strip():
            return None
        try:
            with warnings.catch_warnings(action="ignore"):
                values = np.loadtxt(
                    lines,
                    delimiter=None if spaced else self._separator,
                    usecols=[column.index for column in columns],
                    comments=None,
                    quotechar='"',
                    ndmin=2,
                )
        except ValueError:
            return None
        values[np.isinf(values)] = np.nan
        return list(values.T)

    def _any_block(self, block: str, columns: Sequence[Column], above: int) -> list[np.ndarray]:
        rows = list(self._split(io.StringIO(block), above))
        return [np.array(self._values(rows, column)) for column in columns]

    def _values(self, rows: list[Line], column: Column) -> list[float]:
        index, mark, clock = column.index, self._marks[column.index], self.holds_clock(column)
        values = []
        for line, cells in rows:
            cell = cells[index] if index < len(cells) else ""
            try:
                values.append(
                    _numbers.clock_seconds(cell)
                    if clock
                    else _numbers.number(cell, mark, column.unit)
                )
            except ValueError as error:
                shown = _text.clean(cell)[:40]
                raise self._error(line, f"{shown!r} under {column.label!r} {error}") from None
        return values

    def _split(self, lines: Iterable[str], above: int, strict: bool = False) -> Iterator[Line]:
        width, at = len(self.columns), 0
        try:
            for at, cells in _layout.split(lines, self._separator, strict):
                if _layout.is_remark(cells, width):
                    continue
                if len(cells) > width and "".join(cells[width:]).strip():
                    cause = f"{len(cells)} values under {width} headings"
                    raise self._error(above + at, f"{cause}: is the separator also used in values?")
                yield above + at, cells
        except csv.Error:
            raise self._error(above + at + 1, "a quotation mark is not closed properly") from None

    def _refuse_cut(self, block: str, above: int) -> None:
        """A last line with no line end and fewer cells than the one before it was cut off."""
        if block.endswith("\n"):
            return
        rows = list(self._split(block.rsplit("\n", 2)[-2:], above + block.count("\n") - 1))
        if len(rows) == 2 and len(rows[1][1]) < min(len(rows[0][1]), len(self.columns)):
            raise self._error(rows[1][0], "the file is cut short: delete this line to use the rest")

    @cached_property
    def _sample(self) -> list[list[str]]:
        """The first cells of each column."""
        rows = [cells for _, cells in self._split(self._head, self._lines_above)]
        return [[cells[i] for cells in rows if i < len(cells)] for i in range(len(self.columns))]

    @cached_property
    def _clocks(self) -> set[int]:
        return {
            index
            for index, cells in enumerate(self._sample)
            if 2 * sum(map(_numbers.is_clock, cells[:20])) > len(cells[:20])
        }

    @cached_property
    def _marks(self) -> list[str]:
        """Each column's decimal mark: its own, its neighbours', or the one its cells use."""
        own = [_numbers.decimal_mark(cells) for cells in self._sample]
        common = max(".,", key=own.count) if any(own) else ""
        if not common and self._separator != ",":
            common = "," if any("," in cell for cells in self._sample for cell in cells) else "."
        return [mark or common for mark in own]

    def _open_at_data(self) -> io.TextIOWrapper:
        file = _text.open_text(self._opener, self.name)
        for _ in range(self._lines_above):
            file.readline()
        return file

    def _lines(self, file: io.TextIOWrapper) -> Iterator[str]:
        return iter(partial(self._line, file), "")

    def _line(self, file: io.TextIOWrapper) -> str:
        line = file.readline(_LONGEST_LINE)
        if len(line) == _LONGEST_LINE:
            raise UserError(f"{self.name}: a line has over {_LONGEST_LINE} characters: not a table")
        return line

    def _error(self, line: int, cause: str) -> UserError:
        return UserError(f"{self.name}, line {line}: {cause}")


def read(
    path: Path | str,
    expect: Iterable[str] | Expected = (),
    max_bytes: int = MAX_BYTES,
    samples: bool = False,
) -> Table:
    """The table in a file. `expect` names likely columns, to tell the header from a title.

    A table of `samples` may also be an instrument's export, or have no header.
    """
    path = Path(path)
    try:
        if path.is_file():
            _refuse_large(path.stat().st_size, max_bytes, str(path))
            return Table(lambda: path.open("rb"), str(path), expect, samples)
        max_bytes = min(max_bytes, _MAX_PIPED_BYTES)
        with path.open("rb") as pipe:
            data = pipe.read(max_bytes + 1)
    except OSError as error:
        raise UserError(f"{path}: cannot be read: {error.strerror}") from error
    _refuse_large(len(data), max_bytes, str(path))
    return Table(lambda: io.BytesIO(data), str(path), expect, samples)


def parse(
    data: bytes, name: str, expect: Iterable[str] | Expected = (), max_bytes: int = MAX_BYTES
) -> Table:
    """The table in an upload. `name` is what messages call it."""
    _refuse_large(len(data), max_bytes, name)
    return Table(lambda: io.BytesIO(data), name, expect)


def _refuse_large(size: int, limit: int, name: str) -> None:
    if size > limit:
        raise UserError(f"{name}: the file is larger than {limit / 2**20:.4g} MB: split it")


def _as_test(expect: Iterable[str] | Expected) -> Expected:
    if callable(expect):
        return expect
    names = tuple(expect)
    return lambda column: column.is_called(*names)
