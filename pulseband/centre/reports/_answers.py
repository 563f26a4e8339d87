"""How each alert of a period was answered, as its history tells."""

from collections import defaultdict
from collections.abc import Sequence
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


def _answer(alert: Row[Any], history: Sequence[Row[Any]]) -> Answer | None:
    def first(*events: str) -> Row[Any] | None:
        return next((step for step in history if step.event in events), None)

    sounded_at = alert.received_at
    if (held := first("held")) and held.at <= sounded_at + 1:
        if not (back := first("still_holds")):
            return None
        sounded_at = back.at

    def after_s(step: Row[Any] | None) -> int | None:
        return max(0, step.at - sounded_at) if step else None

    # The first release recorded no attending, so closing one of its alerts counts as that.
    closing = next((step for step in history if step.event == "closed" and step.by), None)
    acknowledged, attended = first("acknowledged", "snoozed"), first("attended") or closing
    urgency = Urgency(alert.urgency)
    target_s = _life.ATTEND_WITHIN_S[
        Urgency.NOTICE if alert.technical and not alert.for_nurses else urgency
    ]
    ended_at = attended.at if attended else alert.closed_at or clock.now()
    waited_s = max(0, ended_at - sounded_at)
    return Answer.model_validate(
        alert._asdict()
        | {
            "alert_id": alert.id,
            "resident_name": alert.name,
            "urgency": urgency.name.lower(),
            "delivered_s": max(0, alert.received_at - alert.raised_at),
            "acknowledged_s": after_s(acknowledged),
            "acknowledged_by": acknowledged and acknowledged.by,
            "attended_s": after_s(attended),
            "attended_by": attended and attended.by,
            "still_waiting": not attended and alert.closed_at is None,
            "waited_s": waited_s,
            "target_s": target_s,
            "late": waited_s > target_s,
            "sounded_again": sum(step.event in ("overdue", "handed_back") for step in history),
        }
    )
