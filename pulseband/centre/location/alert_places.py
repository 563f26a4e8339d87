"""Gives each alert the position taken with it, or else the last one before it.

An alert and its ranges are separate messages, and either may come first.
"""

from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, select

from pulseband.centre.alerts import _repeats
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.tables import alerts as table
from pulseband.centre.common import clock
from pulseband.centre.intake.arrivals import Arrival
from pulseband.centre.location.tables import alert_positions, floors, positions
from pulseband.centre.storage.database import insert

_SAME_MOMENT_S = 20  # a position this near in time counts as the alert's own
_REPEATED_FOR_S = clock.DAY
_COPIED = [column.name for column in alert_positions.c if column.name != "alert_id"]
_OWN_POSITION = alert_positions.c.alert_id == table.c.id
_ALERTS = select(table, _repeats.LAST_RAISED_AT.label("at"))  # a repeat moves its alert
_POSITIONS = select(positions, floors.c.name.label("floor")).join(floors)


def describe(floor: str, position: Row[Any]) -> str:
    text = f"{floor}, {position.sector or 'outside every sector'}"
    return f"{text} ({position.caveat})" if position.caveat else text


def place_new(db: Connection, arrivals: list[Arrival]) -> None:
    for arrival in arrivals:
        about = arrival.message["about"] or arrival.message_id
        _place(db, table.c.device_id == arrival.device_id, _repeats.LAST_MESSAGE_ID.in_([about]))


def place_around(db: Connection, ranges: Arrival) -> None:
    """Looks again at the alerts that these ranges may have been taken for."""
    at = ranges.taken_at
    about_then = _repeats.LAST_RAISED_AT.between(at - _SAME_MOMENT_S, at + 1)
    same_wearer = table.c.resident_id == ranges.resident_id
    recent = table.c.raised_at > at - _REPEATED_FOR_S  # so that the index is of use
    _place(db, same_wearer, recent, about_then, table.c.device_id == ranges.device_id)


def watch(db: Connection, now: int, _: int) -> None:
    """For the alerts that the centre raises by itself, such as that on a silent band."""
    own = table.c.message_id.is_(None), table.c.resident_id.is_not(None)
    fresh = table.c.received_at > now - clock.MINUTE
    _place(db, alerts.OPEN, table.c.place.is_(None), fresh, *own)


def _place(db: Connection, *which: ColumnElement[bool]) -> None:
    for alert in db.execute(_ALERTS.where(*which)).all():
        position = _position_of(db, alert)
        if not position:
            continue
        row = {name: position._mapping[name] for name in _COPIED}
        new = insert(db, alert_positions).values(alert_id=alert.id, **row)
        db.execute(new.on_conflict_do_update(index_elements=["alert_id"], set_=row))
        text, age_s = describe(position.floor, position), alert.at - position.taken_at
        if age_s > _SAME_MOMENT_S:
            text = f"Last placed {clock.span(age_s)} earlier: {text}"
        if text != alert.place:
            alerts.set_place(db, alert.id, text, f"/map?alert={alert.id}")


def _position_of(db: Connection, alert: Row[Any]) -> Row[Any] | None:
    taken_at = positions.c.taken_at
    own = _POSITIONS.where(
        positions.c.device_id == alert.device_id, positions.c.resident_id == alert.resident_id
    ).limit(1)
    after = own.where(taken_at.between(alert.at, alert.at + _SAME_MOMENT_S))
    before = own.where(taken_at < alert.at)
    return (
        db.execute(after.order_by(taken_at, positions.c.id.desc())).first()
        or db.execute(before.order_by(taken_at.desc(), positions.c.id.desc())).first()
    )


def on_the_map(db: Connection, also: int | None) -> list[Row[Any]]:
    """The open alerts that have a position, and alert `also` though it is closed."""
    query = alerts.WITH_RESIDENT.join(alert_positions, _OWN_POSITION)
    query = query.add_columns(*alert_positions.c["floor_id", "x", "y", "uncertainty_m"])
    shown = alerts.OPEN | (table.c.id == also)
    return list(db.execute(query.where(shown).order_by(~table.c.technical, table.c.urgency)))
