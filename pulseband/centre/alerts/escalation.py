"""Passes alerts that nobody has answered to the home's webhook, until it takes them."""

import asyncio
import logging
from typing import Any

import httpx
from sqlalchemy import func, select

from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import Alert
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


async def escalate(database: Database) -> None:
    url, due = await asyncio.to_thread(_claim, database)
    if not due:
        return
    async with httpx.AsyncClient() as client:
        faults = await asyncio.gather(*(post(client, url, body) for body in due.values()))
    for fault in set(faults) - {""}:
        _log.warning("the webhook did not take an alert: %s", fault)
    taken = [alert_id for alert_id, fault in zip(due, faults, strict=True) if not fault]
    await asyncio.to_thread(_mark_escalated, database, taken)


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


def _claim(database: Database) -> tuple[str, dict[int, dict[str, Any]]]:
    """Marks the due alerts as being tried, so that no other worker sends them too."""
    now = clock.now()
    with database.write() as db:
        settings = home.load(db)
        if not settings.webhook:
            return "", {}
        due = (
            alerts.OPEN,
            table.c.waiting_since <= now - settings.escalate_after_s,
            table.c.escalated_at.is_(None),
            func.coalesce(table.c.escalation_tried_at, 0) <= now - RETRY_S,
        )
        first = select(table.c.id).where(*due).order_by(table.c.urgency.desc()).limit(_AT_ONCE)
        return settings.webhook, {
            alert_id: _body(settings, alerts.get(db, alert_id))
            for alert_id in db.scalars(first).all()
            if alerts.change(db, table.c.id == alert_id, *due, escalation_tried_at=now)
        }


def _body(settings: home.Home, row: Any) -> dict[str, Any]:
    """`text` is what chat services show. It holds nobody's free text, which they would parse."""
    text = f"Unanswered alert {row.id}: {row.title}"
    alert = Alert.of(row, medical=True).model_dump(mode="json")
    return {"event": "unanswered", "home": settings.name, "text": text, "alert": alert}


def _mark_escalated(database: Database, taken: list[int]) -> None:
    with database.write() as db:
        alerts.change(db, table.c.id.in_(taken), escalated_at=clock.now())
