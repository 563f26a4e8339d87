"""Finds a table's time column, and turns its stamps into seconds."""

import re

import numpy as np

from pulseband import _long_arrays, sampling
from pulseband.errors import UserError
from pulseband.tables._columns import Column, unit_of
from pulseband.tables._numbers import DAY_S
from pulseband.tables._table import Table

TIME_NAMES = (
    *("time", "t", "timestamp", "elapsed", "elapsed time", "time elapsed", "seconds elapsed"),
    *("datetime", "time and date", "date and time", "unix time", "epoch", "zeit", "temps"),
    *("tiempo", "tempo", "tijd", "timems", "timeus", "timer", "sensor timestamp", "ticks"),
    *("s", "sec", "secs", "seconds", "ms", "millis", "milliseconds", "micros"),
)
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "hours": 3600.0, "h": 3600.0}
_SECONDS["days"] = DAY_S
_MULTIPLE = re.compile(r"[x*]?(1/)?(\d+(?:\.\d+)?(?:e-?\d)?)([a-z]+)")  # `10 ms`, `1/800 s`
_SERIAL_DAYS = ((30_000, 60_000), (720_000, 760_000))  # today, to a spreadsheet and to MATLAB
_GUESSES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_COUNTED = re.compile(r".*(tick|cycle|jiff).*|counts|samples?|frames?|clocks|points?")
_LONGEST_STEP_S = 0.125  # a time column that names no unit has the largest one that fits this
_WATCH_CRYSTAL_HZ = 32_768
_FASTEST_USUAL_HZ = 1100
_CLOCK_TURNS_S = (DAY_S, 3600)  # midnight; the end of summer time, or a clock without hours
_TURN_SLACK_S = 5
_COUNTER_TURNS = tuple(2.0**bits for bits in (16, 24, 29, 30, 31, 32))
_SHORT_TURNS = (256.0, 1000.0, 1024.0, 4096.0, 60_000.0, 1e6)  # only if no stamp goes beyond
_TURN_SLACK_STEPS = 50
_JUDGED_STAMPS = 10_000


def time_column(table: Table) -> Column | None:
    """By its name, or else by its clock times: pandas leaves that heading empty."""
    by_name = [column for column in table.columns if column.is_called(*TIME_NAMES)]
    by_name.sort(key=lambda column: column.unit not in _SECONDS)
    found = next(iter(by_name or filter(table.holds_clock, table.columns)), None)
    if found or table._layout.headed or len(table.columns) < 2:
        return found
    first, second = table.columns[:2]
    stamps = table._first_numbers(first)
    counted = len(table.columns) > 2 and (np.diff(stamps) == 1).all()
    if counted and is_rising(table._first_numbers(second), share=0.95):
        return second
    return first if is_rising(stamps) else None


def is_rising(stamps: np.ndarray, share: float = 0.05) -> bool:
    """Whether these can be times: they hardly ever fall, and this `share` of the steps rise."""
    steps = np.diff(stamps[~np.isnan(stamps)])
    return bool(len(steps) and np.mean(steps < 0) < 0.01 and np.mean(steps > 0) > share)


def unnamed_columns(table: Table) -> list[Column]:
    """The columns of samples in a table that has no header."""
    time = time_column(table)
    if table._layout.headed:
        return []
    counted = time is not None and time.index == 1 and not table.holds_clock(time)
    return [each for each in table.columns[counted:] if each != time]


def to_seconds(stamps: np.ndarray, column: Column, clock: bool) -> str:
    """Turns the stamps into seconds from the first, in place. Returns what had to be guessed."""
    start = stamps[:_JUDGED_STAMPS]
    known = start[~np.isnan(start)]
    if len(known) < 2:
        raise UserError(f"column {column.label!r} has fewer than two times")
    if clock:
        _unwrap(stamps, known[0], _CLOCK_TURNS_S, _TURN_SLACK_S)
        return ""
    forward = np.diff(known)[np.diff(known) > 0]
    slack = _TURN_SLACK_STEPS * np.median(forward) if len(forward) else 0
    top = max(
        np.fmax.reduce(stamps[piece], initial=0) for piece in _long_arrays.pieces(len(stamps))
    )
    short = tuple(turn for turn in _SHORT_TURNS if 0 < turn - top <= 2 * slack / _TURN_SLACK_STEPS)
    _unwrap(stamps, known[0], _COUNTER_TURNS + short, slack)
    factor, guess = _unit(start, column, known[0])
    for piece in _long_arrays.pieces(len(stamps)):
        stamps[piece] *= factor
    if not guess:
        return ""
    return f"Column {column.label!r} names no unit of time, and is read as {guess}"


def _unwrap(stamps: np.ndarray, first: float, turns: tuple[float, ...], slack: float) -> None:
    """Counts from `first`, and adds a turn wherever the stamps fall back by about one."""
    offset, last = -first, first
    for piece in _long_arrays.pieces(len(stamps)):
        rows = piece.start + np.flatnonzero(~np.isnan(stamps[piece]))
        if len(rows):
            steps = np.diff(stamps[rows], prepend=last)
            last, added = stamps[rows[-1]], np.zeros(len(rows))
            for turn in turns if steps.min() < 0 else ():
                added[np.abs(steps + turn) < min(slack, turn / 4)] = turn
            stamps[rows] += offset + np.cumsum(added)
            offset += added.sum()


def _unit(start: np.ndarray, column: Column, first: float) -> tuple[float, str]:
    """The seconds in one of the column's units, and its name if that is a guess worth saying."""
    unit = column.unit or unit_of(re.sub("timer?|elapsed", "", column.key))
    if unit in _SECONDS:
        return _SECONDS[unit], ""
    if (found := _MULTIPLE.fullmatch(unit)) and unit_of(found[3]) in _SECONDS and float(found[2]):
        return _SECONDS[unit_of(found[3])] * float(found[2]) ** (-1 if found[1] else 1), ""
    if _COUNTED.fullmatch(unit):
        raise UserError(
            f"column {column.label!r} is in {unit}, which have no fixed length: give --rate"
        )
    lag = max(1, len(start) // 10)
    step = np.nanmedian(start[lag:] - start[:-lag]) / lag
    if 0 < step < 1 / sampling.RATES_HZ[1] and any(a < first < b for a, b in _SERIAL_DAYS):
        return DAY_S, "days"
    if _LONGEST_STEP_S < step <= 1:
        raise UserError(
            f"column {column.label!r} may count samples, seconds or milliseconds: "
            "call it time_s or time_ms, or give the rate"
        )
    unit = next((unit for unit in _GUESSES if step * _SECONDS[unit] <= _LONGEST_STEP_S), "s")
    if step > 1 and _is_crystal(step, 1 / (step * _SECONDS[unit])):
        return 1 / _WATCH_CRYSTAL_HZ, f"ticks of a {_WATCH_CRYSTAL_HZ:,} Hz clock"
    return _SECONDS[unit], "" if unit == "s" else _GUESSES[unit]


def _is_crystal(step: float, decimal_hz: float) -> bool:
    """Whether the step is a round rate only if it counts a watch crystal's ticks."""

    def is_round(rate_hz: float) -> bool:
        nearest = (25 * round(rate_hz / 25), 2 ** round(np.log2(rate_hz)))
        return any(abs(each / rate_hz - 1) < 1e-3 for each in nearest)

    crystal_hz = _WATCH_CRYSTAL_HZ / step
    odd = decimal_hz > _FASTEST_USUAL_HZ and abs(decimal_hz % 500 - 250) < 245
    return odd and crystal_hz >= sampling.RATES_HZ[0] and is_round(crystal_hz)
