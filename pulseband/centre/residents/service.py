"""Adding, finding and changing the people who live in the home."""

import re
from typing import Any

from sqlalchemy import Connection, Row, select, update

from pulseband.centre.common import clock
from pulseband.centre.common.errors import Conflict, NotFound
from pulseband.centre.residents.models import Details, Limits
from pulseband.centre.residents.tables import residents


def add(db: Connection, details: Details, limits: Limits | None = None) -> int:
    _check_reference(db, details.reference, None)
    row = details.model_dump() | {"archived": False, "limits": (limits or Limits()).model_dump()}
    return db.execute(residents.insert().returning(residents.c.id), row).scalar_one()


def get(db: Connection, resident_id: int) -> Row[Any]:
    row = db.execute(select(residents).where(residents.c.id == resident_id)).first()
    if not row:
        raise NotFound(f"there is no resident {resident_id}")
    return row


def everyone(db: Connection) -> list[Row[Any]]:
    return sorted(db.execute(select(residents)), key=by_room)


def by_room(resident: Row[Any]) -> tuple[str, str]:
    """Sorts room 9 before room 10."""
    room = re.sub(r"\d+", lambda digits: digits[0].zfill(8), resident.room.casefold())
    return room, resident.name.casefold()


def limits_of(resident: Row[Any]) -> Limits:
    return Limits.model_validate(resident.limits)


def change(db: Connection, resident_id: int, **values: Any) -> None:
    """The caller must resend the band's settings if the change affects them."""
    get(db, resident_id)
    _check_reference(db, values.get("reference", ""), resident_id)
    db.execute(update(residents).where(residents.c.id == resident_id).values(values))


def _check_reference(db: Connection, reference: str, owner: int | None) -> None:
    taken = select(residents.c.id).where(residents.c.reference == reference)
    if reference and db.scalar(taken) not in (None, owner):
        raise Conflict(f"another resident already has the reference {reference}")


def fresh_s(limits: Limits) -> int:
    """A value is stale once the report after it is clearly overdue."""
    return limits.reading_interval_s + limits.send_interval_s * 3 // 2 + clock.MINUTE
