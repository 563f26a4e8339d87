"""Who did or saw what. Entries name a resident by number alone, so they outlast an erasure."""

import re
from collections.abc import Container, Mapping
from typing import Any

from pydantic_core import to_jsonable_python
from sqlalchemy import Connection, Row, select

from pulseband.centre.common import clock
from pulseband.centre.storage.database import Database
from pulseband.centre.storage.tables import audit_changes, audit_log

Changes = dict[str, dict[str, Any]]  # by key, its "old" and "new" values

_ONE_LOOK_S = 10 * clock.MINUTE
_ADD = audit_log.insert().returning(audit_log.c.id)
_RESIDENT = re.compile(r"resident ([0-9]{1,9})")


def record(
    db: Connection, by: str, action: str, subject: str = "", changes: Changes | None = None
) -> None:
    """The `changes` of a subject such as "resident 7" are erased with that resident."""
    entry = {"at": clock.now(), "by": by, "action": action, "subject": subject}
    entry_id = db.scalar(_ADD, entry)
    if changes:
        row = {"entry_id": entry_id, "resident_id": resident_in(subject), "changes": changes}
        db.execute(audit_changes.insert(), row)


def resident_in(subject: str) -> int | None:
    named = _RESIDENT.fullmatch(subject)
    return int(named[1]) if named else None


def differences(
    old: Mapping[str, Any], new: Mapping[str, Any], secret: Container[str] = ()
) -> Changes:
    """The keys of `new` whose values differ. Of a `secret` one, it tells only whether it is set."""

    def shown(key: str, value: Any) -> Any:
        return "(secret)" if value and key in secret else to_jsonable_python(value)

    return {
        key: {"old": shown(key, old.get(key)), "new": shown(key, value)}
        for key, value in new.items()
        if value != old.get(key)
    }


def record_look(database: Database, by: str, action: str, subject: str) -> None:
    """Records that something was read, unless that was recorded lately."""
    with database.read() as db:
        if is_recent(db, by, action, subject):
            return
    with database.write() as db:
        record(db, by, action, subject)


def entries(db: Connection, before_id: int | None, limit: int) -> list[Row[Any]]:
    """Newest first."""
    query = select(audit_log, audit_changes.c.changes).outerjoin(audit_changes)
    query = query.order_by(audit_log.c.id.desc()).limit(limit)
    return list(db.execute(query.where(audit_log.c.id < before_id) if before_id else query))


def is_recent(db: Connection, by: str, action: str, subject: str) -> bool:
    """Whether this entry was made lately, so that a page that refreshes itself is logged once."""
    entry = audit_log.c
    same = entry.by == by, entry.action == action, entry.subject == subject
    return bool(db.scalar(select(entry.id).where(entry.at > clock.now() - _ONE_LOOK_S, *same)))
