"""Accelerometer recordings, in any format that `pulseband.recordings` reads."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from dsp.motion.track import HIGHEST_HZ, LOWEST_HZ
from pulseband import _long_arrays, sampling
from pulseband.errors import UserError
from pulseband.motion import _axes
from pulseband.motion._gravity import Lengths
from pulseband.recordings._formats import name_of, opened
from pulseband.recordings._origin import Origin
from pulseband.recordings._source import Samples, Source
from pulseband.tables import Column

UNITS_MG = {"g": 1000.0, "mg": 1.0, "m/s2": 1000 / 9.80665}
_HEADINGS_MG = UNITS_MG | {"g/64": 1000 / 64}
_NOT_ACCELERATION = {
    **{unit: f"{unit}, a gyroscope's unit" for unit in ("rad/s", "deg/s")},
    **{unit.lower(): f"{unit}: convert the sensor's voltage to g" for unit in ("V", "mV")},
    "ut": "µT, a compass's unit",
}
_NO_GRAVITY = (
    "gravity is missing, so falls cannot be found. Phone loggers take it out by default: record "
    "the total acceleration (with g), and neither linear acceleration nor a gyroscope"
)
_LIMIT_MG = 100_000
_FILL_S = 0.5


@dataclass(frozen=True)
class Acceleration:
    """Rows of x, y and z in mg, on an even grid from t = 0, with NaN in gaps."""

    name: str
    rate_hz: float
    mg: np.ndarray
    origin: Origin = field(default_factory=Origin, compare=False)

    @property
    def duration_s(self) -> float:
        return len(self.mg) / self.rate_hz


def load(
    path: Path, rate_hz: float | None = None, unit: str | None = None, axes: str | None = None
) -> Acceleration:
    """`unit` overrides the headings, and may be the counts in 1 g. With neither, gravity tells it.

    `axes` gives three channels by name or number, such as `2,3,4`.
    """
    path = Path(path)
    with opened(path, _axes.is_axis) as source:
        return _acceleration(source, name_of(path), rate_hz, unit, axes)


def _acceleration(
    source: Source, name: str, rate_hz: float | None, unit: str | None, axes: str | None
) -> Acceleration:
    if unit is not None:
        _given_mg(unit)
    refusals = []
    for columns in _axes.candidates(source, axes):
        try:
            read = _read(source, columns, rate_hz, unit, chosen=axes is not None)
            return Acceleration(name, *read)
        except UserError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _read(
    source: Source, columns: list[Column], given_hz: float | None, unit: str | None, chosen: bool
) -> tuple[float, np.ndarray, Origin]:
    for column in columns:
        if unit is None and column.unit in _NOT_ACCELERATION:
            raise UserError(f"channel {column.label!r} is in {_NOT_ACCELERATION[column.unit]}")
        if _axes.lacks_gravity(column):
            raise UserError(f"in {column.label!r}, {_NO_GRAVITY}")
    read = source.read(columns, given_hz)
    rate_hz = read[0].rate_hz
    if not LOWEST_HZ <= round(rate_hz) <= HIGHEST_HZ:
        raise UserError(f"the rate is {rate_hz:.4g} Hz; motion needs {LOWEST_HZ} to {HIGHEST_HZ}")
    values = _side_by_side(read)
    units = [column.unit for column in columns]
    if unit is None and all(each in _HEADINGS_MG for each in units):
        _scale(values, np.array([_HEADINGS_MG[each] for each in units]))
        unit, factor = units[0], 1.0
        notes = _check(_lengths(values, rate_hz), 1000, f"the headings say {unit}")
    elif unit is None:
        unit = _guess(lengths := _lengths(values, rate_hz))
        factor, notes = UNITS_MG[unit], _check(lengths, 1000 / UNITS_MG[unit], "")
    else:
        factor = _given_mg(unit)
        notes = _check(_lengths(values, rate_hz), 1000 / factor, "")
        unit = unit if unit in UNITS_MG else f"g/{unit}"
    _scale(values, factor, _LIMIT_MG)
    if len(source.unnamed) > 3 and not chosen and columns[0] in source.unnamed:
        labels = ", ".join(column.label for column in columns)
        notes.append(f"The columns have no names, and {labels} are taken as x, y and z")
    return (
        rate_hz,
        values,
        Origin.of(source.format, dict(zip("xyz", read, strict=True)), notes, unit),
    )


def _given_mg(unit: str) -> float:
    if unit in UNITS_MG:
        return UNITS_MG[unit]
    try:
        if 0 < float(unit) < math.inf:
            return 1000 / float(unit)
    except ValueError:
        pass
    raise UserError(f"there is no unit {unit!r}: use {', '.join(UNITS_MG)}, or the counts in 1 g")


def _side_by_side(read: list[Samples]) -> np.ndarray:
    if len({(each.rate_hz, len(each.values)) for each in read}) > 1:
        raise UserError("x, y and z must have the same rate")
    length = len(read[0].values)
    values = _long_arrays.empty(3 * length).reshape(length, 3)
    for axis, each in enumerate(read):
        sampling.fill(each.values, each.rate_hz, _FILL_S)
        for piece in _long_arrays.pieces(length):
            values[piece, axis] = each.values[piece]
    return values


def _scale(values: np.ndarray, factors: np.ndarray | float, limit: float = math.inf) -> None:
    for piece in _long_arrays.pieces(len(values)):
        values[piece] = np.clip(values[piece] * factors, -limit, limit)


def _lengths(values: np.ndarray, rate_hz: float) -> Lengths:
    if lengths := Lengths.of(values, rate_hz):
        return lengths
    raise UserError("no row has all of x, y and z")


def _check(lengths: Lengths, g: float, headings: str) -> list[str]:
    """Returns notes. The user's unit stands, but `headings` that gravity contradicts do not."""
    if lengths.has_gravity(g) and not (lengths.offset and lengths.usual > 1.4 * g):
        alone = "The length never varies, as from a gravity sensor, which shows no impact"
        return [alone] if lengths.only_gravity else []
    if lengths.usual and not lengths.steady:
        raise UserError(_NO_GRAVITY)
    would_be = f"gravity would be {lengths.usual / g:.3g} g"
    if headings:
        raise UserError(
            f"the unit cannot be told: {headings}, but then {would_be}. The values must include "
            "gravity; give --unit"
        )
    return [f"In the given unit {would_be}, so falls may be missed or made up"]


def _guess(lengths: Lengths) -> str:
    for unit, factor in UNITS_MG.items():
        if lengths.is_in(1000 / factor):
            return unit
    if lengths.usual and not lengths.steady:
        violent = any(lengths.has_gravity(1000 / factor) for factor in UNITS_MG.values())
        unless = ". If they do hold it, name the unit with --unit" * violent
        raise UserError(f"the values keep no steady length: {_NO_GRAVITY}{unless}")
    if lengths.offset:
        raise UserError(
            "the unit cannot be told, as all three axes lie around one level, like an analogue "
            "sensor's counts or volts: take off the level of 0 g, and convert them to g"
        )
    raise UserError(
        f"the unit cannot be told, as a usual length of {lengths.usual:.4g} is not gravity in g, "
        "mg or m/s2. Name it in the headings (x_g, x_mg, x_m/s2), or give --unit, which also takes "
        "the counts in 1 g"
    )
