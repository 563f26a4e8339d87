"""Recordings in EDF, EDF+ and BDF files, decoded a few data records at a time."""

import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import edfio
import numpy as np

from pulseband import _long_arrays, sampling, tables
from pulseband.errors import UserError
from pulseband.recordings import _edf_header
from pulseband.recordings._edf_header import Signal
from pulseband.recordings._source import Samples
from pulseband.tables import Column

_ANNOTATIONS = re.compile("[EB]DF Annotations", re.I)
_ONSET = re.compile(rb"([-+]\d+\.?\d*)\x14\x14")
_BYTES_AT_ONCE = 1 << 21


class Edf:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._header = header = _edf_header.read(path)
        self._signals = [each for each in header.signals if not _ANNOTATIONS.fullmatch(each.label)]
        self.format = "EDF" if header.sample_bytes == 2 else "BDF"
        self.columns = [tables.named(i, s.label, s.unit) for i, s in enumerate(self._signals)]
        self.unnamed: list[Column] = []

    def read(self, columns: Sequence[Column], rate_hz: float | None) -> list[Samples]:
        rates_hz = [self._signals[c.index].per_record / self._header.record_s for c in columns]
        used_hz = sampling.rate(rates_hz[0], rate_hz)
        onsets_s = self._onsets_s() if self._header.interrupted else None
        return [
            Samples(
                column,
                own_hz * (used_hz / rates_hz[0]),
                self._values(self._signals[column.index], onsets_s),
                sampling._overruled(rates_hz[0], used_hz),
            )
            for column, own_hz in zip(columns, rates_hz, strict=True)
        ]

    def _values(self, signal: Signal, onsets_s: np.ndarray | None) -> np.ndarray:
        header, size = self._header, signal.per_record
        if not size:
            raise UserError(f"channel {signal.label!r} has no values")
        rate_hz, held = size / header.record_s, size * header.records
        length = held if onsets_s is None else round(onsets_s[-1] * rate_hz) + size
        sampling._refuse_size(length, rate_hz, held / length)
        values = _long_arrays.gaps(length)
        decode = edfio.read_edf if header.sample_bytes == 2 else edfio.read_bdf
        first = signal.start * header.sample_bytes
        for piece, records in self._records():
            data = records[:, first : first + size * header.sample_bytes].tobytes()
            with warnings.catch_warnings(action="ignore"):
                decoded = decode(header.plain(signal, len(records)) + data).signals[0].data
            if onsets_s is None:
                values[piece.start * size : piece.stop * size] = decoded
            else:
                starts = np.rint(onsets_s[piece] * rate_hz).astype(int)
                values[np.add.outer(starts, np.arange(size)).ravel()] = decoded
        return values

    def _records(self) -> Iterator[tuple[slice, np.ndarray]]:
        """The data records, as rows of bytes."""
        width = self._header.record_bytes
        at_once = max(1, _BYTES_AT_ONCE // width)
        with self._path.open("rb") as file:
            file.seek(self._header.size)
            for piece in _long_arrays.pieces(self._header.records, size=at_once, doing="reading"):
                data = file.read((piece.stop - piece.start) * width)
                yield piece, np.frombuffer(data, np.uint8).reshape(-1, width)

    def _onsets_s(self) -> np.ndarray:
        """When each data record of an interrupted recording began. edfio does not tell."""
        notes = (each for each in self._header.signals if _ANNOTATIONS.fullmatch(each.label))
        first = next((each.start for each in notes), 0) * self._header.sample_bytes
        onsets = []
        for _, records in self._records():
            for record in records[:, first:]:
                if not (found := _ONSET.search(record.tobytes())):
                    raise UserError("a data record of this interrupted recording has no time")
                onsets.append(float(found[1]))
        if (np.diff(onsets) < 0).any():
            raise UserError("the data records are out of order")
        return np.array(onsets) - onsets[0]
