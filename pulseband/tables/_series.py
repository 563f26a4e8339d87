"""Columns of samples, put on an even grid by the table's time column or its stated rate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pulseband import _long_arrays, sampling
from pulseband.errors import UserError
from pulseband.tables._columns import Column
from pulseband.tables._table import Table
from pulseband.tables._time import time_column, to_seconds

_NEIGHBOURS = 10_000
_FEWEST_COUNTED = 100


@dataclass(frozen=True)
class Series:
    """`note` tells the user what had to be guessed or overruled, if anything."""

    rate_hz: float
    values: list[np.ndarray]
    note: str = ""


def series(
    table: Table,
    columns: Sequence[Column],
    rate_hz: float | None = None,
    fill_s: float = sampling.FILL_S,
    allow_empty: bool = False,
) -> Series:
    """The columns from t = 0, with holes up to `fill_s` filled and longer gaps left as NaN.

    `rate_hz` stands in for a time column, and overrides one that disagrees with it.
    """
    time = time_column(table)
    if time is None and rate_hz is None and table._layout.rate_hz is None:
        table.need("time_s")
    order = time or table._layout.counter
    values = table.numbers(*columns, *filter(None, [order]))
    stamps = values.pop() if order else None
    if stamps is not None:
        rows = _rows_of_samples(stamps, values)
        stamps, values = stamps[rows], [each[rows] for each in values]
    elif all(
        len(each) > _FEWEST_COUNTED and each[0] == len(each) - 1 != each[1] for each in values
    ):
        values = [each[1:] for each in values]  # the first row counts the others
    for column, samples in zip(columns, values, strict=True):
        if not allow_empty and not _long_arrays.has_values(samples):
            raise UserError(f"{table.name}: column {column.label!r} has no values")
    try:
        grid, note = _grid(table, time, stamps, rate_hz)
        sampling._refuse_size(len(values[0]), grid.rate_hz)
    except UserError as error:
        raise UserError(f"{table.name}: {error}") from None
    placed = [grid.place(values.pop(0)) for _ in columns]
    filled = [sampling.fill(each, grid.rate_hz, fill_s) for each in placed]
    return Series(grid.rate_hz, filled, note)


def _rows_of_samples(stamps: np.ndarray, values: list[np.ndarray]) -> slice:
    """Leaves out a first or last row of counts or sums: it has no time, and lies far off."""

    def is_foreign(row: int, near: slice) -> bool:
        if len(stamps) < 3 or not np.isnan(stamps[row]):
            return False
        for each in values:
            low, high = np.fmin.reduce(each[near]), np.fmax.reduce(each[near])
            if abs(each[row] - (low + high) / 2) > 2 * (high - low):
                return True
        return False

    near = min(_NEIGHBOURS, len(stamps) - 1)
    first, last = is_foreign(0, slice(1, near)), is_foreign(-1, slice(-near, -1))
    return slice(int(first), len(stamps) - last)


def _grid(
    table: Table, time: Column | None, stamps: np.ndarray | None, given_hz: float | None
) -> tuple[sampling.Grid, str]:
    stated_hz = table._layout.rate_hz
    grid, note = None, ""
    if time and stamps is not None:
        in_seconds = False
        try:
            note, in_seconds = to_seconds(stamps, time, table.holds_clock(time)), True
            grid = sampling.Grid.of(stamps)
        except UserError as error:
            if given_hz is None and (stated_hz is None or in_seconds):
                raise
            note = f"The time column is not used: {error}" if in_seconds else ""
    elif stamps is not None and stated_hz:
        grid = sampling.Grid.counted(stamps, sampling.rate(stated_hz, None))
    if grid is None:
        grid = sampling.Grid(sampling.rate(None, stated_hz or given_hz))
    rate_hz = sampling.rate(grid.rate_hz, given_hz)
    if rate_hz == grid.rate_hz:
        return grid, note
    return sampling.Grid(rate_hz), sampling._overruled(grid.rate_hz, rate_hz)
