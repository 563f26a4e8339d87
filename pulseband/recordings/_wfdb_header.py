"""WFDB headers, read as people and programs write them.

The wfdb library refuses some headers whose meaning is clear, and misreads others: it drops the
sign of `µV` and the exponent of `2.5e2`. So it is handed a plain header made from this reading.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pulseband.errors import UserError
from pulseband.recordings import _fields

GAP = "~"
_LARGEST_BYTES = 1 << 20
_USUAL_HZ = "250"  # the format's default
_FORMAT = re.compile(r"(\d+)(?:x(\d+))?(?::\d+)?(?:\+(\d+))?")
_FORMATS = {0, 8, 16, 24, 32, 61, 80, 160, 212, 310, 311, 508, 516, 524}
_GAIN = re.compile(r"([^(/]*)(?:\(([^)]*)\))?(?:/(.*?)(?:\((-?\d+)\))?)?")  # either order
_WHOLE = re.compile(r"[-+]?\d+(\.0*)?")
_MOST_WHOLES = 5  # resolution, zero, first value, checksum and block size


@dataclass(frozen=True)
class Signal:
    file: str
    format: int
    per_frame: int
    offset: int
    fields: str  # as the library takes them
    unit: str
    label: str


@dataclass(frozen=True)
class Header:
    """It has either signals, or segments: the name and the length in frames of each."""

    path: Path
    rate_hz: float
    frames: int | None
    signals: list[Signal]
    segments: list[tuple[str, int]]


def read(path: Path) -> Header:
    lines = _lines(path)
    name, *fields = lines[0].split()
    if not fields:
        raise UserError("not a WFDB record: its first line must give a name and a count of signals")
    count, rate, frames = [*fields, *[_USUAL_HZ, ""][len(fields) - 1 :]][:3]
    signals = _fields.whole(count, "count of signals")
    rate_hz = _fields.number(re.split("(?i)[/(]|hz$", rate)[0], "sampling rate")
    length = _fields.whole(frames, "number of samples") if frames else None
    parts = re.search(r"/(\d+)$", name)
    if parts and len(lines) > 1 and len(lines[1].split()) == 2 and not _is_file_name(lines[1]):
        segments = [_segment(line) for line in _all_of(lines[1:], int(parts[1]), "segments")]
        return Header(path, rate_hz, length, [], segments)
    rows = _all_of(lines[1:], signals, "signals")
    return Header(path, rate_hz, length, [_signal(*each) for each in enumerate(rows)], [])


def _lines(path: Path) -> list[str]:
    if path.stat().st_size > _LARGEST_BYTES:
        raise UserError("the header is too large to be one")
    data = path.read_bytes()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    lines = [line.strip("\0\x1a \t") for line in text.splitlines()]
    if not (lines := [line for line in lines if line and line[0] != "#"]):
        raise UserError("the header is empty")
    return lines


def _is_file_name(line: str) -> bool:
    """A record called `2024/17` lies in a folder, and does not have 17 segments."""
    return line.split()[0].lower().endswith((".dat", ".mat"))


def _all_of(lines: list[str], count: int, what: str) -> list[str]:
    if len(lines) < count:
        raise UserError(f"the header is cut short: {len(lines)} of {count} {what} are there")
    return lines[:count]


def _segment(line: str) -> tuple[str, int]:
    name, frames = [*line.split(), ""][:2]
    return name, _fields.whole(frames, f"length of segment {name}")


def _signal(index: int, line: str) -> Signal:
    line = re.sub(r"^(\S+\s+\S+\s+\S+)\s+/", r"\1/", line)
    file, form, gain, rest = [*line.split(maxsplit=3), "", "", ""][:4]
    where = f"of signal {index + 1}"
    found = _FORMAT.fullmatch(form)
    if not found or int(found[1]) not in _FORMATS:
        raise UserError(f"the header's format {where}, {form[:20]!r}, is not one of WFDB's")
    parts = _GAIN.fullmatch(gain)
    if not parts:
        raise UserError(f"the header's gain {where}, {gain[:20]!r}, is not a number")
    scale = np.format_float_positional(_fields.number(parts[1] or "0", f"gain {where}"), trim="0")
    zero = parts[2] or parts[4]
    baseline = f"({round(_fields.number(zero, f'baseline {where}'))})" if zero else ""
    wholes: list[str] = []
    while rest and len(wholes) < _MOST_WHOLES and _WHOLE.fullmatch(rest.split()[0]):
        whole, rest = [*rest.split(maxsplit=1), ""][:2]
        wholes.append(str(int(float(whole))))
    fields = " ".join([form, f"{scale}{baseline}/units", *wholes])
    per_frame, offset = int(found[2] or 0) or 1, int(found[3] or 0)
    label = rest or f"signal {index}"
    return Signal(file, int(found[1]), per_frame, offset, fields, parts[3] or "mV", label)
