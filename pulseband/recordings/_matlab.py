"""Recordings in MATLAB files up to version 7: vectors, matrices and structures of them."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io

from pulseband import sampling, tables
from pulseband.errors import UserError
from pulseband.recordings import _labchart
from pulseband.recordings._source import Samples
from pulseband.tables import Column
from pulseband.tables._time import is_rising, to_seconds

_LARGEST_BYTES = 256 << 20  # SciPy holds the whole of it in memory
_MOST_VALUES = 50_000_000
_FEWEST_SAMPLES = 32
_JUDGED = 1000
_MOST_COLUMNS = 64  # of one matrix
_RATE = re.compile(r"fs|sf|sr|hz|srate|sfreq|fsample|(sampl(e|ing))?(rate|freq|frequency)(hz)?")
_VAGUE = ("rate", "freq", "frequency", "hz")  # may be the heart's, or the mains'
_INTERVALS = ("ts", "dt")  # in seconds
_LABELS = ("labels", "label", "titles", "names", "channels", "signalnames")


class Workspace:
    format = "MATLAB"

    def __init__(self, path: Path) -> None:
        self._variables = dict(_flattened(_load(path)))
        self._vectors: list[np.ndarray] = []
        self.columns: list[Column] = []
        self.unnamed: list[Column] = []
        self._rates_hz: dict[int, float] = {}
        if _labchart.is_export(self._variables):
            for title, unit, rate_hz, values in _labchart.channels(self._variables):
                self._rates_hz[len(self.columns)] = rate_hz
                self.columns.append(tables.named(len(self.columns), title, unit))
                self._vectors.append(values)
            self._variables = {}
        for name, value in self._variables.items():
            if value.dtype.kind in "iuf" and value.ndim <= 2 and value.size >= _FEWEST_SAMPLES:
                self._add(name, np.atleast_2d(value))
        if not self.columns:
            raise UserError(f"none of its variables holds samples: {', '.join(self._variables)}")
        signals = [each for each in self.columns if not each.is_called(*tables.TIME_NAMES, "tm")]
        self._times = [each for each in self.columns if each not in signals]
        if len(signals) == 1 and not self._rates_hz:
            self.unnamed = signals

    def read(self, columns: Sequence[Column], rate_hz: float | None) -> list[Samples]:
        return [self._samples(column, rate_hz) for column in columns]

    def _add(self, name: str, matrix: np.ndarray) -> None:
        rows = matrix if matrix.shape[0] < matrix.shape[1] else matrix.T
        if len(rows) > _MOST_COLUMNS:
            return
        labels = self._words(_LABELS, len(rows))
        units = self._words(("units", "unit"), len(rows)) or [""] * len(rows)
        for at, row in enumerate(rows):
            plain = name if len(rows) == 1 else f"{name} {at + 1}"
            # Without its dots, as the field in `ecg.v` is no unit.
            column = tables.named(len(self.columns), plain.replace(".", ""), units[at])
            alias = labels[at] if labels else _last_part(name) * ("." in name)
            unnamed = len(rows) > 1 and not labels
            if unnamed and at == 0 and is_rising(row[:_JUDGED].astype(float), share=0.95):
                alias, unnamed = "time", False
            self.columns.append(replace(column, label=plain, alias=alias))
            self._vectors.append(row)
            if unnamed:
                self.unnamed.append(self.columns[-1])

    def _words(self, names: Sequence[str], count: int) -> list[str]:
        """A variable of text with an entry for each of a matrix's channels."""
        for name, value in self._variables.items():
            if _key(name) in names and value.dtype.kind in "UO" and value.size == count:
                return [str(each).strip() for each in value.ravel()]
        return []

    def _samples(self, column: Column, given_hz: float | None) -> Samples:
        values = self._vectors[column.index].astype(float)
        values[np.isinf(values)] = np.nan
        times = [each for each in self._times if len(self._vectors[each.index]) == len(values)]
        own_hz = self._rates_hz.get(column.index) or self._stated_hz(column, vague=not times)
        note = ""
        if times:
            try:
                stamps = self._vectors[times[0].index].astype(float)
                note = to_seconds(stamps, times[0], clock=False)
                grid = sampling.Grid.of(stamps)
            except UserError:
                if not (own_hz or given_hz):
                    raise
                note = ""
            else:
                if sampling.rate(grid.rate_hz, own_hz) == grid.rate_hz:
                    own_hz, values = grid.rate_hz, grid.place(values)
                else:
                    note = f"{times[0].label!r} does not fit the stated rate, and is not used"
        elif column.index not in self._rates_hz and self._is_shorter(column, own_hz):
            note = f"{column.label!r} is shorter than the others: check that it has their rate"
        if not own_hz and given_hz is None:
            raise UserError("no variable such as fs or time gives the rate: give --rate")
        rate_hz = sampling.rate(own_hz, given_hz)
        sampling._refuse_size(len(values), rate_hz)
        return Samples(
            column, rate_hz, values, note or sampling._overruled(own_hz or rate_hz, rate_hz)
        )

    def _is_shorter(self, column: Column, rate_hz: float | None) -> bool:
        """Whether another signal with the same stated rate has at least twice its samples."""
        twice = 2 * len(self._vectors[column.index]) - 1
        longer = (each for each in self.columns if len(self._vectors[each.index]) >= twice)
        return any(self._stated_hz(each, vague=True) == rate_hz for each in longer)

    def _stated_hz(self, column: Column, vague: bool) -> float | None:
        """`ecg.fs` or `fs_ecg` for `ecg`, or else the one rate of the whole file.

        `vague` lets a name such as `rate` count, if there is no better one.
        """
        numbers = {
            name: float(value.item())
            for name, value in self._variables.items()
            if value.size == 1 and value.dtype.kind in "iuf" and value.item() > 0
        }
        if not vague or any(_RATE.fullmatch(k) and k not in _VAGUE for k in map(_key, numbers)):
            numbers = {name: value for name, value in numbers.items() if _key(name) not in _VAGUE}
        parent = column.label.rpartition(".")[0]
        rates: dict[bool, set[float]] = {}
        for name, value in numbers.items():
            key = _key(name)
            if _RATE.fullmatch(key):
                rates.setdefault(name.rpartition(".")[0] == parent, set()).add(value)
            elif _RATE.fullmatch(key.replace(_key(column.label.split()[0]), "")):
                return value
            elif key == "isi" and self._words(("isiunits",), 1) == ["ms"]:  # Biopac's interval
                return 1000 / value
        by_interval = {1 / value for name, value in numbers.items() if _key(name) in _INTERVALS}
        nearest = rates.get(True) or rates.get(False) or by_interval
        return next(iter(nearest)) if len(nearest) == 1 else None


def _load(path: Path) -> dict[str, Any]:
    too_large = UserError("it is larger than a MATLAB file may be, 256 MB: save it as EDF or WFDB")
    if path.stat().st_size > _LARGEST_BYTES:
        raise too_large
    with path.open("rb") as file:
        if file.read(10) == b"MATLAB 7.3":
            raise UserError("MATLAB's version 7.3 is not read: save it with the option -v7")
        try:
            with warnings.catch_warnings(action="ignore"):
                if (
                    sum(np.prod(shape, dtype=float) for _, shape, _ in io.whosmat(file))
                    > _MOST_VALUES
                ):
                    raise too_large
                return io.loadmat(file, simplify_cells=True)
        except UserError:
            raise
        except Exception as error:  # SciPy raises anything on a bad file
            raise UserError("not a MATLAB file, or it is cut short") from error


def _flattened(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | str | int | float) and not name.startswith("__"):
            yield prefix + name, np.asarray(value)


def _last_part(name: str) -> str:
    return name.rpartition(".")[2]


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, _last_part(name).casefold()))
