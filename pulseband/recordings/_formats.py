"""Tells a recording's format, and opens it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pulseband.errors import UserError
from pulseband.recordings._source import Source
from pulseband.tables import Column

_EDF_STARTS = (b"0       ", b"0" + bytes(7), b"\xffBIOSEMI")
_START_BYTES = 256


@contextmanager
def opened(path: Path, wanted: Callable[[Column], bool]) -> Iterator[Source]:
    """Errors inside the block name the file. `wanted` tells a table's header from its title."""
    try:
        yield _source(path, wanted)
    except OSError as error:
        raise UserError(f"{path}: cannot be read: {error.strerror or error}") from error
    except UserError as error:
        if not str(error).startswith(str(path)):
            error.args = (f"{path}: {error}",)
        raise


def name_of(path: Path) -> str:
    return path.stem if path.exists() else path.name


def _source(path: Path, wanted: Callable[[Column], bool]) -> Source:
    """Each format's library takes a while to import, so only the one in use is."""
    if header := _wfdb_header(path):
        from pulseband.recordings._wfdb import Record

        return Record(header)
    start, suffix = _start(path), path.suffix.lower()
    if suffix in (".edf", ".bdf") or (start.startswith(_EDF_STARTS) and b"\n" not in start):
        from pulseband.recordings._edf import Edf

        return Edf(path)
    if suffix == ".mat" or start.startswith((b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT")):
        from pulseband.recordings._matlab import Workspace

        return Workspace(path)
    from pulseband.recordings._text import Text

    return Text(path, wanted)


def _wfdb_header(path: Path) -> Path | None:
    """The header of a record given as `NAME.hea`, `NAME` or one of its other files."""
    if path.suffix.lower() == ".hea":
        return path
    if path.is_file() and path.suffix.lower() not in (".dat", ".mat", ".atr"):
        return None
    stem = path.with_suffix("") if path.is_file() else path
    return next(filter(Path.is_file, (Path(f"{stem}.hea"), Path(f"{stem}.HEA"))), None)


def _start(path: Path) -> bytes:
    """Nothing of a pipe, which can be read only once."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(_START_BYTES)
