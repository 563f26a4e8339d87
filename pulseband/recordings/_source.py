"""What every format of recording offers: its columns, and any column's samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pulseband.errors import UserError
from pulseband.tables import Column

_LISTED = 30


@dataclass(frozen=True)
class Samples:
    """One column on an even grid from t = 0, with NaN in gaps. `note` says what was guessed."""

    column: Column
    rate_hz: float
    values: np.ndarray
    note: str = ""


class Source(Protocol):
    """`unnamed` holds the columns of samples of a file that gives them no names."""

    format: str
    columns: list[Column]
    unnamed: list[Column]

    def read(self, columns: Sequence[Column], rate_hz: float | None) -> list[Samples]:
        """`rate_hz` is the user's. It stands in for the file's own, or overrules it."""


def named(name: str, columns: Sequence[Column]) -> Column:
    """The column that the user means by a name, or by its number from 1."""
    exact = [column for column in columns if column.label == name]
    found = exact or [column for column in columns if column.is_called(name)]
    if found:
        return found[0]
    if name.strip().isdecimal() and len(name) < 9:
        if not 1 <= int(name) <= len(columns):
            raise UserError(f"no column {name}: they are numbered from 1 to {len(columns)}")
        return columns[int(name) - 1]
    raise UserError(f"no channel {name!r} among: {listed(columns)}")


def listed(columns: Sequence[Column]) -> str:
    labels = [
        f"{each.label} ({each.alias})"
        if each.alias and each.alias not in each.label
        else each.label
        for each in columns
        if each.label
    ]
    return ", ".join(labels[:_LISTED]) + (", ..." if len(labels) > _LISTED else "") or "(none)"
