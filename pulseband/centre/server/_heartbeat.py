"""Calls another system while the centre is well, so that its silence raises an alarm there."""

import asyncio
import logging
import time
from collections.abc import Callable

import httpx

from pulseband.centre.alerts import escalation
from pulseband.centre.storage import home
from pulseband.centre.storage.database import Database

_log = logging.getLogger(__name__)

EVERY_S = 60
_RETRY_S = 10


class Heartbeat:
    def __init__(self, database: Database, well: Callable[[], bool]) -> None:
        self._database = database
        self._well = well
        self._address = ""
        self._due_s = 0.0
        self.fault = ""  # of the last beat

    async def beat_if_due(self) -> None:
        """A new address is called at once, so that its owner sees it work."""
        settings = await asyncio.to_thread(self._settings)
        if settings.heartbeat != self._address:
            self._address, self._due_s, self.fault = settings.heartbeat, 0, ""
        if not (self._address and time.monotonic() >= self._due_s and self._well()):
            return
        body = {"event": "heartbeat", "home": settings.name, "text": "The centre is well"}
        async with httpx.AsyncClient() as client:
            fault = await escalation.post(client, self._address, body)
        if fault and fault != self.fault:
            _log.warning("the heartbeat was not taken: %s", fault)
        self.fault = fault
        self._due_s = time.monotonic() + (_RETRY_S if fault else EVERY_S)

    def _settings(self) -> home.Home:
        with self._database.read() as db:
            return home.load(db)
