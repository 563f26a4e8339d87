"""Wards, who is on duty, and when each tier is told."""

from collections.abc import Sequence

from sqlalchemy import Connection, delete, select, update

from pulseband.centre.accounts.tables import users
from pulseband.centre.alerts.models import Urgency
from pulseband.centre.common import clock
from pulseband.centre.common.errors import Conflict, NotFound
from pulseband.centre.notifications import _roster, tables
from pulseband.centre.notifications.models import USUAL_TIERS, Duty, NewWard, Shift, Tiers, Ward
from pulseband.centre.notifications.tables import duties, routes, ward_residents, wards
from pulseband.centre.residents import service as residents
from pulseband.centre.storage.database import insert
from pulseband.centre.web.rights import Right, User
from pulseband.errors import UserError

MAX_WARDS = 100


def all_wards(db: Connection) -> list[Ward]:
    members = db.execute(select(ward_residents).order_by(ward_residents.c.resident_id)).all()
    return [
        Ward(id=id, name=name, resident_ids=[m.resident_id for m in members if m.ward_id == id])
        for id, name in db.execute(select(wards).order_by(wards.c.name))
    ]


def save_ward(db: Connection, ward: NewWard, ward_id: int | None = None) -> int:
    """Adds a ward or replaces one. Its residents leave whichever ward they were in."""
    names = {row.name: row.id for row in db.execute(select(wards))}
    if names.get(ward.name, ward_id) != ward_id:
        raise Conflict(f"there is already a ward named {ward.name}")
    if ward_id is not None:
        check_wards(db, [ward_id])
        db.execute(update(wards).filter_by(id=ward_id).values(name=ward.name))
    elif len(names) >= MAX_WARDS:
        raise Conflict(f"a home has at most {MAX_WARDS} wards")
    else:
        ward_id = db.execute(wards.insert().returning(wards.c.id), {"name": ward.name}).scalar_one()
    member = ward_residents.c
    leaving = (member.ward_id == ward_id) | member.resident_id.in_(ward.resident_ids)
    db.execute(delete(ward_residents).where(leaving))
    for resident_id in set(ward.resident_ids):
        residents.get(db, resident_id)
        db.execute(ward_residents.insert(), {"resident_id": resident_id, "ward_id": ward_id})
    return ward_id


def remove_ward(db: Connection, ward_id: int) -> None:
    """Whoever covered only this ward then covers the whole home, rather than nobody."""
    check_wards(db, [ward_id])
    for duty in db.execute(select(duties)).all():
        left = [other for other in duty.ward_ids if other != ward_id]
        db.execute(update(duties).filter_by(user_id=duty.user_id).values(ward_ids=left))
    db.execute(update(routes).filter_by(ward_id=ward_id).values(ward_id=None))
    db.execute(delete(wards).filter_by(id=ward_id))


def check_wards(db: Connection, ward_ids: Sequence[int]) -> None:
    if unknown := set(ward_ids) - set(db.scalars(select(wards.c.id))):
        raise NotFound(f"there is no ward {min(unknown)}")


def staff_member(user: User) -> User:
    if not user.can(Right.FLEET):
        raise UserError(f"the {user.role} role cannot answer alerts")
    return user


def begin_duty(db: Connection, user: User, shift: Shift) -> None:
    check_wards(db, shift.ward_ids)
    until = shift.hours and clock.now() + round(shift.hours * clock.HOUR)
    row = {"tier": shift.tier, "ward_ids": sorted(set(shift.ward_ids)), "until": until}
    new = insert(db, duties).values(user_id=staff_member(user).id, **row)
    db.execute(new.on_conflict_do_update(index_elements=["user_id"], set_=row))


def end_duty(db: Connection, user: User) -> None:
    db.execute(delete(duties).filter_by(user_id=user.id))


def on_duty(db: Connection) -> list[Duty]:
    now = clock.now()
    reachable = {to.user for to in _roster.recipients(db, now) if to.in_use and not to.failures}
    query = select(duties, users.c.name, users.c.role).join(users)
    query = query.where(_roster.ON_DUTY, ~users.c.disabled).order_by(duties.c.tier, users.c.name)
    return [
        Duty.model_validate(row._asdict() | {"reachable": row.name in reachable})
        for row in db.execute(query, {"now": now})
    ]


def tiers(db: Connection) -> dict[Urgency, Tiers]:
    stored = {
        Urgency(row.urgency): Tiers.model_validate(row, from_attributes=True)
        for row in db.execute(select(tables.tiers))
    }
    return USUAL_TIERS | stored


def set_tiers(db: Connection, urgency: Urgency, new: Tiers) -> None:
    row = new.model_dump()
    if urgency == Urgency.EMERGENCY and (None in row.values() or new.first_s):
        raise UserError("an emergency goes to the first tier at once, reaches all, and is repeated")
    statement = insert(db, tables.tiers).values(urgency=int(urgency), **row)
    db.execute(statement.on_conflict_do_update(index_elements=["urgency"], set_=row))
