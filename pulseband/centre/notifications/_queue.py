"""The queue of notifications. It lies in the database, so it outlasts any one worker.

1. An alert that has waited long enough for a route gets a row, which is due at once.
2. A worker claims the due rows for a while, sends them, and records each outcome.
3. A row falls due again when it has failed, when it is time to repeat it, when the alert's place
   becomes known, and when the alert begins a new round.
4. Once the alert needs nobody, the row's `round` is emptied. A phone that rang is told so.
5. The row is deleted after the alert is closed.

Workers take turns at steps 1 and 2, so each notification goes once. Only a worker that dies
between sending and recording makes one go twice, when its claim runs out.
"""

import secrets
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, delete, func, select, update

from pulseband.centre.alerts import _life
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts._tables import alert_events
from pulseband.centre.alerts.tables import alerts as alerts_table
from pulseband.centre.common import clock
from pulseband.centre.notifications import _roster, _routes, _senders, _wording, service
from pulseband.centre.notifications._roster import Recipient
from pulseband.centre.notifications.tables import notifications, routes, ward_residents
from pulseband.centre.residents.tables import residents
from pulseband.centre.storage import home

CLAIM_S = _senders.LONGEST_S + 10
_AT_ONCE_A_ROUTE = 4  # so a route that hangs holds up only itself
_LONGEST_RETRY_S = 30
_STAND_DOWN_TRIES = 3
_TURN_LOCK = 0x4E4F5449  # any number

_FAILED_ANSWERS = (
    select(func.count())
    .where(alert_events.c.alert_id == alerts_table.c.id)
    .where(alert_events.c.event.in_(["overdue", "handed_back"]))
)
_ALERTS = (
    alerts.WITH_RESIDENT.add_columns(
        ward_residents.c.ward_id,
        _life.NEEDS_SOMEBODY.label("needs_somebody"),
        _FAILED_ANSWERS.label("failed_answers"),
    )
    .outerjoin(ward_residents, ward_residents.c.resident_id == residents.c.id)
    .where(
        alerts_table.c.id.in_(
            select(alerts_table.c.id)
            .where(_life.NEEDS_SOMEBODY)
            .correlate(None)
            .union(select(notifications.c.alert_id))
        )
    )
    .order_by(*_life.RANK)
)


@dataclass(frozen=True)
class Claim:
    to: Recipient
    message: _senders.Message
    row: Row[Any] | None = None  # None for a try at a route that has failed
    resident_id: int | None = None
    repeat_s: int | None = None


def claim_due(db: Connection, busy: Mapping[int, int]) -> list[Claim]:
    """What this worker must send now. `busy` counts what it is still sending, by route."""
    if db.dialect.name == "postgresql":
        db.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_TURN_LOCK})")
    now = clock.now()
    everyone = {to.id: to for to in _roster.recipients(db, now)}
    if not everyone:
        return []
    current, tiers = {alert.id: alert for alert in db.execute(_ALERTS)}, service.tiers(db)
    _plan(db, everyone, current, tiers, now)
    settings, claims, sending = home.load(db), [], Counter(busy)
    free = notifications.c.due_at <= now, notifications.c.claimed_until <= now
    rank = {alert_id: place for place, alert_id in enumerate(current)}
    due = db.execute(select(notifications).where(*free)).all()
    for row in sorted(due, key=lambda row: (row.round is None, rank[row.alert_id])):
        to, alert = everyone[row.route_id], current[row.alert_id]
        if sending[to.id] >= _AT_ONCE_A_ROUTE:
            continue
        sending[to.id] += 1
        db.execute(update(notifications).filter_by(id=row.id).values(claimed_until=now + CLAIM_S))
        if row.round is None:
            claims.append(Claim(to, _wording.stand_down(to, settings, alert), row))
        else:
            message = _wording.call(to, settings, alert, row.token, now)
            claims.append(Claim(to, message, row, alert.resident_id, tiers[alert.urgency].repeat_s))
    for to in everyone.values():
        if to.in_use and to.check_at and to.check_at <= now and not sending[to.id]:
            db.execute(update(routes).filter_by(id=to.id).values(check_at=now + CLAIM_S))
            claims.append(Claim(to, _wording.test(to, settings, asked=False)))
    return claims


def _plan(
    db: Connection,
    everyone: dict[int, Recipient],
    current: dict[int, Row[Any]],
    tiers: Mapping[Any, Any],
    now: int,
) -> None:
    rows = {(row.alert_id, row.route_id): row for row in db.execute(select(notifications))}
    roster = list(everyone.values())
    for alert in current.values():
        waits = {}
        if alert.needs_somebody and alert.urgency in tiers:
            waits = _roster.waits_s(roster, alert, tiers[alert.urgency], alert.failed_answers)
        for to in roster:
            row = rows.get((alert.id, to.id))
            calling = bool(row and row.round == alert.rounds)
            if to.id in waits and (calling or now - alert.waiting_since >= waits[to.id]):
                if not (row and calling and row.place == alert.place):
                    _call(db, to, alert, row, now)
            elif row and row.round is not None and to.id not in waits:
                rang = to.push and _roster.may_see(to, alert) and (row.sent or row.claimed_until)
                _change(db, row, round=None, due_at=now if rang else None)
            elif row and row.round is not None and row.due_at is not None:
                _change(db, row, due_at=None)  # its turn in the new round is still to come
            elif row and alert.closed_at and row.due_at is None:
                db.execute(delete(notifications).filter_by(id=row.id))


def _call(db: Connection, to: Recipient, alert: Row[Any], row: Row[Any] | None, now: int) -> None:
    values = {"round": alert.rounds, "place": alert.place, "due_at": now}
    if row:
        _change(db, row, **values)
    else:
        new = {"alert_id": alert.id, "route_id": to.id, "token": secrets.token_urlsafe(32)}
        counts = dict.fromkeys(["version", "sent", "failures", "claimed_until"], 0)
        db.execute(notifications.insert(), new | counts | values)


def _change(db: Connection, row: Row[Any], **values: Any) -> None:
    changed = update(notifications).filter_by(id=row.id)
    db.execute(changed.values(version=row.version + 1, failures=0, **values))


def record(db: Connection, claim: Claim, fault: str) -> None:
    """Notes how a claim's sending went, on its row, its route and its alert's history."""
    if claim.row:
        _record_on_row(db, claim, claim.row, fault)
    _routes.record(db, claim.to, fault)


def _record_on_row(db: Connection, claim: Claim, row: Row[Any], fault: str) -> None:
    now, calling = clock.now(), row.round is not None
    this = update(notifications).filter_by(id=row.id)
    if not db.execute(this.values(claimed_until=0, sent=row.sent + (not fault))).rowcount:
        return  # its route was removed, or its resident erased
    failures = row.failures + 1 if fault else 0
    due_at: int | None
    if fault and (calling or failures < _STAND_DOWN_TRIES):
        due_at = now + min(2 ** min(failures, 10), _LONGEST_RETRY_S)
    else:
        due_at = now + claim.repeat_s if claim.repeat_s else None
    # If the alert has moved on meanwhile, the row already says what is due.
    db.execute(this.filter_by(version=row.version).values(due_at=due_at, failures=failures))
    if calling and not fault:
        _life.record(db, row.alert_id, claim.resident_id, "told", words=claim.to.name)
    elif calling and failures == 1:
        words = f"{claim.to.name}: {fault}"
        _life.record(db, row.alert_id, claim.resident_id, "not_reached", words=words)
