"""When the centre was listening, so that a restart neither blames a band nor excuses it."""

from sqlalchemy import BigInteger, Column, Connection, Table, delete, select

from pulseband.centre.common import clock
from pulseband.centre.storage.columns import metadata
from pulseband.centre.storage.database import insert

listening = Table(
    "listening",
    metadata,
    Column("since", BigInteger, primary_key=True, autoincrement=False),
    Column("until", BigInteger, nullable=False),
)

_NOTED_EVERY_S = 10
_KEPT_S = 7 * clock.DAY

Spells = list[tuple[int, int]]


def note(db: Connection, now: int, hearing_since: int) -> Spells:
    """Records the present spell of listening, and returns all of them, oldest first."""
    spells = {row.since: row.until for row in db.execute(select(listening))}
    if now - spells.get(hearing_since, 0) >= _NOTED_EVERY_S:
        new = insert(db, listening).values(since=hearing_since, until=now)
        db.execute(new.on_conflict_do_update(index_elements=["since"], set_={"until": now}))
        db.execute(delete(listening).where(listening.c.until < now - _KEPT_S))
    return sorted((spells | {hearing_since: now}).items())


def seconds_since(spells: Spells, start: int) -> int:
    """For how long the centre has listened since then. Several workers' spells may overlap."""
    total = 0
    for since, until in spells:
        total += max(0, until - max(since, start))
        start = max(start, until)
    return total
