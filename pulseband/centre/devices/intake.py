"""Stores a band's status, in which it confirms the settings that it holds."""

from sqlalchemy import Connection, func, or_, update

from pulseband.centre.devices import service as devices
from pulseband.centre.devices.tables import devices as table
from pulseband.centre.devices.tables import wearings
from pulseband.centre.intake.arrivals import Arrival

_ENVELOPE = ("type", "seq", "time", "time_estimated", "device", "echo")


def store_statuses(db: Connection, arrivals: list[Arrival]) -> None:
    for arrival in arrivals:
        status = {k: v for k, v in arrival.message.items() if k not in _ENVELOPE}
        held = status["revision"]
        newer = or_(table.c.status_id.is_(None), table.c.status_id < arrival.message_id)
        wanted = db.scalar(
            update(table)
            .where(table.c.id == arrival.device_id, newer)
            .values(
                status=status,
                status_id=arrival.message_id,
                held_revision=held,
                version=func.coalesce(status["firmware"], table.c.version),
            )
            .returning(table.c.revision)
        )
        if wanted is None or held is None:
            continue
        if held > wanted:  # it has heard a later centre than this restored one
            devices.new_revision(db, arrival.device_id, above=held)
        else:
            _confirm_wearer(db, arrival, held)


def _confirm_wearer(db: Connection, arrival: Arrival, held: int) -> None:
    db.execute(
        update(wearings)
        .where(wearings.c.device_id == arrival.device_id, devices.WORN_NOW)
        .where(wearings.c.confirmed_id.is_(None), wearings.c.first_revision <= held)
        .values(confirmed_id=arrival.message_id)
    )
