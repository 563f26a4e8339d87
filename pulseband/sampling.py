"""From time stamps to an even grid.

Sensors sample evenly, but their stamps are rounded, late, batched or missing. So the grid is
fitted to the stamps, and samples are moved only when the stamps really wander from it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from pulseband import _long_arrays
from pulseband._long_arrays import pieces
from pulseband.errors import UserError

FILL_S = 0.05  # half a QRS complex: a straight line over more could hide a beat
MAX_SAMPLES = 700_000_000  # a channel; 8 days at 1 kHz are 691 million
_LONGEST_DAYS = 8
RATES_HZ = (1, 100_000)
_ALWAYS_FILLED = 2  # samples, however slow the rate
_SAME_RATE = 0.02
_LONGEST_STEP_BACK_S = 1.0
_SMOOTHING_S = 4.0
_JUDGED_STAMPS = 100_000
_MOST_EMPTY = 20  # grid points for each sample, beyond a million
_UNEVEN = 2.0  # jitter is about as large as its own steps; uneven sampling wanders much further


def rate(stated: float | None, given: float | None) -> float:
    """The file's own rate, unless the user gave one that differs from it."""
    chosen = given if given is not None else stated
    if stated and given and abs(given / stated - 1) < _SAME_RATE:
        chosen = stated
    if chosen is None or not RATES_HZ[0] <= chosen <= RATES_HZ[1]:
        raise UserError(
            f"a rate of {chosen or 0:.4g} Hz is outside {RATES_HZ[0]} to {RATES_HZ[1]} Hz: "
            "check the rate and the unit of time"
        )
    return chosen


def _overruled(own_hz: float, used_hz: float) -> str:
    """A note for the user, if the rate in use is not the file's."""
    return "" if own_hz == used_hz else f"--rate overrules the file's own {own_hz:.4g} Hz"


def fill(values: np.ndarray, rate_hz: float, longest_s: float = FILL_S) -> np.ndarray:
    """Draws a straight line over each short run of NaN, in place."""
    longest = int(max(_ALWAYS_FILLED, longest_s * rate_hz))
    for piece in pieces(len(values)):
        start, stop = max(0, piece.start - longest - 1), piece.stop + longest + 1
        _fill_piece(values[start:stop], longest, start == 0, stop >= len(values))
    return values


def _fill_piece(values: np.ndarray, longest: int, first: bool, last: bool) -> None:
    """A run at a cut end may go on beyond it, and is left to the piece that holds it whole."""
    missing = np.isnan(values)
    if not missing.any() or missing.all():
        return
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2]
    short = (ends - starts <= longest) & (first | (starts > 0)) & (last | (ends < len(values)))
    holes = np.flatnonzero(missing)[np.repeat(short, ends - starts)]
    rims = np.unique(np.concatenate([starts - 1, ends]))
    rims = rims[(rims >= 0) & (rims < len(values))]
    values[holes] = np.interp(holes, rims, values[rims])


def _refuse_size(samples: float, rate_hz: float, filled: float = 1) -> None:
    """`filled` is the share of the samples that the file holds. The others lie in gaps."""
    hours = samples / rate_hz / 3600
    if hours > 24 * _LONGEST_DAYS:
        raise UserError(
            f"the recording's length is {hours:.4g} hours at {rate_hz:.4g} Hz, and the limit on "
            f"duration is {_LONGEST_DAYS} days: split the file"
        )
    if hours > 24 and filled < 1 / _MOST_EMPTY:
        raise UserError(
            f"the recording's length is {hours:.4g} hours, nearly all of it gaps, and the limit on "
            "duration for such a file is 24 hours: split it at the gaps"
        )
    if samples > MAX_SAMPLES:
        raise UserError(f"a channel has over {MAX_SAMPLES:,} samples: split the file")


def _steps(values: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """The differences between neighbours, in pieces, each with the index of its first."""
    for piece in pieces(len(values) - 1):
        yield piece.start, np.diff(values[piece.start : piece.stop + 1])


@dataclass(frozen=True)
class Grid:
    """Where each row lies, in samples: whole numbers if rows are only missing, else fractions."""

    rate_hz: float
    positions: np.ndarray | None = None
    longest_step: float = 1.0  # between fractional positions, unless a gap lies there

    @classmethod
    def of(cls, stamps_s: np.ndarray) -> Self:
        """Fits a grid to time stamps, some of which may be NaN."""
        stamps_s = _completed(stamps_s)
        _refuse_disorder(stamps_s)
        start = stamps_s[:_JUDGED_STAMPS]
        limits = _gap_limits(np.diff(start))
        limit = min(limits, key=lambda each: _Fit(start, each).scatter().std())
        fit = _Fit(stamps_s, limit)
        period_s = fit.period_s()
        rate_hz = rate(1 / period_s, None)
        scatter = fit.scatter()
        uneven = scatter.std() > max(period_s / 4, _UNEVEN * np.diff(scatter).std())
        times_s: Callable[[slice], np.ndarray]
        if uneven and np.mean(np.diff(start) > 0) > 0.9:
            times_s = stamps_s.__getitem__
        elif fit.wander_s(period_s) > max(period_s, scatter.std() / 2):
            times_s = fit.smoothed_s
        else:
            complete = fit.slots[-1] == len(stamps_s) - 1
            return cls(rate_hz, None if complete else fit.slots)
        positions = _long_arrays.empty(len(stamps_s))
        first_s = latest_s = times_s(slice(1))[0]
        for piece in pieces(len(stamps_s)):
            rising_s = np.maximum.accumulate(np.maximum(times_s(piece), latest_s))
            positions[piece], latest_s = (rising_s - first_s) * rate_hz, rising_s[-1]
        return cls(rate_hz, positions, 2 * max(limits) * rate_hz)

    @classmethod
    def counted(cls, counter: np.ndarray, rate_hz: float) -> Self:
        """The grid of rows that a counter numbers. It may wrap at any power of two."""
        start = counter[:_JUDGED_STAMPS]
        if len(start) < 2 or np.mean(np.diff(start) == 1) < 0.5:
            return cls(rate_hz)
        top = max(np.fmax.reduce(counter[piece], initial=1) for piece in pieces(len(counter)))
        turn = 2 ** np.ceil(np.log2(top + 1))
        slots = _long_arrays.empty(len(counter), np.int64)
        slots[0] = 0
        for at, steps in _steps(counter):
            moves = np.cumsum(np.fmax(steps % turn, 1))
            _refuse_long((slots[at] + moves[-1]) / rate_hz, 1 / rate_hz, len(counter))
            slots[at + 1 : at + 1 + len(steps)] = slots[at] + moves
        return cls(rate_hz, None if slots[-1] == len(counter) - 1 else slots)

    def place(self, values: np.ndarray) -> np.ndarray:
        """One column's values on the grid, with NaN where there were none."""
        if self.positions is None:
            return values
        placed = _long_arrays.gaps(round(self.positions[-1]) + 1)
        for piece in pieces(len(values)):
            rows = slice(piece.start, piece.stop + 1)
            if self.positions.dtype.kind == "i":
                placed[self.positions[piece]] = values[piece]
                continue
            at = self.positions[rows]
            end = len(placed) if rows.stop >= len(values) else int(at[-1]) + 1
            for part in pieces(end - (first := int(np.ceil(at[0])))):
                slots = np.arange(first + part.start, first + part.stop)
                placed[slots] = np.interp(slots, at, values[rows])
            for row in np.flatnonzero(np.diff(at) > self.longest_step):
                placed[int(at[row]) + 1 : int(np.ceil(at[row + 1]))] = np.nan
        return placed


class _Fit:
    """Numbers the rows as samples, taking a step longer than `limit_s` for missing rows."""

    def __init__(self, stamps_s: np.ndarray, limit_s: float) -> None:
        self._stamps_s = stamps_s
        total_s, count = 0.0, 0
        for _, steps in _steps(stamps_s):
            total_s += steps.sum(where=steps <= limit_s)
            count += int(np.count_nonzero(steps <= limit_s))
        self._step_s = total_s / max(1, count)
        if self._step_s <= 0:
            raise UserError("the time stamps do not advance")
        _refuse_long(stamps_s[-1] - stamps_s[0], self._step_s, len(stamps_s))
        self.slots = _long_arrays.empty(len(stamps_s), np.int64)
        self.slots[0] = 0
        for at, steps in _steps(stamps_s):
            moves = np.where(steps > limit_s, np.maximum(np.rint(steps / self._step_s), 1), 1)
            self.slots[at + 1 : at + 1 + len(steps)] = self.slots[at] + np.cumsum(moves)
        rows = max(1, min(round(_SMOOTHING_S / self._step_s), len(stamps_s) // 2))
        self._knots, self._knots_s = _means(self.slots, rows), _means(stamps_s, rows)

    def period_s(self) -> float:
        """The mean period; that of a whole number of hertz if the stamps cannot tell them apart."""
        period_s = float(np.polyfit(self._knots, self._knots_s, 1)[0])
        if period_s <= 0:
            raise UserError("the time stamps do not advance")
        whole_s = 1 / max(1, round(1 / period_s))
        doubt_s = period_s / 100 + self.scatter().std()
        return whole_s if abs(whole_s - period_s) * self.slots[-1] < doubt_s else period_s

    def wander_s(self, period_s: float) -> float:
        """How far the smoothed stamps stray from an even grid."""
        return float(np.ptp(self._knots_s - self._knots * period_s)) / 2

    def smoothed_s(self, rows: slice) -> np.ndarray:
        slots = self.slots[rows]
        times_s = np.interp(slots, self._knots, self._knots_s - self._knots * self._step_s)
        times_s += slots * self._step_s
        return times_s

    def scatter(self) -> np.ndarray:
        return self._stamps_s[:_JUDGED_STAMPS] - self.smoothed_s(slice(_JUDGED_STAMPS))


def _means(values: np.ndarray, rows: int) -> np.ndarray:
    whole = pieces(len(values) // rows * rows, rows)
    return np.concatenate([values[piece].reshape(-1, rows).mean(axis=1) for piece in whole])


def _gap_limits(steps: np.ndarray) -> list[float]:
    """The step beyond which rows are missing: if stamps are exact, and if they are rough."""
    forward = steps[steps > 0]
    if not len(forward):
        raise UserError("the time stamps do not advance")
    usual = float(np.median(forward))
    rough = max(2.5 * usual, 1.5 * float(np.quantile(steps, 0.99, method="lower")))
    batched = np.median(steps) <= np.mean(steps[steps <= rough]) / 2
    return [rough] if batched else [1.5 * usual, rough]


def _completed(stamps_s: np.ndarray) -> np.ndarray:
    """Gives rows without a stamp one from their neighbours, in place."""
    step_s = None
    for piece in pieces(len(stamps_s)):
        near = stamps_s[max(0, piece.start - _JUDGED_STAMPS) : piece.stop + _JUDGED_STAMPS]
        missing = np.isnan(near)
        if not missing.any():
            continue
        known, unknown = np.flatnonzero(~missing), np.flatnonzero(missing)
        if len(known) < 2:
            raise UserError("most rows have no time stamp")
        step_s = step_s or np.median(np.diff(near[known[:1000]]) / np.diff(known[:1000]))
        unknown = unknown[unknown < min(piece.start, _JUDGED_STAMPS) + piece.stop - piece.start]
        beyond = unknown - np.clip(unknown, known[0], known[-1])
        near[unknown] = np.interp(unknown, known, near[known]) + beyond * step_s
    return stamps_s


def _refuse_disorder(stamps_s: np.ndarray) -> None:
    for first, steps in _steps(stamps_s):
        for at in np.flatnonzero(steps < -_LONGEST_STEP_BACK_S)[:1]:
            raise UserError(
                f"time runs backwards by {-steps[at]:.6g} s at row {first + at + 2} "
                "of the data: sort the rows, or split the file there"
            )


def _refuse_long(span_s: float, step_s: float, rows: int) -> None:
    if span_s / step_s > 1_000_000 + _MOST_EMPTY * rows:
        raise UserError(
            "the time stamps jump far ahead, to a duration of mostly gaps: split the file"
        )
    _refuse_size(span_s / step_s, 1 / step_s)
