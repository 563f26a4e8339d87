"""Joins a band's repeat of an alert to the first, for as long as nobody has attended that.

An emergency joins only while the first is unanswered. After that it is news, and must have an ID of
its own for the programs that watch the API for new alerts.
"""

from typing import Any

from sqlalchemy import Connection, Row, func, select, update

from pulseband.centre.alerts import _life
from pulseband.centre.alerts._tables import alert_events
from pulseband.centre.alerts.models import AlertKind, Urgency
from pulseband.centre.alerts.tables import alerts
from pulseband.centre.intake.arrivals import Arrival

LAST_MESSAGE_ID = func.coalesce(alerts.c.repeat_message_id, alerts.c.message_id)
LAST_RAISED_AT = func.coalesce(alerts.c.repeated_at, alerts.c.raised_at)

_APART = ("fall", "unknown")  # each fall has its own outcome, and unknown kinds may differ
_BY_DETAIL = ("sensor_failed", "dangerous_rhythm")  # another part or rhythm is another cause


def last_message_id(alert: Row[Any]) -> int:
    return int(alert.repeat_message_id or alert.message_id)


def alert_of(db: Connection, key: str) -> Row[Any] | None:
    """The alert that the message with this key opened or joined."""
    joined = select(alerts).join(alert_events).where(alert_events.c.key == key)
    return db.execute(select(alerts).filter_by(key=key)).first() or db.execute(joined).first()


def join(
    db: Connection, kind: AlertKind, arrival: Arrival, message_id: int, key: str, detail: str
) -> bool:
    """Whether there was an alert to join."""
    if kind.name in _APART or kind.urgency == Urgency.INFO:
        return False
    same = {"device_id": arrival.device_id, "resident_id": arrival.resident_id, "kind": kind.name}
    if kind.name in _BY_DETAIL:
        same["detail"] = detail
    emergency = kind.urgency == Urgency.EMERGENCY
    joinable = _life.NEEDS_SOMEBODY if emergency else _life.UNATTENDED
    query = select(alerts).filter_by(**same).where(joinable, LAST_MESSAGE_ID.is_not(None))
    first = db.execute(query.order_by(alerts.c.id.desc()).limit(1).with_for_update()).first()
    if not first:
        return False
    values: dict[str, Any] = {"repeats": first.repeats + 1, "changes": first.changes + 1}
    values["raised_at"] = min(first.raised_at, arrival.taken_at)
    if message_id > last_message_id(first):
        values |= {"repeat_message_id": message_id, "repeated_at": arrival.taken_at}
        values |= {"cleared_at": None, "detail": detail, "touch": arrival.message.get("touch")}
    if emergency:  # the webhook hears of every one
        values |= {"escalated_at": None, "escalation_tried_at": None}
    db.execute(update(alerts).filter_by(id=first.id).values(values))
    _life.record(db, first.id, first.resident_id, "joined", words=detail, key=key)
    return True
