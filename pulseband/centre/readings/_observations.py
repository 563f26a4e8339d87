"""What staff measure: cuff readings, and whole sets of observations."""

from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, select, update

from pulseband.centre.alerts import _life
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.tables import alerts as alerts_table
from pulseband.centre.common import clock
from pulseband.centre.readings import _sign_alerts
from pulseband.centre.readings.tables import observations
from pulseband.centre.readings.trends import Period
from pulseband.centre.residents import service as residents

STANDING = observations.c.struck_by.is_(None)
_RECENT_S = 3 * clock.DAY


def add(
    db: Connection, resident_id: int, taken_at: int, by: str, source: str, **values: Any
) -> Row[Any]:
    """Stores it, and alerts if it is beyond the resident's limits or its NEWS2 score is raised."""
    limits = residents.limits_of(residents.get(db, resident_id))
    row = dict.fromkeys(observations.c.keys()[1:]) | {"note": ""} | values
    row |= {"resident_id": resident_id, "taken_at": taken_at, "by": by, "source": source}
    row["alert_id"] = _sign_alerts.on_observation(db, row, limits)
    return db.execute(observations.insert().returning(observations), row).one()


def add_from_cuff_unit(db: Connection, session: Row[Any], sys: int, dia: int, at: int) -> None:
    """The unit and the band both tell of the reading, and it is stored once."""
    if not db.scalar(select(observations.c.id).filter_by(session_id=session.id)):
        values = {"sys": sys, "dia": dia, "session_id": session.id}
        add(db, session.resident_id, at, session.by, "cuff unit", **values)


def annotate(db: Connection, session_id: int, **values: Any) -> None:
    """Adds what the band made of a cuff unit's reading."""
    db.execute(update(observations).filter_by(session_id=session_id).values(values))


def strike_out(db: Connection, by: str, *which: ColumnElement[bool]) -> list[Row[Any]]:
    """It stays on the resident's page, and counts nowhere. An alert that it alone raised closes."""
    striking = update(observations).where(STANDING, *which).values(struck_by=by)
    struck = list(db.execute(striking.returning(observations)))
    for alert_id in {row.alert_id for row in struck} - {None}:
        if not db.scalar(select(observations.c.id).where(STANDING).filter_by(alert_id=alert_id)):
            note = "The reading was struck out."
            closing = {"closed_at": clock.now(), "closed_by": by, "note": note, **_life.QUIET}
            this = alerts_table.c.id == alert_id
            _life.step(db, "closed", this, alerts.OPEN, by=by, words=note, **closing)
    return struck


def newest(db: Connection, resident_id: int, period: Period, limit: int) -> list[Row[Any]]:
    """With those that were struck out."""
    row = observations.c
    query = select(observations).where(row.resident_id == resident_id, period.holds(row.taken_at))
    return list(db.execute(query.order_by(row.taken_at.desc(), row.id.desc()).limit(limit)))


def recent(db: Connection, resident_id: int | None = None) -> list[Row[Any]]:
    """Those of the last few days that stand, oldest first: of one resident, or of everybody."""
    row = observations.c
    query = select(observations).where(STANDING, row.taken_at > clock.now() - _RECENT_S)
    if resident_id is not None:
        query = query.filter_by(resident_id=resident_id)
    return list(db.execute(query.order_by(row.taken_at, row.id)))
