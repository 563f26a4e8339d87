"""The all-day watch's pulse rate and alerts, against an ECG's rate for each 20 s."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from band.settings import DEFAULTS
from dsp._wrist import WINDOW_S
from pulseband._wrist.watch import Day, watch
from pulseband.evaluation import folders
from pulseband.evaluation.report import Agreement, Report, percent
from pulseband.evaluation.run import Run
from pulseband.evaluation.sets import _wrist

FOLDERS = ("wrist_daily", "wrist_exercise", "pulse_alarms")
_WRONG = 10
_FAST, _SLOW, _LASTING = 140, 38, 4  # four windows are 80 s
_INSIDE = 10
_LOW, _HIGH = (int(str(DEFAULTS[name])) for name in ("hr_low", "hr_high"))


@dataclass
class _Record:
    truth: dict[int, float] = field(default_factory=dict)  # by the window's start
    bedside_alarm_false: bool = False
    day: Day = field(default_factory=Day)

    def pairs(self, irregular: bool) -> list[tuple[float, float]]:
        """Each answer with its truth, of the windows marked irregular or of the others."""
        return [
            (each.hr, self.truth[each.start])
            for each in self.day.readings
            if each.hr and each.start in self.truth and bool(each.irregular) == irregular
        ]

    def is_extreme(self) -> bool:
        runs = (
            [self.truth.get(start + i * WINDOW_S, math.nan) for i in range(_LASTING)]
            for start in self.truth
        )
        return any(all(hr > _FAST for hr in run) or all(hr < _SLOW for hr in run) for run in runs)

    def is_calm(self) -> bool:
        return all(_LOW + _INSIDE <= hr <= _HIGH - _INSIDE for hr in self.truth.values())


def score(folder: Path, run: Run) -> Report:
    known = _reference(folder)
    records = {}
    for path in run.each([each for each in folders.records(folder) if each.name in known]):
        record = records[path.name] = known[path.name]
        record.day = watch(_wrist.with_pulse(path), run.engine)
    pairs = [pair for record in records.values() for pair in record.pairs(False)]
    measured, truth = [hr for hr, _ in pairs], [hr for _, hr in pairs]
    return Report(
        title="The pulse rate of the all-day watch",
        credit=_wrist.credit(folder),
        rows=_rate_rows(list(records.values())) + _alert_rows(list(records.values())),
        records=[{"record": name} | _summary(record) for name, record in records.items()],
        agreements=[Agreement("not marked irregular", "a minute", measured, truth)],
        notes=[
            f"A rate is wrong if it is off by more than {_WRONG} a minute.",
            f"Extreme records spend 80 s above {_FAST} or under {_SLOW}. "
            f"Calm ones stay {_INSIDE} inside the limits of {_LOW} and {_HIGH}.",
        ],
    )


def _reference(folder: Path) -> dict[str, _Record]:
    table = _wrist.reference(folder)
    name, start, hr = map(table.need, ("record", "start", "hr"))
    verdict = next((each for each in table.columns if each.is_called("true")), None)
    records: dict[str, _Record] = {}
    for row in table.rows():
        if row.number(hr) > 0:
            record = records.setdefault(row[name], _Record())
            record.truth[round(row.number(start))] = row.number(hr)
            record.bedside_alarm_false = verdict is not None and row.number(verdict) == 0
    return records


def _row(what: str, count: int, among: int) -> dict[str, Any]:
    return {"what": what, "count": count, "of": among, "percent": percent(count, among)}


def _wrong(pairs: list[tuple[float, float]]) -> int:
    return sum(abs(hr - truth) > _WRONG for hr, truth in pairs)


def _rate_rows(records: list[_Record]) -> list[dict[str, Any]]:
    windows = sum(len(each.truth) for each in records)
    marked = sum(bool(r.irregular) for e in records for r in e.day.readings if r.start in e.truth)
    plain, uneven = ([p for each in records for p in each.pairs(kind)] for kind in (False, True))
    return [
        _row("windows answered", len(plain) + len(uneven), windows),
        _row("windows marked irregular", marked, windows),
        _row("unmarked windows answered", len(plain), windows - marked),
        _row("unmarked answers wrong", _wrong(plain), len(plain)),
        _row("marked answers wrong", _wrong(uneven), len(uneven)),
    ]


def _alert_rows(records: list[_Record]) -> list[dict[str, Any]]:
    rate = ("hr_low", "hr_high")
    extreme = [each for each in records if each.is_extreme()]
    harmless = [each for each in records if each.bedside_alarm_false]
    groups = [
        ("extreme records with a rate alert", extreme, rate),
        ("extreme records with any pulse alert", extreme, (*rate, "irregular_pulse", *_wrist.LOSS)),
        ("calm records with a rate alert", [each for each in records if each.is_calm()], rate),
        ("records with irregular_pulse", records, ("irregular_pulse",)),
        ("records with no_pulse or pulse_unreadable", records, _wrist.LOSS),
        ("the same, where the bedside alarm was false", harmless, _wrist.LOSS),
        ("of those, with no_pulse", harmless, ("no_pulse",)),
    ]
    return [
        _row(what, sum(bool(each.day.raised(*kinds)) for each in group), len(group))
        for what, group, kinds in groups
        if group
    ]


def _summary(record: _Record) -> dict[str, Any]:
    plain = record.pairs(False)
    kinds = sorted({alert.kind for alert in record.day.alerts})
    return {
        "windows": len(record.truth),
        "answered": len(plain) + len(record.pairs(True)),
        "unmarked_wrong": _wrong(plain),
        "alerts": " ".join(kinds),
    }
