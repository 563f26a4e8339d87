"""Reading cuff traces and their references, and writing envelopes."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from dsp.cuff import RATE_HZ
from pulseband import signals, tables
from pulseband.cuff.instrument import Analysis, Floats
from pulseband.errors import UserError
from pulseband.recordings import Channel
from pulseband.recordings._origin import Origin
from pulseband.recordings._source import Samples
from pulseband.tables._time import unnamed_columns

_NAMES = ("cuff", "cuff pressure", "pressure", "p", "mmhg", "kpa")
_MMHG = {"mmhg": 1.0, "kpa": 7.50062}
_LONGEST_S = 15 * 60  # a measurement takes two minutes at most
_SLOWEST_HZ = 10  # four samples a beat at 150 a minute
_FILL_S = 0.1
_HIGHEST_MMHG = 400
_LIKE_KPA = (10, 40)  # a trace that tops out here would be 75 to 300 mmHg in kPa


def read(path: Path, rate_hz: float | None = None) -> Floats:
    """The cuff's pressure in mmHg at RATE_HZ, NaN in gaps."""
    return _with_origin(path, rate_hz)[0]


def _with_origin(path: Path, rate_hz: float | None) -> tuple[Floats, Origin]:
    table = tables.read(path, expect=(*_NAMES, "time"), samples=True)
    unnamed = unnamed_columns(table)
    lone = unnamed[0] if len(unnamed) == 1 else None
    column = lone or table.find(*_NAMES[:2]) or table.need(*_NAMES)
    series = tables.series(table, [column], rate_hz, _FILL_S)
    unit = column.unit or ("kpa" if column.key == "kpa" else "mmhg")
    values = tables.scaled(column, series.values[0], _MMHG, unit)
    if series.rate_hz < _SLOWEST_HZ * 0.99:
        raise UserError(f"{path}: {series.rate_hz:.3g} Hz is too slow: {_SLOWEST_HZ} Hz at least")
    if len(values) > _LONGEST_S * series.rate_hz:
        raise UserError(f"{path}: longer than {_LONGEST_S // 60} minutes: cut out one measurement")
    top = np.nanpercentile(values, 99)
    if top > _HIGHEST_MMHG:
        raise UserError(f"{path}: {top:.0f} mmHg is no cuff pressure: check {column.label!r}")
    if not (column.unit or column.key in _MMHG) and _LIKE_KPA[0] < top < _LIKE_KPA[1]:
        raise UserError(
            f"{path}: the pressures may be in kPa: name the column cuff_kpa or cuff_mmhg"
        )
    trace = signals.resample(Channel(column.label, series.rate_hz, values), RATE_HZ, CubicSpline)
    read = {"cuff": Samples(column, series.rate_hz, values, series.note)}
    return trace, Origin.of(table._layout.name, read, unit=unit)


def without(trace: Floats, stretches_s: Iterable[tuple[float, float]]) -> Floats:
    times = np.arange(len(trace)) / RATE_HZ
    for start_s, end_s in stretches_s:
        trace = np.where((start_s <= times) & (times <= end_s), np.nan, trace)
    return trace


def read_references(path: Path) -> dict[str, tuple[float, float]]:
    """SYS and DIA in mmHg, by the record's name in lower case."""
    table = tables.read(path, expect=("record", "sys", "dia"))
    record = table.need("record", "file", "name")
    columns = table.need("sys", "systolic"), table.need("dia", "diastolic")
    references: dict[str, tuple[float, float]] = {}
    for row in table.rows():
        name = row[record].casefold().removesuffix(".csv")
        sys, dia = (
            tables.scaled(c, np.array(row.number(c)), _MMHG, "mmhg").item() for c in columns
        )
        if not 0 < dia < sys < _HIGHEST_MMHG:
            raise UserError(f"{path}: line {row.line}: sys and dia are not a blood pressure")
        if references.setdefault(name, (sys, dia)) != (sys, dia):
            raise UserError(f"{path}: line {row.line}: {name} has two different references")
    return references


def export_envelope(analysis: Analysis, path: Path) -> None:
    """A row for each pulse: its size as measured, and the envelope at its pressure."""
    pressures, sizes = analysis.envelope.T
    try:
        with path.open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["time_s", "cuff_mmhg", "pulse_mmhg", "replaced", "envelope_mmhg"])
            for pulse in analysis.pulses:
                at = pulse.cuff_mmhg
                inside = len(pressures) and pressures[0] - 1 <= at <= pressures[-1] + 1
                envelope = f"{np.interp(at, pressures, sizes):.3f}" if inside else ""
                measured = [f"{pulse.time_s:.2f}", f"{at:.1f}", f"{pulse.size_mmhg:.3f}"]
                writer.writerow([*measured, int(pulse.repaired), envelope])
    except OSError as error:
        raise UserError(f"{path}: cannot write the envelope: {error.strerror}") from error
