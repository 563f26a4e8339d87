"""The report of how quickly alerts were answered."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from pulseband.centre.readings.trends import Period
from pulseband.centre.reports import _answers
from pulseband.centre.reports._models import Answer, ResponseTimes, Times

_CLASSES = ("Emergency", "Urgent", "Notice", "Equipment")


def report(db: Connection, period: Period, zone: ZoneInfo) -> ResponseTimes:
    answers = _answers.during(db, period)
    pressing = [answer for answer in answers if _class(answer) in _CLASSES[:2]]
    by_urgency = _grouped(answers, _class)
    by_shift = _grouped(pressing, lambda answer: _answers.shift_of(answer, zone))
    by_kind = _grouped(answers, lambda answer: answer.title)
    return ResponseTimes.model_validate(
        {
            "start": period.start,
            "end": period.end,
            "by_urgency": sorted(by_urgency, key=lambda times: _CLASSES.index(times.group)),
            "by_shift": sorted(by_shift, key=lambda times: times.group),
            "by_kind": sorted(by_kind, key=lambda times: -times.alerts),
            "alerts": answers,
        }
    )


def _class(answer: Answer) -> str:
    return "Equipment" if answer.technical else answer.urgency.capitalize()


def _grouped(answers: Iterable[Answer], group_of: Callable[[Answer], str]) -> list[Times]:
    groups = defaultdict(list)
    for answer in answers:
        groups[group_of(answer)].append(answer)
    return [_times(group, members) for group, members in groups.items()]


def _times(group: str, answers: Sequence[Answer]) -> Times:
    # Leaving out the alerts that nobody has gone to would flatter the worst nights.
    owed = [a for a in answers if a.attended_s is not None or a.still_waiting]
    to_attend = [a.waited_s for a in owed]
    to_acknowledge = [a.waited_s if a.acknowledged_s is None else a.acknowledged_s for a in owed]
    return Times(
        group=group,
        alerts=len(answers),
        late=sum(answer.late for answer in answers),
        still_waiting=sum(answer.still_waiting for answer in answers),
        ended_unattended=len(answers) - len(owed),
        acknowledged_median_s=_percentile(to_acknowledge, 50),
        attended_median_s=_percentile(to_attend, 50),
        attended_p90_s=_percentile(to_attend, 90),
        longest_s=max(answer.waited_s for answer in answers),
    )


def _percentile(seconds: list[int], percent: int) -> int | None:
    """By nearest rank, so it is a time that somebody really waited."""
    return sorted(seconds)[math.ceil(len(seconds) * percent / 100) - 1] if seconds else None
