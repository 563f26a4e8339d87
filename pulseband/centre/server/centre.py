"""The assembled centre: its database, its features and their periodic checks."""

import logging
import socket
import threading
from collections.abc import Callable, Sequence
from typing import Any

from sqlalchemy import Connection, Row, select

from pulseband.centre import installed
from pulseband.centre.alerts import intake as band_alerts
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import AlertKind, Urgency
from pulseband.centre.common import clock
from pulseband.centre.devices.tables import devices
from pulseband.centre.feature import Feature
from pulseband.centre.intake.mqtt import Listener
from pulseband.centre.residents import service as residents
from pulseband.centre.server._heartbeat import Heartbeat
from pulseband.centre.server.batches import Intake
from pulseband.centre.storage.database import Database, is_away

_log = logging.getLogger(__name__)

DEAF_AFTER_S = 30  # a broker's restart is over sooner
_DEAF = AlertKind("deaf", "The centre cannot hear the bands", Urgency.URGENT, technical=True)
# These pass any backlog. A fall is among them, since it becomes an emergency unless cancelled.
_CALLS = {"fall"} | {
    kind.name for kind in band_alerts.KINDS.values() if kind.urgency == Urgency.EMERGENCY
}
_KEYS = select(devices.c.id, devices.c.key).where(devices.c.revoked_at.is_(None))


class Centre:
    """What pages and the periodic checks share. It opens no socket by itself."""

    def __init__(self, database: Database, extra: Sequence[Feature] = ()) -> None:
        self.database = database
        self.features = [*installed.features(), *extra]
        self.intake = Intake(database, self.features)
        self.listener: Listener | None = None
        self.heartbeat = Heartbeat(database, lambda: self.hearing)
        self.url = ""
        self.broker_port = 0
        self.stopped = threading.Event()

    @property
    def hearing(self) -> bool:
        return bool(self.listener and self.listener.hearing)

    def resident(self, db: Connection, resident_id: int) -> Row[Any]:
        return residents.get(db, resident_id)

    def unanswered_alerts(self, db: Connection, medical: bool) -> list[Row[Any]]:
        return alerts.unanswered(db, medical)

    def alerts_state(self, db: Connection, medical: bool) -> str:
        return alerts.state(db, medical)

    def learn_keys(self) -> None:
        """Lets the listener tell a call from a reading before either is stored."""
        assert self.listener
        with self.database.read() as db:
            self.listener.lanes.learn({row.id: row.key for row in db.execute(_KEYS)}, _CALLS)

    def watch(self, hearing: bool, since: int) -> None:
        """Runs each periodic check once. `since` is when `hearing` last changed."""
        now, key = clock.now(), f"deaf/{socket.gethostname()}/{self.url}"
        with self.database.write() as db:
            if hearing:
                alerts.clear(db, key, now)
            elif now - since >= DEAF_AFTER_S:
                alerts.raise_alert(db, _DEAF, since, detail=self._why_deaf(), key=key)
        for feature in self.features:
            for timer in feature.timers:
                self._check(timer, now)
            for watcher in feature.watchers if hearing else ():
                self._check(watcher, now, since)

    def _why_deaf(self) -> str:
        if self.listener and not self.listener.storing:
            return "The database does not take their messages"
        if self.listener and self.listener.connected:
            return "A test message does not come back through the broker"
        return "The broker is unreachable"

    def _check(self, check: Callable[..., None], *times: int) -> None:
        """One check that fails must not keep the others from running."""
        try:
            with self.database.write() as db:
                check(db, *times)
        except Exception as error:
            if is_away(error):
                raise
            _log.exception("a periodic check failed")
