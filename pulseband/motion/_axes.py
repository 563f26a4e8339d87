"""Finds the channels x, y and z in a text table, a WFDB record or an EDF file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pulseband import sampling, tables
from pulseband.errors import UserError
from pulseband.recordings import _is_edf, _wfdb_header
from pulseband.recordings._channels import Channel, Choice, _listed

_PREFIX = "a|acc|accel|acceleration|accelerometer"
_AXES = {axis: re.compile(rf"({_PREFIX})?{axis}(axis)?({_PREFIX})?(list)?") for axis in "xyz"}
_FILL_S = 0.5


class NoMovement(UserError):
    """The file has none of the three channels."""


def read(path: Path, rate_hz: float | None) -> tuple[float, np.ndarray, list[str]]:
    """The rate, rows of x, y and z with NaN in gaps, and the unit that each channel names."""
    choice = _Axes(None, None)
    try:
        if (channels := _recorded(path, choice, rate_hz)) is None:
            table = tables.read(path, choice.wants)
            columns = list(choice.among(table.columns).values())
            series = tables.series(table, columns, rate_hz, _FILL_S)
            return series.rate_hz, np.column_stack(series.values), choice.units
        if len({(each.rate_hz, len(each.values)) for each in channels}) > 1:
            raise UserError("x, y and z must have the same rate")
    except OSError as error:
        raise UserError(f"{path}: cannot be read: {error.strerror or error}") from error
    except UserError as error:
        if str(error).startswith(str(path)):
            raise
        raise type(error)(f"{path}: {error}") from error
    values = [sampling.fill(each.values, each.rate_hz, _FILL_S) for each in channels]
    return channels[0].rate_hz, np.column_stack(values), choice.units


def _recorded(path: Path, choice: Choice, rate_hz: float | None) -> list[Channel] | None:
    """None for a text table. Each format's library is slow to import, so only one is."""
    if header := _wfdb_header(path):
        from pulseband.recordings import _wfdb

        return list(_wfdb.read(header, choice, rate_hz).values())
    if _is_edf(path):
        from pulseband.recordings import _edf

        return list(_edf.read(path, choice, rate_hz).values())
    return None


@dataclass(frozen=True)
class _Axes(Choice):
    """Chooses x, y and z for the readers of recordings, and notes their units."""

    units: list[str] = field(default_factory=list)

    def wants(self, column: tables.Column) -> bool:
        is_axis = any(pattern.fullmatch(column.key) for pattern in _AXES.values())
        return is_axis or column.is_called(*tables.TIME_NAMES)

    def among(self, columns: Sequence[tables.Column]) -> dict[str, tables.Column]:
        chosen = {}
        for axis, pattern in _AXES.items():
            if found := [column for column in columns if pattern.fullmatch(column.key)]:
                chosen[axis] = found[0]
        if missing := [axis for axis in _AXES if axis not in chosen]:
            message = f"no channel {missing[0]!r} or '{missing[0]}_g' among: {_listed(columns)}"
            raise UserError(message) if chosen else NoMovement(message)
        self.units[:] = [column.unit for column in chosen.values()]
        return chosen
