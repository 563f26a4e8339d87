"""Recordings in PhysioNet's WFDB format."""

import re
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pulseband import _long_arrays, sampling, tables
from pulseband.errors import UserError
from pulseband.recordings import _wfdb_header
from pulseband.recordings._source import Samples
from pulseband.recordings._wfdb_header import GAP, Header
from pulseband.tables import Column

_SAMPLE_BITS = {8: 8, 80: 8, 212: 12, 16: 16, 61: 16, 160: 16, 24: 24, 32: 32}
_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6}
_FRAMES_AT_ONCE = 1 << 19  # wfdb holds several copies of all that it reads, of every channel


class Record:
    """A plain record counts as one of a single segment."""

    format = "WFDB"

    def __init__(self, path: Path) -> None:
        self._header = header = _wfdb_header.read(path)
        self._parts = [(self._segment(name), frames) for name, frames in header.segments]
        self._by_name = bool(self._parts) and self._parts[0][1] == 0  # the first only lists signals
        if not header.segments:
            self._parts = [(header, _frames(header))]
        self._signals = next((part.signals for part, _ in self._parts if part), [])
        self.columns = [tables.named(i, s.label, s.unit) for i, s in enumerate(self._signals)]
        nameless = all(each.label == f"signal {each.index}" for each in self.columns)
        self.unnamed = self.columns if nameless else []

    def read(self, columns: Sequence[Column], rate_hz: float | None) -> list[Samples]:
        own_hz = self._header.rate_hz
        frames_hz = sampling.rate(own_hz, rate_hz)
        frames = sum(length for _, length in self._parts)
        if not frames:
            raise UserError("the record has no samples")
        filled = sum(length for part, length in self._parts if part)
        read = []
        for column in columns:
            per_frame = self._signals[column.index].per_frame
            sampling._refuse_size(frames * per_frame, frames_hz * per_frame, filled / frames)
            values = self._values(column, frames, per_frame)
            read.append(
                Samples(
                    column, frames_hz * per_frame, values, sampling._overruled(own_hz, frames_hz)
                )
            )
        return read

    def _segment(self, name: str) -> Header | None:
        if name == GAP:
            return None
        header = _wfdb_header.read(_beside(self._header.path, f"{name}.hea", "segment"))
        if header.segments:
            raise UserError(f"its segment {name} has segments of its own")
        return header

    def _values(self, column: Column, frames: int, per_frame: int) -> np.ndarray:
        for part, length in self._parts:
            if part and length:
                _refuse_cut(part, length)
        values, start = _long_arrays.gaps(frames * per_frame), 0
        for part, length in self._parts:
            if part and length and (index := self._index_in(part, column)) is not None:
                if part.signals[index].per_frame != per_frame:
                    raise UserError(f"the rate of {column.label!r} differs between its segments")
                unit = tables.named(0, "", part.signals[index].unit).unit
                both_volts = {unit, column.unit} <= _VOLTS.keys()
                factor = _VOLTS[unit] / _VOLTS[column.unit] if both_volts else 1.0
                _copy(part, index, factor, values[start * per_frame : (start + length) * per_frame])
            start += length
        return values

    def _index_in(self, part: Header, column: Column) -> int | None:
        if not self._by_name:
            return column.index if column.index < len(part.signals) else None
        label = self._signals[column.index].label
        return next((i for i, each in enumerate(part.signals) if each.label == label), None)


def _beside(header: Path, name: str, what: str = "signal file") -> Path:
    """Records get moved out of their folders, and old ones have their names in capitals."""
    bare = re.split(r"[/\\]", name)[-1]
    for path in (header.parent / name, header.parent / bare):
        if path.is_file():
            return path.absolute()
    for path in header.parent.iterdir():
        if path.name.casefold() == bare.casefold():
            return path.absolute()
    raise UserError(f"its {what} {bare} is missing")


def _files(header: Header) -> Iterator[tuple[Path, int, int]]:
    """Each signal file, the bytes before its samples, and its bits a frame (0 if that varies)."""
    for name in {each.file for each in header.signals} - {GAP}:
        signals = [each for each in header.signals if each.file == name]
        bits = sum(_SAMPLE_BITS.get(each.format, 0) * each.per_frame for each in signals)
        yield _beside(header.path, name), signals[0].offset, bits


def _frames(header: Header) -> int:
    """A header may leave the length to the size of its signal files."""
    if header.frames:
        return header.frames
    sizes = [(path.stat().st_size - offset, bits) for path, offset, bits in _files(header)]
    if all(bits for _, bits in sizes):
        return max(0, min((8 * size // bits for size, bits in sizes), default=0))
    with _reader(header, None) as read:
        return int(read(channels=[0]).sig_len)


def _refuse_cut(header: Header, frames: int) -> None:
    for path, offset, bits in _files(header):
        size, needed = path.stat().st_size, offset + frames * bits // 8
        if size < needed:
            cause = f"is cut short: {size:,} of {needed:,} bytes"
            raise UserError(f"its signal file {path.name} {cause}")


def _copy(header: Header, index: int, factor: float, into: np.ndarray) -> None:
    per_frame = header.signals[index].per_frame
    frames = len(into) // per_frame
    with _reader(header, frames) as read:
        for piece in _long_arrays.pieces(frames, size=_FRAMES_AT_ONCE, doing="reading"):
            record = read(piece.start, piece.stop, [index], smooth_frames=False)
            into[piece.start * per_frame : piece.stop * per_frame] = record.e_p_signal[0] * factor


@contextmanager
def _reader(header: Header, frames: int | None) -> Iterator[Callable[..., Any]]:
    """wfdb's `rdrecord` for the same signal files, under a header that it reads rightly."""
    import wfdb  # slow to import, and a refusal does without it

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        links = {GAP: GAP}
        lines = [f"record {len(header.signals)} 250 {frames or ''}".strip()]
        for signal in header.signals:
            if signal.file not in links:
                links[signal.file] = f"signals{len(links)}.dat"
                Path(folder, links[signal.file]).symlink_to(_beside(header.path, signal.file))
            lines.append(f"{links[signal.file]} {signal.fields}")
        Path(folder, "record.hea").write_text("\n".join(lines) + "\n")
        try:
            yield partial(wfdb.rdrecord, str(Path(folder, "record")))
        except (UserError, OSError):
            raise
        except Exception as error:  # wfdb raises anything, even a bare Exception
            cause = "its samples do not fit the format and the length in its header"
            raise UserError(f"{cause} ({str(error)[:100]})") from error
