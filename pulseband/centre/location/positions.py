"""Turns ranges into positions, and notices a resident who leaves their permitted sectors."""

from typing import Any

from sqlalchemy import Connection, Row, delete, select

from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import AlertKind, Urgency
from pulseband.centre.common import clock
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.tables import wearings
from pulseband.centre.intake.arrivals import Arrival
from pulseband.centre.location import _biases, alert_places
from pulseband.centre.location.site import Site
from pulseband.centre.location.tables import bias_samples, permitted_sectors, positions, sectors
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.tables import residents as residents_table
from pulseband.errors import UserError

LEFT = AlertKind("left_sectors", "Left the permitted sectors", Urgency.URGENT)
KEPT_S = 3 * clock.DAY  # as long as a band's outbox reaches back
STALE_AFTER_S = 5 * clock.MINUTE  # a band at rest ranges every two

_NEWEST_FIRST = positions.c.taken_at.desc(), positions.c.id.desc()
_AGREEING = 2  # positions in a row; one may be an echo


def store(db: Connection, arrivals: list[Arrival]) -> None:
    site, biases = Site(db), _biases.known(db, arrivals)
    _biases.learn(db, site, arrivals, biases)
    for arrival in arrivals:
        bias = biases.get(arrival.device_id)
        place = site.locate(arrival.message["ranges"], bias.bias_m if bias else 0.0)
        if not place:
            continue
        allowed = permitted(db, arrival.resident_id)
        verdict = None if allowed is None else site.is_within(place, allowed)
        row = {
            "device_id": arrival.device_id,
            "resident_id": arrival.resident_id,
            "taken_at": arrival.taken_at,
            "floor_id": place.floor.id,
            "x": place.x,
            "y": place.y,
            "uncertainty_m": place.uncertainty_m,
            "sector": place.sector and place.sector.name,
            "caveat": place.caveat,
            "permitted": verdict,
        }
        db.execute(positions.insert(), row)
        if verdict is not None:
            _check_sectors(db, arrival)
        alert_places.place_around(db, arrival)


def _check_sectors(db: Connection, arrival: Arrival) -> None:
    """Raises or clears the alert by the newest clear positions, so late ranges change nothing."""
    clear = select(positions.c.permitted).filter_by(resident_id=arrival.resident_id)
    clear = clear.where(positions.c.permitted.is_not(None))
    verdicts = db.scalars(clear.order_by(*_NEWEST_FIRST).limit(_AGREEING)).all()
    key, at = _key(arrival.resident_id), arrival.taken_at
    if verdicts == [True] * _AGREEING:
        alerts.clear(db, key, at)
    elif verdicts == [False] * _AGREEING:
        who: dict[str, Any] = {"resident_id": arrival.resident_id, "device_id": arrival.device_id}
        alerts.raise_alert(db, LEFT, at, key=key, **who)


def _key(resident_id: int | None) -> str:
    return f"sectors/{resident_id}"


def permitted(db: Connection, resident_id: int | None) -> list[int] | None:
    """None for a resident who may go anywhere."""
    return db.scalar(select(permitted_sectors.c.sector_ids).filter_by(resident_id=resident_id))


def permit(db: Connection, resident_id: int, sector_ids: list[int] | None) -> None:
    residents.get(db, resident_id)
    if sector_ids == []:
        raise UserError("choose at least one sector, or let the resident go anywhere")
    if set(sector_ids or ()) - set(db.scalars(select(sectors.c.id))):
        raise UserError("one of these sectors is no longer on the map: look again")
    db.execute(delete(permitted_sectors).filter_by(resident_id=resident_id))
    if sector_ids:
        row = {"resident_id": resident_id, "sector_ids": sorted(set(sector_ids))}
        db.execute(permitted_sectors.insert(), row)
    # What was judged by the old rule says nothing about the new one.
    db.execute(positions.update().filter_by(resident_id=resident_id).values(permitted=None))
    alerts.clear(db, _key(resident_id), clock.now())


def current(db: Connection) -> list[Row[Any]]:
    """Everyone who has a band, as `wearer_id` and `name`, with their last position if any."""
    own = positions.alias()
    newest = (
        select(own.c.id)
        .where(own.c.resident_id == wearings.c.resident_id)
        .order_by(own.c.taken_at.desc(), own.c.id.desc())
        .limit(1)
        .correlate(wearings)
        .scalar_subquery()
    )
    query = (
        select(wearings.c.resident_id.label("wearer_id"), residents_table.c.name, positions)
        .select_from(wearings.join(residents_table).outerjoin(positions, positions.c.id == newest))
        .where(devices.WORN_NOW)
    )
    return list(db.execute(query.order_by(residents_table.c.name)))


def forget_old(db: Connection, now: int, _: int) -> None:
    for table in (positions, bias_samples):
        db.execute(delete(table).where(table.c.taken_at < now - KEPT_S))
