"""EDF and BDF headers, mended where recorders stray from the standard and the meaning is clear."""

from dataclasses import dataclass
from pathlib import Path

from pulseband.errors import UserError
from pulseband.recordings import _fields

_BLOCK = 256  # bytes: the fixed part, and each signal's part
_SIZE, _RESERVED, _RECORDS = slice(184, 192), slice(192, 236), slice(236, 244)
_DURATION, _SIGNALS = slice(244, 252), slice(252, 256)
_LABEL, _UNIT, _PER_RECORD = "label", "unit", "samples in a record"
_FIELDS = {  # each signal's fields, with their widths
    _LABEL: 16,
    "transducer": 80,
    _UNIT: 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    _PER_RECORD: 8,
    "reserved": 32,
}
_RANGES = [name for name in _FIELDS if name.endswith("imum")]
_UNCALIBRATED = ["0", "1", "0", "1"]  # the samples stay as they are stored


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str
    per_record: int
    start: int  # the samples before it in a record
    ranges: list[str]  # as written


@dataclass(frozen=True)
class Header:
    size: int
    sample_bytes: int
    records: int
    record_s: float
    interrupted: bool
    signals: list[Signal]

    @property
    def record_bytes(self) -> int:
        return self.sample_bytes * sum(each.per_record for each in self.signals)

    def plain(self, signal: Signal, records: int) -> bytes:
        """A header that edfio reads, for this signal alone. Other signals' faults are no bar."""
        fields = {_LABEL: "signal", _PER_RECORD: str(signal.per_record)}
        for name, text in zip(_RANGES, signal.ranges, strict=True):
            value = _fields.number(text, f"{name} of {signal.label!r}")
            fields[name] = str(round(value)) if "digital" in name else text.replace(",", ".")
        version = "0" if self.sample_bytes == 2 else "\xffBIOSEMI"
        fixed = f"{version:168}01.01.8500.00.00{2 * _BLOCK:<52}{records:<8}{1:<8}{1:<4}"
        each = "".join(fields.get(name, "").ljust(width) for name, width in _FIELDS.items())
        return (fixed + each).encode("latin-1", "replace")


def read(path: Path) -> Header:
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        if len(fixed) < _BLOCK:
            raise UserError("its header is cut short" if fixed else "the file is empty")
        count = _fields.whole(_text(fixed[_SIGNALS]), "number of signals")
        signals = _signals(file.read(_BLOCK * count), count)
    size, sample_bytes = _BLOCK * (count + 1), 3 if fixed[0] == 0xFF else 2
    record_bytes = sample_bytes * sum(each.per_record for each in signals)
    record_s = _fields.number(_text(fixed[_DURATION]), "duration of a record")
    if not record_bytes or record_s <= 0:
        raise UserError("the header's duration of a record, or its samples in a record, are 0")
    stated = _text(fixed[_SIZE])
    padding = int(stated) - size if stated.isdecimal() else 0
    if padding > 0 and (path.stat().st_size - size) % record_bytes == padding % record_bytes > 0:
        size += padding
    records = (path.stat().st_size - size) // record_bytes
    promised = round(_fields.number(_text(fixed[_RECORDS]) or "-1", "number of data records"))
    if records < max(promised, 1):  # it is -1 while the recorder is still running
        raise UserError(
            f"the file is cut short: it has {records} data records, and its header says {promised}"
        )
    return Header(size, sample_bytes, records, record_s, fixed[_RESERVED][3:5] == b"+D", signals)


def _signals(data: bytes, count: int) -> list[Signal]:
    if len(data) < _BLOCK * count:
        raise UserError("its header is cut short")
    fields, at = {}, 0
    for name, width in _FIELDS.items():
        fields[name] = [_text(data[at + i * width : at + (i + 1) * width]) for i in range(count)]
        at += count * width
    signals, start = [], 0
    for i, label in enumerate(fields[_LABEL]):
        per_record = _fields.whole(fields[_PER_RECORD][i], f"{_PER_RECORD} of {label!r}")
        ranges = [fields[name][i] for name in _RANGES]
        unit = fields[_UNIT][i]
        if not all(ranges) or ranges[0] == ranges[1] or ranges[2] == ranges[3]:
            unit, ranges = "", _UNCALIBRATED
        signals.append(Signal(label, unit, per_record, start, ranges))
        start += per_record
    return signals


def _text(field: bytes) -> str:
    """A program in C ends a field with NUL, and may leave anything after that."""
    field = field.strip(b"\0 ").partition(b"\0")[0].strip()
    try:
        return field.decode()
    except UnicodeDecodeError:
        return field.decode("latin-1")
