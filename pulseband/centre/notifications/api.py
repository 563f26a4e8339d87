"""Wards, duty, tiers and routes in the REST API. No answer ever holds a route's address."""

from typing import Literal

from fastapi import APIRouter
from sqlalchemy import Connection

from pulseband.centre.accounts import service as accounts
from pulseband.centre.alerts import api as alerts_api
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import Urgency
from pulseband.centre.common import clock
from pulseband.centre.common.errors import Forbidden
from pulseband.centre.common.inputs import Id, Name
from pulseband.centre.notifications import _roster, _routes, _senders, _wording, service
from pulseband.centre.notifications._roster import Recipient
from pulseband.centre.notifications.models import (
    Answer,
    Duty,
    NewRoute,
    NewWard,
    PublicKey,
    Route,
    Shift,
    Subscription,
    Tiers,
    Ward,
)
from pulseband.centre.web.rights import Right, User
from pulseband.centre.web.visit import Admin, Care, Fleet, Medical, Visit
from pulseband.errors import UserError

router = APIRouter(prefix="/api", tags=["notifications"])

ACKNOWLEDGE_PATH = "/api/push/acknowledge"
UrgencyName = Literal["emergency", "urgent", "notice"]


@router.get("/wards")
def list_wards(visit: Medical) -> list[Ward]:
    with visit.read() as db:
        return service.all_wards(db)


@router.post("/wards", status_code=201)
def add_ward(visit: Care, ward: NewWard) -> Ward:
    with visit.write() as db:
        ward_id = service.save_ward(db, ward)
        visit.audit(db, "added", f"ward {ward_id}")
    return Ward(id=ward_id, **ward.model_dump())


@router.put("/wards/{ward_id}", status_code=204)
def change_ward(visit: Care, ward_id: Id, ward: NewWard) -> None:
    """Replaces its name and its residents. A resident is in one ward at most."""
    with visit.write() as db:
        service.save_ward(db, ward, ward_id)
        visit.audit(db, "changed", f"ward {ward_id}")


@router.delete("/wards/{ward_id}", status_code=204)
def remove_ward(visit: Care, ward_id: Id) -> None:
    with visit.write() as db:
        service.remove_ward(db, ward_id)
        visit.audit(db, "removed", f"ward {ward_id}")


@router.get("/duty")
def list_staff_on_duty(visit: Fleet) -> list[Duty]:
    with visit.read() as db:
        return service.on_duty(db)


@router.put("/duty/{name}", status_code=204)
def begin_duty(visit: Fleet, name: Name, shift: Shift) -> None:
    """Staff put themselves on duty. An administrator can put anybody on."""
    with visit.write() as db:
        user = _self_or_anybody(db, visit, name)
        service.begin_duty(db, user, shift)
        visit.audit(db, f"put on duty in tier {shift.tier}", user.name)


@router.delete("/duty/{name}", status_code=204)
def end_duty(visit: Fleet, name: Name) -> None:
    with visit.write() as db:
        user = _self_or_anybody(db, visit, name)
        service.end_duty(db, user)
        visit.audit(db, "took off duty", user.name)


@router.get("/tiers")
def get_tiers(visit: Fleet) -> dict[str, Tiers]:
    with visit.read() as db:
        return {urgency.name.lower(): tiers for urgency, tiers in service.tiers(db).items()}


@router.put("/tiers/{urgency}", status_code=204)
def change_tiers(visit: Admin, urgency: UrgencyName, tiers: Tiers) -> None:
    with visit.write() as db:
        old = service.tiers(db)[Urgency[urgency.upper()]]
        service.set_tiers(db, Urgency[urgency.upper()], tiers)
        visit.audit(db, "changed the tiers", f"{urgency}: from {old} to {tiers}")


@router.get("/routes")
def list_routes(visit: Fleet) -> list[Route]:
    with visit.read() as db:
        return [_view(to) for to in _roster.recipients(db, clock.now())]


@router.post("/routes", status_code=201)
def add_route(visit: Admin, route: NewRoute) -> Route:
    service_name = _senders.service_name(route.address)
    with visit.write() as db:
        added = _routes.get(db, _routes.add(db, route, service_name))
        visit.audit(db, "added", f"route {added.id}, {added.name}")
    return _view(added)


@router.delete("/routes/{route_id}", status_code=204)
def remove_route(visit: Fleet, route_id: Id) -> None:
    """Staff remove their own routes, and an administrator any."""
    with visit.write() as db:
        to = _own_or_any(db, visit, route_id)
        _routes.remove(db, route_id)
        visit.audit(db, "removed", f"route {route_id}, {to.name}")


@router.post("/routes/{route_id}/test", status_code=204)
def try_route(visit: Fleet, route_id: Id) -> None:
    with visit.read() as db:
        to = _own_or_any(db, visit, route_id)
    fault = _senders.send(to, _wording.test(to, visit.home, asked=True))
    with visit.write() as db:
        _routes.record(db, to, fault)
    if fault:
        raise UserError(f"the test did not get through: {fault}")


@router.get("/push/key")
def get_push_key(visit: Fleet) -> PublicKey:
    with visit.write() as db:
        return PublicKey(key=_routes.public_key(db))


@router.post("/push/subscriptions", status_code=201)
def subscribe_phone(visit: Fleet, subscription: Subscription) -> Route:
    """Makes a phone one of this user's routes."""
    contact = f"https://{visit.request.url.hostname}"
    with visit.write() as db:
        added = _routes.get(db, _routes.subscribe(db, visit.user, subscription, contact))
        visit.audit(db, "added", f"route {added.id}, {added.name}")
    return _view(added)


@router.post(ACKNOWLEDGE_PATH.removeprefix(router.prefix))
def acknowledge_from_notification(visit: Fleet) -> Answer:
    """Takes a push's `token` as its bearer token, since a locked phone has no session."""
    token = visit.request.headers.get("authorization", "").partition(" ")[2].strip()
    with visit.read() as db:
        alert_id = _routes.alert_of(db, token)
    alerts_api.acknowledge_alert(visit, alert_id)
    with visit.read() as db:
        return Answer(text=_wording.standing(alerts.get(db, alert_id)))


def _self_or_anybody(db: Connection, visit: Visit, name: str) -> User:
    if name.lower() != visit.user.name and not visit.user.can(Right.ADMIN):
        raise Forbidden("only an administrator can change somebody else's duty")
    return accounts.named(db, name)


def _own_or_any(db: Connection, visit: Visit, route_id: int) -> Recipient:
    to = _routes.get(db, route_id)
    if to.user != visit.user.name and not visit.user.can(Right.ADMIN):
        raise Forbidden("only an administrator can do this to a route that is not their own")
    return to


def _view(to: Recipient) -> Route:
    ward_id = to.ward_ids[0] if to.ward_ids and not to.user else None
    return Route.model_validate(vars(to) | {"ward_id": ward_id, "in_use": to.in_use})
