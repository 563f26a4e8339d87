"""The one reader of users' text tables, however they were saved."""

from pulseband.tables._columns import Column, named, scaled
from pulseband.tables._series import Series, series
from pulseband.tables._table import Row, Table, parse, read
from pulseband.tables._text import open_text
from pulseband.tables._time import TIME_NAMES, time_column

__all__ = [
    "TIME_NAMES",
    "Column",
    "Row",
    "Series",
    "Table",
    "named",
    "open_text",
    "parse",
    "read",
    "scaled",
    "series",
    "time_column",
]
