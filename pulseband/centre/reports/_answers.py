"""How each alert of a period was answered, as its history tells."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import ColumnElement, Connection, Row, select

from pulseband.centre.alerts import _life
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts._tables import alert_events
from pulseband.centre.alerts.models import Urgency
from pulseband.centre.alerts.tables import alerts as table
from pulseband.centre.common import clock
from pulseband.centre.readings.trends import Period
from pulseband.centre.reports._models import Answer
from pulseband.errors import UserError

MOST_ALERTS = 50_000
SHIFTS = ("06:00 to 14:00", "14:00 to 22:00", "22:00 to 06:00")
_FIRST_SHIFT_HOUR, _SHIFT_HOURS = 6, 8
_SOUNDING = ("still_holds", "confirmed", "lying_still", "spread", "overdue", "handed_back")


def during(db: Connection, period: Period, *which: ColumnElement[bool]) -> list[Answer]:
    """Newest first. An alert that was only recorded asked for no answer, and is left out."""
    chosen = period.holds(table.c.raised_at), table.c.urgency > int(Urgency.INFO), *which
    rows = alerts.history(db, *chosen, limit=MOST_ALERTS + 1)
    if len(rows) > MOST_ALERTS:
        raise UserError(f"a report holds at most {MOST_ALERTS:,} alerts: choose a shorter period")
    histories = defaultdict(list)
    events = select(alert_events).join(table).where(*chosen)
    for event in db.execute(events.order_by(alert_events.c.at, alert_events.c.id)):
        histories[event.alert_id].append(event)
    return [answer for row in rows if (answer := _answer(row, histories[row.id]))]


def shift_of(answer: Answer, zone: ZoneInfo) -> str:
    hour = answer.raised_at.astimezone(zone).hour
    return SHIFTS[(hour - _FIRST_SHIFT_HOUR) % 24 // _SHIFT_HOURS]


@dataclass
class _Spell:
    """From an alert's sounding until it is attended, closed or held back."""

    start: int
    acknowledged: Row[Any] | None = None
    attended: Row[Any] | None = None
    end: int | None = None

    def after_s(self, step: Row[Any] | None) -> int | None:
        return max(0, step.at - self.start) if step else None

    @property
    def waited_s(self) -> int:
        return max(0, (self.end or clock.now()) - self.start)


def _spells(alert: Row[Any], history: Sequence[Row[Any]]) -> list[_Spell]:
    spells = [_Spell(alert.received_at)]
    for step in history:
        spell = spells[-1]
        if spell.end:
            spells += [_Spell(step.at)] * (step.event in _SOUNDING)
        elif step.event in ("acknowledged", "snoozed"):
            spell.acknowledged = spell.acknowledged or step
        elif step.event in ("attended", "closed", "held", "grouped"):
            spell.end = step.at
            # The first release recorded no attending, so closing one of its alerts counts as that.
            spell.attended = step if step.by and step.event != "held" else None
    never_sounded = any(s.event == "held" and s.at <= alert.received_at + 1 for s in history)
    return spells[never_sounded:]


def _answer(alert: Row[Any], history: Sequence[Row[Any]]) -> Answer | None:
    """An alert that came back after it was attended counts with its longest wait."""
    if not (spells := _spells(alert, history)):
        return None
    spell = max(spells, key=lambda spell: spell.waited_s)
    acknowledged, attended, waited_s = spell.acknowledged, spell.attended, spell.waited_s
    urgency = Urgency(alert.urgency)
    target_s = _life.ATTEND_WITHIN_S[
        Urgency.NOTICE if alert.technical and not alert.for_nurses else urgency
    ]
    return Answer.model_validate(
        alert._asdict()
        | {
            "alert_id": alert.id,
            "resident_name": alert.name,
            "urgency": urgency.name.lower(),
            "delivered_s": max(0, alert.received_at - alert.raised_at),
            "acknowledged_s": spell.after_s(acknowledged),
            "acknowledged_by": acknowledged and acknowledged.by,
            "attended_s": spell.after_s(attended),
            "attended_by": attended and attended.by,
            "still_waiting": spell.end is None,
            "waited_s": waited_s,
            "target_s": target_s,
            "late": waited_s > target_s,
            "sounded_again": sum(step.event in ("overdue", "handed_back") for step in history),
        }
    )
