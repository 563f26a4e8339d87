"""Recordings in text tables."""

from collections.abc import Callable, Sequence
from pathlib import Path

from pulseband import tables
from pulseband.errors import UserError
from pulseband.recordings._source import Samples
from pulseband.tables import Column
from pulseband.tables._time import unnamed_columns


class Text:
    def __init__(self, path: Path, wanted: Callable[[Column], bool]) -> None:
        self._table = tables.read(
            path, lambda each: wanted(each) or each.is_called(*tables.TIME_NAMES), samples=True
        )
        self._time = tables.time_column(self._table)
        layout = self._table._layout
        self.format, self.columns = layout.name, layout.columns
        self.unnamed = unnamed_columns(self._table)

    def read(self, columns: Sequence[Column], rate_hz: float | None) -> list[Samples]:
        if rate_hz is None and not self._time and not self._table._layout.rate_hz:
            raise UserError("no time column such as time_s or time_ms: add one, or give --rate")
        series = tables.series(self._table, columns, rate_hz, allow_empty=True)
        return [
            Samples(column, series.rate_hz, values, series.note)
            for column, values in zip(columns, series.values, strict=True)
        ]
