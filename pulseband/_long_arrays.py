"""Arrays that may hold days of samples, without holding them in memory.

A long array is an ordinary NumPy array over a temporary file. Code that goes through it with
`pieces` has only one piece in memory at a time.
"""

import mmap
import os
import tempfile
import weakref
from collections.abc import Iterator
from typing import IO

import numpy as np
from numpy.typing import DTypeLike

from pulseband import _progress
from pulseband.errors import UserError

PIECE = 1 << 19
_MOST_HELD_BYTES = 16 << 20
_REPORTED_PIECES = 16

_maps: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()


def empty(length: int, dtype: DTypeLike = float) -> np.ndarray:
    size = length * np.dtype(dtype).itemsize
    if size <= _MOST_HELD_BYTES:
        return np.empty(length, dtype)
    try:
        with tempfile.TemporaryFile() as file:
            file.truncate(size)
            if hasattr(os, "posix_fallocate"):  # else a full disk would end the process later
                os.posix_fallocate(file.fileno(), 0, size)
            return _mapped(file, dtype)
    except OSError as error:
        raise no_room(error) from error


def gaps(length: int) -> np.ndarray:
    """An array of NaN."""
    values = empty(length)
    for piece in pieces(length):
        values[piece] = np.nan
    return values


def pieces(length: int, multiple: int = 1, doing: str = "", size: int = 0) -> Iterator[slice]:
    """Consecutive slices, each a whole `multiple` long but the last. `doing` reports progress."""
    size = max(1, (size or PIECE) // multiple) * multiple
    for start in range(0, length, size):
        yield slice(start, min(start + size, length))
        _unload()
        if doing and length > _REPORTED_PIECES * size:
            _progress.report(doing, (start + size) / length)


def thinned(values: np.ndarray, most: int) -> np.ndarray:
    """Evenly spaced values, for statistics."""
    step = 1 + len(values) // most
    return np.concatenate(
        [values[:0], *(values[p][::step].copy() for p in pieces(len(values), step))]
    )


def has_values(values: np.ndarray) -> bool:
    return any(not np.isnan(values[piece]).all() for piece in pieces(len(values)))


class Growing:
    """Collects an array of floats whose length is not known beforehand."""

    def __init__(self) -> None:
        self._parts: list[np.ndarray] = []
        self._held_bytes = 0
        self._file: IO[bytes] | None = None

    def add(self, values: np.ndarray) -> None:
        self._parts.append(values.astype(float))
        self._held_bytes += self._parts[-1].nbytes
        if self._held_bytes > _MOST_HELD_BYTES // 2:
            self._write()

    def finish(self) -> np.ndarray:
        if self._file is None:
            return np.concatenate([np.empty(0), *self._parts])
        self._write()
        with self._file:
            return _mapped(self._file, float)

    def _write(self) -> None:
        try:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 (`finish` closes it)
            self._file.writelines(part.data for part in self._parts)
            self._file.flush()
        except OSError as error:
            raise no_room(error) from error
        self._parts, self._held_bytes = [], 0


def _mapped(file: IO[bytes], dtype: DTypeLike) -> np.ndarray:
    mapped = mmap.mmap(file.fileno(), 0)
    _maps.add(mapped)
    return np.frombuffer(mapped, dtype)


def _unload() -> None:
    """Hands the pages back to the system. The files keep what was written to them."""
    if hasattr(mmap, "MADV_DONTNEED"):
        for mapped in list(_maps):
            mapped.madvise(mmap.MADV_DONTNEED)


def no_room(error: OSError) -> UserError:
    return UserError(
        f"a long recording needs room in {tempfile.gettempdir()} ({error.strerror}): "
        "make room, or set TMPDIR to another folder"
    )
