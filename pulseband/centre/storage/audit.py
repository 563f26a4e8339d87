"""Who did or saw what. Entries name a resident by number alone, so they outlast an erasure."""

from typing import Any

from sqlalchemy import Connection, Row, select

from pulseband.centre.common import clock
from pulseband.centre.storage.database import Database
from pulseband.centre.storage.tables import audit_log

_ONE_LOOK_S = 10 * clock.MINUTE


def record(db: Connection, by: str, action: str, subject: str = "") -> None:
    db.execute(audit_log.insert().values(at=clock.now(), by=by, action=action, subject=subject))


def record_look(database: Database, by: str, action: str, subject: str) -> None:
    """Records that something was read, unless that was recorded lately."""
    with database.read() as db:
        if is_recent(db, by, action, subject):
            return
    with database.write() as db:
        record(db, by, action, subject)


def entries(db: Connection, before_id: int | None, limit: int) -> list[Row[Any]]:
    """Newest first."""
    query = select(audit_log).order_by(audit_log.c.id.desc()).limit(limit)
    return list(db.execute(query.where(audit_log.c.id < before_id) if before_id else query))


def is_recent(db: Connection, by: str, action: str, subject: str) -> bool:
    """Whether this entry was made lately, so that a page that refreshes itself is logged once."""
    entry = audit_log.c
    same = entry.by == by, entry.action == action, entry.subject == subject
    return bool(db.scalar(select(entry.id).where(entry.at > clock.now() - _ONE_LOOK_S, *same)))
