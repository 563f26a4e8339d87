"""Alerts about a resident who has lost their band, and from a band that has lost its resident."""

from sqlalchemy import Connection, select, update

from pulseband.centre.alerts import _life
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts._tables import alert_events
from pulseband.centre.alerts.models import AlertKind, Urgency
from pulseband.centre.alerts.tables import alerts as table
from pulseband.centre.devices.tables import wearings
from pulseband.centre.intake.arrivals import Arrival
from pulseband.centre.residents.tables import residents

NO_BAND = AlertKind("no_band", "Left without a band", Urgency.URGENT, technical=True)


def name_last_wearers(db: Connection, arrivals: list[Arrival]) -> None:
    """A band that was swapped out may still be on the wrist, or on the bedside table."""
    for device in {arrival.device_id for arrival in arrivals if arrival.resident_id is None}:
        worn = select(residents.c.id, residents.c.archived).select_from(
            wearings.outerjoin(residents)
        )
        worn = worn.where(wearings.c.device_id == device).order_by(wearings.c.id.desc())
        last = db.execute(worn.limit(1)).first()
        if last and last.id and not last.archived:
            nameless = table.c.resident_id.is_(None), table.c.last_wearer_id.is_(None)
            its = table.c.device_id == device, _life.OPEN, ~table.c.technical
            alerts.change(db, *its, *nameless, last_wearer_id=last.id)


def forget(db: Connection, resident_id: int) -> None:
    """The alerts stay, as somebody else may have raised them. Their notes may give the name."""
    theirs = table.c.last_wearer_id == resident_id
    history = alert_events.c.alert_id.in_(select(table.c.id).where(theirs))
    db.execute(
        update(alert_events).where(history, alert_events.c.event == "closed").values(note="")
    )
    alerts.change(db, theirs, last_wearer_id=None, note=None)


def tell_of_revoking(db: Connection, device: str, now: int) -> None:
    """Call it while the wearing has not ended yet."""
    wearer = db.scalar(select(wearings.c.resident_id).filter_by(device_id=device, until=None))
    if wearer:
        detail = "Their band was revoked, and cannot call for help. Give them another"
        key = f"no_band/{wearer}"
        alerts.raise_alert(db, NO_BAND, now, resident_id=wearer, detail=detail, key=key)


def watch(db: Connection, now: int) -> None:
    has_band = select(wearings.c.id).filter_by(resident_id=table.c.resident_id, until=None).exists()
    query = select(table, (has_band | residents.c.archived).label("over")).join(residents)
    lasting = table.c.kind == NO_BAND.name, table.c.cleared_at.is_(None)
    for alert in db.execute(query.where(*lasting)).all():
        if alert.over:
            alerts.clear(db, alert.key, now)
        else:
            _life.still_holds(db, alert)
