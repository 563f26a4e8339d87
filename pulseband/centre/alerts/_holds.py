"""Away states and switches, which hold back some of a resident's alerts until a set time.

An alert that is held back is recorded as closed, and nobody is told. If its cause outlasts the
hold, it sounds then. Nothing holds back an emergency or a fall.
"""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, select, update

from pulseband.centre.alerts._tables import holds
from pulseband.centre.alerts.models import Urgency
from pulseband.centre.alerts.tables import alerts
from pulseband.centre.common import clock
from pulseband.centre.common.errors import NotFound
from pulseband.errors import UserError


@dataclass(frozen=True)
class Choice:
    title: str
    kinds: tuple[str, ...]
    longest_s: int
    away: bool = False


_NO_PULSE_READ = ("pulse_unreadable", "pulse_stale")
_NOT_WORN = ("band_off", "silent", "out_of_reach", "no_movement", "skin_low", *_NO_PULSE_READ)
_NOT_HERE = (*_NOT_WORN, "no_band", "left_sectors", "outdoors", "battery_low")
_YEAR_S = 366 * clock.DAY
_LEAVING_S = clock.HOUR

HOLDS = {
    "hospital": Choice("In hospital", _NOT_HERE, 31 * clock.DAY, away=True),
    "out": Choice("Out of the home", _NOT_HERE, 31 * clock.DAY, away=True),
    "charging": Choice("Band charging", (*_NOT_WORN, "battery_low"), 4 * clock.HOUR, away=True),
    "washing": Choice("Band off for care", _NOT_WORN, 4 * clock.HOUR, away=True),
    "fibrillation": Choice("Known fibrillation", ("irregular_rhythm", "irregular_pulse"), _YEAR_S),
    "weak_pulse": Choice("Pulse known to be hard to read", _NO_PULSE_READ, _YEAR_S),
    "immobile": Choice("Known to move very little", ("no_movement",), _YEAR_S),
    "independent": Choice("Goes out alone", ("out_of_reach", "outdoors"), _YEAR_S),
    "no_band": Choice("Does without a band", ("no_band",), _YEAR_S),
    "pulse": Choice("Pulse alerts off", ("hr_low", "hr_high"), 7 * clock.DAY),
    "pressure": Choice(
        "Pressure estimate alerts off",
        ("sys_low", "sys_high", "dia_low", "dia_high", "pressure_changed"),
        31 * clock.DAY,
    ),
    "skin": Choice("Skin temperature alerts off", ("skin_low", "skin_high"), 31 * clock.DAY),
}

MAY_WAIT = (alerts.c.urgency < int(Urgency.EMERGENCY)) & (alerts.c.kind != "fall")


def in_force(db: Connection, resident_id: int | None = None) -> list[Row[Any]]:
    """Of one resident, or of everybody."""
    query = select(holds).where(holds.c.until > clock.now()).order_by(holds.c.id)
    return list(db.execute(query.filter_by(resident_id=resident_id) if resident_id else query))


def covering(db: Connection, resident_id: int | None, kind: str, urgency: int) -> Row[Any] | None:
    """The hold that keeps such an alert quiet now, if there is one."""
    if resident_id is None or not Urgency.INFO < urgency < Urgency.EMERGENCY:
        return None
    return next((h for h in in_force(db, resident_id) if kind in HOLDS[h.what].kinds), None)


def excused(db: Connection, kind: str) -> set[int]:
    """The residents for whom this kind of alert is held back now."""
    return {hold.resident_id for hold in in_force(db) if kind in HOLDS[hold.what].kinds}


def add(db: Connection, resident_id: int, what: str, for_s: int, by: str, note: str) -> Row[Any]:
    """It replaces a hold of the same sort. A resident has one away state at a time."""
    choice, now = HOLDS[what], clock.now()
    if for_s > choice.longest_s:
        raise UserError(f'"{choice.title}" can last {clock.span(choice.longest_s)} at most')
    for old in in_force(db, resident_id):
        if old.what == what or (choice.away and HOLDS[old.what].away):
            end(db, resident_id, old.id, by)
    reason = f"{choice.title}: {note}" if note else choice.title
    row = {"resident_id": resident_id, "what": what, "reason": reason, "by": by}
    return db.execute(
        holds.insert().values(since=now, until=now + for_s, **row).returning(holds)
    ).one()


def end(db: Connection, resident_id: int, hold_id: int, by: str) -> None:
    this = update(holds).filter_by(id=hold_id, resident_id=resident_id)
    ending = this.where(holds.c.until > clock.now()).values(until=clock.now(), ended_by=by)
    if not db.execute(ending).rowcount:
        raise NotFound("this has ended already")


def end_for_wearing(db: Connection, resident_id: int | None, put_on_at: int) -> None:
    """A band that is back on the wrist is watched again, unless it was put on for a journey."""
    what, since = holds.c.what, holds.c.since
    off = what.in_(["charging", "washing"]) & (since < put_on_at)
    back = what.in_(["hospital", "out"]) & (since < put_on_at - _LEAVING_S)
    theirs = update(holds).filter_by(resident_id=resident_id).where(holds.c.until > clock.now())
    db.execute(theirs.where(off | back).values(until=clock.now()))


def of(db: Connection, resident_id: int, limit: int) -> list[Row[Any]]:
    """Those in force and those that have ended, the last to end first."""
    query = select(holds).filter_by(resident_id=resident_id)
    return list(db.execute(query.order_by(holds.c.until.desc(), holds.c.id.desc()).limit(limit)))
