"""Passes alerts that nobody has answered to the home's webhook, until it takes them."""

import asyncio
import logging
from typing import Any

import httpx
from sqlalchemy import func, select

from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import Alert, AlertKind, Urgency
from pulseband.centre.alerts.tables import alerts as table
from pulseband.centre.common import clock
from pulseband.centre.common._addresses import web_address
from pulseband.centre.storage import home
from pulseband.centre.storage.database import Database

_log = logging.getLogger(__name__)
logging.getLogger("httpx").setLevel(logging.WARNING)  # below that, it logs every address

RETRY_S = 30
_TIMEOUT_S = 10
_AT_ONCE = 20
_FAILING = AlertKind("webhook_failing", "The webhook is failing", Urgency.NOTICE, technical=True)


async def escalate(database: Database) -> None:
    url, due, retrying = await asyncio.to_thread(_claim, database)
    if not due:
        return
    async with httpx.AsyncClient() as client:
        faults = await asyncio.gather(*(post(client, url, body) for body in due.values()))
    for fault in set(faults) - {""}:
        _log.warning("the webhook did not take an alert: %s", fault)
    taken = [alert_id for alert_id, fault in zip(due, faults, strict=True) if not fault]
    # One failure may be a blip, and a webhook that takes some alerts is working.
    lasting_fault = faults[0] if retrying and not taken else ""
    await asyncio.to_thread(_record, database, taken, lasting_fault)


async def post(client: httpx.AsyncClient, url: str, body: dict[str, Any]) -> str:
    """What went wrong, or nothing. The address may hold a secret, so it is never named."""
    try:
        web_address(url)  # the first release saved some that cannot be called
    except ValueError as error:
        return f"its address is wrong: {error}"
    try:
        async with (
            asyncio.timeout(_TIMEOUT_S),
            client.stream("POST", url, json=body, timeout=None) as response,
        ):
            return "" if response.is_success else f"it answered {response.status_code}"
    except TimeoutError:
        return f"no answer in {_TIMEOUT_S} s"
    except httpx.HTTPError as error:
        return f"it cannot be reached ({type(error).__name__})"


def _claim(database: Database) -> tuple[str, dict[int, dict[str, Any]], bool]:
    """Marks the due alerts as being tried, so that no other worker sends them too.

    Gives the address, a body for each alert, and whether any has been tried before.
    """
    now = clock.now()
    with database.write() as db:
        settings = home.load(db)
        if not settings.webhook:
            return "", {}, False
        due = (
            alerts.OPEN,
            table.c.kind != _FAILING.name,
            table.c.waiting_since <= now - settings.escalate_after_s,
            table.c.escalated_at.is_(None),
            func.coalesce(table.c.escalation_tried_at, 0) <= now - RETRY_S,
        )
        query = select(table).where(*due).order_by(table.c.urgency.desc()).limit(_AT_ONCE)
        first = db.execute(query).all()
        bodies = {
            alert.id: _body(settings, alerts.get(db, alert.id))
            for alert in first
            if alerts.change(db, table.c.id == alert.id, *due, escalation_tried_at=now)
        }
        return settings.webhook, bodies, any(alert.escalation_tried_at for alert in first)


def _body(settings: home.Home, row: Any) -> dict[str, Any]:
    """`text` is what chat services show. It holds nobody's free text, which they would parse."""
    text = f"Unanswered alert {row.id}: {row.title}"
    alert = Alert.of(row, medical=True).model_dump(mode="json")
    return {"event": "unanswered", "home": settings.name, "text": text, "alert": alert}


def _record(database: Database, taken: list[int], lasting_fault: str) -> None:
    now = clock.now()
    with database.write() as db:
        if taken:
            alerts.change(db, table.c.id.in_(taken), escalated_at=now)
            alerts.clear(db, _FAILING.name, now)
        elif lasting_fault:
            detail = f"Unanswered alerts are not passed on: {lasting_fault}"
            alerts.raise_alert(db, _FAILING, now, detail=detail, key=_FAILING.name)
