"""Adds and removes routes, and keeps watch on whether they work."""

import base64
from typing import Any

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from sqlalchemy import Connection, case, delete, func, select, update

from pulseband.centre.accounts import service as accounts
from pulseband.centre.accounts.tables import users
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import AlertKind, Urgency
from pulseband.centre.alerts.tables import alerts as alerts_table
from pulseband.centre.common import clock
from pulseband.centre.common.errors import Conflict, NotFound
from pulseband.centre.notifications import _roster, _senders, service
from pulseband.centre.notifications._roster import Recipient
from pulseband.centre.notifications.models import NewRoute, Subscription
from pulseband.centre.notifications.tables import notifications, push_key, routes
from pulseband.centre.storage.database import insert
from pulseband.centre.web.rights import User, digest

MAX_ROUTES = 500
MAX_ROUTES_A_USER = 10
_FAILING_AFTER = 3  # tries in a row; fewer may be a blip
_CHECK_SOON_S, _CHECK_LATER_S = 10, 5 * clock.MINUTE
_FAILING = AlertKind("route_failing", "Notifications are failing", Urgency.URGENT, technical=True)
_NOBODY = AlertKind(
    "nobody_on_duty", "No nurse on duty has a phone", Urgency.NOTICE, technical=True
)
_WELL = {"failures": 0, "fault": "", "gone": False, "check_at": None}
_KEY_BYTES = 32
_KEYS_OF_ALERTS = select(alerts_table.c.key).where(
    alerts_table.c.kind.in_([_FAILING.name, _NOBODY.name]),
    alerts_table.c.cleared_at.is_(None),
    alerts_table.c.key.is_not(None),
)


def public_key(db: Connection) -> str:
    """The key that phones subscribe with. The first call makes it."""
    new = ec.generate_private_key(ec.SECP256R1()).private_numbers().private_value
    row = {"id": 1, "private": _base64(new.to_bytes(_KEY_BYTES, "big"))}
    db.execute(insert(db, push_key).on_conflict_do_nothing(), row)
    stored = base64.urlsafe_b64decode(db.execute(select(push_key.c.private)).scalar_one() + "==")
    key = ec.derive_private_key(int.from_bytes(stored, "big"), ec.SECP256R1()).public_key()
    form = serialization.Encoding.X962, serialization.PublicFormat.UncompressedPoint
    return _base64(key.public_bytes(*form))


def _base64(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def subscribe(db: Connection, user: User, phone: Subscription, contact: str) -> int:
    """A phone that is handed on rings for its new user alone, and loses the last one's tokens.

    `contact` is the centre's own address, which a push service wants with every message.
    """
    public_key(db)
    push = {"keys": phone.keys.model_dump(), "contact": contact}
    same = routes.c.digest == digest(phone.endpoint), routes.c.push.is_not(None)
    db.execute(delete(routes).where(*same, routes.c.user_id != user.id))
    db.execute(delete(routes).filter_by(user_id=user.id, gone=True))
    if phone.replaces:
        old = routes.c.digest == digest(phone.replaces), routes.c.push.is_not(None)
        db.execute(delete(routes).where(*old))
    renewing = update(routes).where(*same).values(push=push, label=phone.label, **_WELL)
    return db.scalar(renewing.returning(routes.c.id)) or _add(
        db, phone.endpoint, label=phone.label, service="Web Push", push=push, user_id=user.id
    )


def add(db: Connection, route: NewRoute, service_name: str) -> int:
    values: dict[str, Any] = {"ward_id": route.ward_id, "tier": route.tier}
    if route.user:
        values = {"user_id": service.staff_member(accounts.named(db, route.user)).id}
    elif route.ward_id is not None:
        service.check_wards(db, [route.ward_id])
    return _add(db, route.address, label=route.label, service=service_name, **values)


def _add(db: Connection, address: str, **values: Any) -> int:
    count = select(func.count()).select_from(routes)
    if db.scalar(count.filter_by(digest=digest(address))):
        raise Conflict("there is a route with this address already")
    if db.execute(count).scalar_one() >= MAX_ROUTES:
        raise Conflict(f"a home has at most {MAX_ROUTES} routes: remove one first")
    user_id = values.get("user_id")
    if user_id and db.execute(count.filter_by(user_id=user_id)).scalar_one() >= MAX_ROUTES_A_USER:
        raise Conflict(f"a login has at most {MAX_ROUTES_A_USER} routes: remove one first")
    row = {"address": address, "digest": digest(address), "tier": 1, **_WELL, **values}
    return int(db.execute(routes.insert().returning(routes.c.id), row).scalar_one())


def get(db: Connection, route_id: int) -> Recipient:
    for to in _roster.recipients(db, clock.now()):
        if to.id == route_id:
            return to
    raise NotFound(f"there is no route {route_id}")


def remove(db: Connection, route_id: int) -> None:
    db.execute(delete(routes).filter_by(id=route_id))


def holder(db: Connection, token: str) -> User | None:
    """The user whose phone was sent this token."""
    query = select(users.c.id, users.c.name, users.c.role).select_from(
        notifications.join(routes).join(users)
    )
    known = notifications.c.token == (token if token.isprintable() else "")
    row = db.execute(query.where(known, ~users.c.disabled)).first()
    return User(*row) if row else None


def alert_of(db: Connection, token: str) -> int:
    alert_id = db.scalar(select(notifications.c.alert_id).filter_by(token=token))
    if alert_id is None:
        raise NotFound("this takes the token of a notification whose alert is still open")
    return int(alert_id)


def record(db: Connection, to: Recipient, fault: str) -> None:
    """A route that has failed is tried again even with nothing to send, to see it recover."""
    now, this = clock.now(), update(routes).filter_by(id=to.id)
    if not fault:
        db.execute(this.values(worked_at=now, **_WELL))
        return
    failures, gone = routes.c.failures + 1, fault == _senders.GONE
    check_at = case((failures < _FAILING_AFTER, now + _CHECK_SOON_S), else_=now + _CHECK_LATER_S)
    db.execute(
        this.values(failures=failures, fault=fault, gone=gone, check_at=None if gone else check_at)
    )


def watch(db: Connection, now: int) -> None:
    """Alerts on each route that fails while it is relied on, and when no nurse can be reached."""
    everyone, holding = _roster.recipients(db, now), {}
    failing = [to for to in everyone if to.gone or to.failures >= _FAILING_AFTER]
    for to in failing:
        if to.in_use:
            holding[f"route/{to.id}"] = _FAILING, f"{to.name}: {to.fault}"
    if everyone and not any(to.in_use and to.medical for to in everyone):
        holding["nobody on duty"] = _NOBODY, "Go on duty under Phones"
    for key in set(db.scalars(_KEYS_OF_ALERTS)) - holding.keys():
        alerts.clear(db, key, now)
    for key, (kind, detail) in holding.items():
        alerts.raise_alert(db, kind, now, detail=detail, key=key)
