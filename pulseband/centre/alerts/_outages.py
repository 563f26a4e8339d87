"""One alert for devices that go missing together, which names the residents who wear them.

Each periodic check reports all that it misses, and raises its own alerts only for the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, func, select, update

from pulseband.centre.alerts import _life
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts._tables import outage_members as members
from pulseband.centre.alerts.models import AlertKind, Urgency
from pulseband.centre.alerts.tables import alerts as table
from pulseband.centre.common import clock
from pulseband.centre.storage.database import insert

OUTAGE = AlertKind("outage", "Many devices out of contact", Urgency.URGENT, technical=True)
LEAST = 3  # two at once may be chance

_KEY = "outage"
_STRAGGLING_S = 10 * clock.MINUTE  # bands come back one by one, each at its next try
_MISSING = select(members).join(table).where(table.c.key == _KEY, members.c.until.is_(None))


@dataclass(frozen=True)
class Missing:
    device_id: str
    resident_id: int | None
    since: int  # when it was last there
    overdue: bool  # missed for long enough to alert, and not merely late
    key: str  # of the alert that it would have by itself


def missing_now(db: Connection) -> list[Row[Any]]:
    """The devices that the present outage covers."""
    return list(db.execute(_MISSING))


def last_return(db: Connection, check: str) -> int:
    """When this check last found a device again after an outage."""
    return db.scalar(select(func.max(members.c.until)).filter_by(missed_by=check)) or 0


def sort_out(
    db: Connection, now: int, check: str, missing: Sequence[Missing], together_s: int
) -> list[Missing]:
    """Returns the overdue devices that need alerts of their own.

    Devices went missing together if they were last there within `together_s` of each other.
    """
    before = missing_now(db)
    covered = {row.device_id for row in before}
    found = {row.device_id for row in before if row.missed_by == check}
    found -= {one.device_id for one in missing}
    if found:
        theirs = members.c.device_id.in_(found), members.c.until.is_(None)
        db.execute(update(members).where(*theirs).values(until=now))
    joining: dict[str, Missing] = {}
    for one in missing:
        if one.overdue and one.device_id not in covered and one.device_id not in joining:
            group = [other for other in missing if abs(other.since - one.since) <= together_s]
            if len(group) >= LEAST:
                joining |= {m.device_id: m for m in group if m.device_id not in covered}
    if joining:
        _take_in(db, now, check, list(joining.values()), before)
    _review(db, now)
    if before or joining:
        covered = {row.device_id for row in missing_now(db)}
    return [one for one in missing if one.overdue and one.device_id not in covered]


def _take_in(
    db: Connection, now: int, check: str, joining: list[Missing], before: list[Row[Any]]
) -> None:
    alerts.raise_alert(db, OUTAGE, now, key=_KEY)
    outage_id = db.scalar(select(table.c.id).filter_by(key=_KEY))
    for one in joining:
        row = {"resident_id": one.resident_id, "missed_by": check, "since": one.since}
        new = insert(db, members).values(alert_id=outage_id, device_id=one.device_id, **row)
        again = row | {"until": None}
        db.execute(new.on_conflict_do_update(index_elements=members.primary_key, set_=again))
    own = table.c.key.in_([one.key for one in joining])
    _life.step(db, "grouped", own, _life.OPEN, closed_at=now, **_life.QUIET)
    alerts.change(db, own, key=None, cleared_at=now)
    wearers = sum(one.resident_id is not None for one in joining)
    if before and wearers and (wearers >= LEAST or not any(row.resident_id for row in before)):
        _life.sound_again(db, "spread", table.c.id == outage_id)


def _review(db: Connection, now: int) -> None:
    """Ends the outage when all are back. A few that stay away then get alerts of their own."""
    outage = db.execute(select(table).filter_by(key=_KEY)).first()
    if not outage:
        return
    rows = db.execute(select(members).filter_by(alert_id=outage.id)).all()
    left = [row for row in rows if row.until is None]
    returned_at = max(row.until or 0 for row in rows) if rows else 0
    if not left or (len(left) < LEAST and now - returned_at >= _STRAGGLING_S):
        db.execute(update(members).filter_by(alert_id=outage.id, until=None).values(until=now))
        alerts.clear(db, _KEY, now)
        alerts.change(db, table.c.id == outage.id, detail=_count(rows))
        return
    _life.still_holds(db, outage)
    unwatched = any(row.resident_id for row in left)
    advice = "Calls for help may not arrive: check on the residents in person, and call"
    detail = f"{_count(left)}. {advice if unwatched else 'Call'} a technician"
    if detail != outage.detail:
        alerts.change(db, table.c.id == outage.id, detail=detail)


def _count(rows: Sequence[Row[Any]]) -> str:
    bands = sum(row.resident_id is not None for row in rows)
    counts = {"band": bands, "beacon": len(rows) - bands}
    return " and ".join(f"{n} {noun}{'s' * (n > 1)}" for noun, n in counts.items() if n)
