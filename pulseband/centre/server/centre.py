"""The assembled centre: its database, its features and their periodic checks."""

import socket
import threading
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row

from pulseband.centre import installed
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import AlertKind, Urgency
from pulseband.centre.common import clock
from pulseband.centre.feature import Feature
from pulseband.centre.intake.mqtt import Listener
from pulseband.centre.residents import service as residents
from pulseband.centre.server.batches import Intake
from pulseband.centre.storage.database import Database

DEAF_AFTER_S = 30  # a broker's restart is over sooner
_DEAF = AlertKind("deaf", "The centre cannot hear the bands", Urgency.URGENT, technical=True)


class Centre:
    """What pages and the periodic checks share. It opens no socket by itself."""

    def __init__(self, database: Database, extra: Sequence[Feature] = ()) -> None:
        self.database = database
        self.features = [*installed.features(), *extra]
        self.intake = Intake(database, self.features)
        self.listener: Listener | None = None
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

    def watch(self, hearing: bool, since: int) -> None:
        """Runs each periodic check once. `since` is when `hearing` last changed."""
        now, key = clock.now(), f"deaf/{socket.gethostname()}/{self.url}"
        with self.database.write() as db:
            if hearing:
                alerts.clear(db, key, now)
            elif now - since >= DEAF_AFTER_S:
                alerts.raise_alert(db, _DEAF, since, detail="The broker is unreachable", key=key)
        for feature in self.features if hearing else ():
            for watcher in feature.watchers:
                with self.database.write() as db:
                    watcher(db, now, since)
