"""Measures records that have a true pressure, and fits the values of `dsp.pressure._population`."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from dsp.pressure._population import evidence, for_rate, for_shoulder, usable
from dsp.pressure.calibration import Calibration, Point, possible
from pulseband import recordings
from pulseband.evaluation import folders
from pulseband.evaluation.run import Run
from pulseband.replay import Options, Result
from pulseband.replay._windows import Window, collect
from pulseband.replay.run import job_input

Table = NDArray[np.float64]
Row = tuple[int, ...]
Population = tuple[Row, Row, Row, Row]  # as `FITTED`

LARGE_MMHG, SMALL_MMHG = 20, 10  # a true change is large from the first, small below the second
MONITOR_DELAY_MS = 300
NEIGHBOURS = 10  # neighbouring records can be one patient, so they are held out together

# The records are of intensive care, and residents are not. So the plain slopes go only half way
# from the published ones (mmHg for each ms, none for heart rate) to the fitted ones.
_PUBLISHED = np.array([[-0.6, -0.4], [0, 0]])
_OUTLIER_MMHG = 10  # larger errors count less than their square, so no one patient sets a slope
_HELD = 0.92  # of the records that are fitted to, as others fall a little short
_SMALL_FLAGGED = 0.07  # likewise, for a promise of 1 in 10
_SMALL_CALLED = 0.01  # a call for a nurse must be rarer
# Ten minutes hold too few large changes to fit these two. A cuff is no better than the first, and
# residents' slopes differ from the population's by at least the second.
_LEAST_MARGIN_X10 = 50
_DISTANCE_PERCENT = 50


@dataclass(frozen=True)
class Known:
    """A window with its true pressure."""

    window: Window
    sys: float
    dia: float

    @property
    def middle_s(self) -> float:
        return (self.window.reading.start + self.window.reading.end) / 2

    @property
    def calibrates(self) -> bool:
        return not self.window.refusal and possible(round(self.sys), round(self.dia))


@dataclass(frozen=True)
class Record:
    name: str
    group: str
    run: int  # of neighbours
    window_s: float
    windows: list[Window]
    known: list[Known]


def measure(folder: Path, run: Run) -> list[Record]:
    references = _references(folder)
    listed = [path for path in folders.records(folder) if len(references[path.name]) > 1]
    records = []
    for number, path in run.each(list(enumerate(listed))):
        start, end, _, _, group = references[path.name][0]
        recording = recordings.load(path)
        options = Options(end - start, ppg_delay_ms=MONITOR_DELAY_MS)
        events = run.engine.run("replay", *job_input(recording, options))
        found = collect(events, options.window_s, recording.duration_s, Result())
        windows = [replace(window, paired=[]) for window in found]
        by_start = {round(window.reading.start): window for window in windows}
        known = [
            Known(by_start[round(start)], sys, dia)
            for start, _, sys, dia, _ in references[path.name]
            if round(start) in by_start
        ]
        records.append(
            Record(path.name, group, number // NEIGHBOURS, options.window_s, windows, known)
        )
    return records


def _references(folder: Path) -> dict[str, list[tuple]]:
    """Each record's windows as (start, end, SYS, DIA, group), in order."""
    table = folders.reference_table(folder)
    numbers = [table.need(name) for name in ("start", "end", "sys", "dia")]
    windows = defaultdict(list)
    for row in table.rows():
        values = [row.number(column) for column in numbers]
        if not np.isnan(values).any():
            windows[row[table.need("record")]].append((*values, row[table.find("group")] or "all"))
    for each in windows.values():
        each.sort()
    return windows


def differences(pairs: Sequence[tuple[Known, Known]]) -> Table:
    """A row for each pair: the change of transit time in ms, heart rate, SYS and DIA."""

    def values(known: Known) -> Table:
        window = known.window
        return np.array([window.ptt_us / 1000, window.hr_x10 / 10, known.sys, known.dia])

    return np.array([values(later) - values(cuff) for cuff, later in pairs])


def from_first(record: Record) -> list[tuple[Known, Known]]:
    sound = [known for known in record.known if known.calibrates]
    return [(sound[0], later) for later in sound[1:]]


def plain_slopes(changes: Table) -> Table:
    """In mmHg, from `differences`. Rows: transit time, heart rate. Columns: SYS, DIA."""
    fitted = np.linalg.lstsq(changes[:, :2], changes[:, 2:], rcond=None)[0]
    return np.round((fitted + _PUBLISHED) / 2, 2)


def fit(records: Sequence[Record]) -> Population:
    """Beyond the plain slopes, each window of a record serves in turn as its cuff reading."""
    plain = plain_slopes(differences([pair for record in records for pair in from_first(record)]))
    pairs = [
        pair
        for record in records
        for pair in permutations((known for known in record.known if known.calibrates), 2)
    ]
    changes = differences(pairs)
    unit = (0, 0, 100, 100)  # slopes of 0.1 mmHg, at which no limit in mmHg is reached
    terms = np.array([_terms(unit, cuff.window, later.window) for cuff, later in pairs]) / 10
    rows = []
    for side, (per_ms, per_bpm) in enumerate(plain.T):
        left = changes[:, 2 + side] - per_ms * changes[:, 0]
        beside, per_unit = _robust(terms, left)
        slopes = per_ms, per_bpm, round(beside, 2), per_unit
        rows.append(tuple(round(1000 * slope) for slope in slopes))
    sys, dia = rows
    return sys, dia, _margin(pairs, sys, dia), _change_x100(pairs, sys)


def _change_x100(pairs: Sequence[tuple[Known, Known]], sys: Row) -> Row:
    """The evidence that few small changes reach, and that which hardly any do."""
    found = [
        evidence(sys[0] * (now.ptt_us - at.ptt_us) // 10_000, *_terms(sys, at, now))
        for at, now in ((a.window, b.window) for a, b in pairs if abs(b.sys - a.sys) < SMALL_MMHG)
    ]
    shares = _SMALL_FLAGGED, _SMALL_CALLED
    return tuple(round(np.quantile(np.abs(found), 1 - share)) for share in shares)


def _terms(slopes: Row, cuff: Window, later: Window) -> tuple[int, int]:
    then, now = (usable(window.shoulder, window.hr_x10) for window in (cuff, later))
    by_rate = for_rate(slopes, later.hr_x10, cuff.hr_x10, now and then)
    return by_rate, for_shoulder(slopes, now, then)


def _robust(terms: Table, wanted: Table) -> Table:
    start = np.zeros(terms.shape[1])
    found = least_squares(lambda x: terms @ x - wanted, start, loss="huber", f_scale=_OUTLIER_MMHG)
    return np.array(found.x)


def _margin(pairs: Sequence[tuple[Known, Known]], sys: Row, dia: Row) -> Row:
    """The smallest part for age with which the firmware's margin holds often enough."""

    def holds(wander_x10: int) -> bool:
        population = sys, dia, (_LEAST_MARGIN_X10, _DISTANCE_PERCENT, wander_x10), (0, 0)
        found = [_held(cuff, later, population) for cuff, later in pairs]
        return found.count(True) >= _HELD * (len(found) - found.count(None))

    return _LEAST_MARGIN_X10, _DISTANCE_PERCENT, bisect_left(range(512), True, key=holds)


def _held(cuff: Known, later: Known, population: Population) -> bool | None:
    """None if the pressure was refused."""
    at, now = cuff.window, later.window
    point = Point(at.ptt_us, at.hr_x10, at.shape, round(cuff.sys), round(cuff.dia), 0, at.shoulder)
    age_s = int(abs(later.middle_s - cuff.middle_s) + now.reading.end - later.middle_s)
    refusal, sys_x10, _, margin_x10, *_ = Calibration([point], 170, population=population).assess(
        now.ptt_us, now.hr_x10, now.shape, now.shoulder, now.error_us, age_s
    )
    return None if refusal else abs(sys_x10 - 10 * later.sys) <= margin_x10
