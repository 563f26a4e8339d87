"""What the band's tasks and features share: its state, its events, and the way to the centre."""

import asyncio
import time

from micropython import const

from band import events
from band.alerts import Faults
from band.settings import Settings
from band.ui import Ui
from band.wearer.fall import Fall
from band.wearer.inputs import wear
from link.station import Station
from link.store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from supervisor import System

_EMERGENCIES = ("help", "fall", "convulsion")  # worth more than the measurement they may spoil
_MOST_WAITING = const(16)


def next_tick(period_ms: int) -> "Any":
    """Waits for a multiple of the period, so that tasks wake together and sleep together."""
    return asyncio.sleep_ms(period_ms - time.ticks_ms() % period_ms)


class Vitals:
    """The latest values, each None while it is unknown or withheld.

    `monitors.wrist` alone writes the rate, `monitors.climate` the temperatures and the humidity,
    and `day` the battery.
    """

    def __init__(self) -> None:
        self.hr_x10: int | None = None
        self.skin_centi_c: int | None = None
        self.air_centi_c: int | None = None
        self.humidity_x10: int | None = None
        self.battery_percent: int | None = None


class Band:
    """Any part may read the band's state, but each value is written by one module alone.

    `controls` counts `now_s` and steps `wear`. `monitors.wrist` writes `on_skin`,
    `monitors.movement` writes `moving`, `day` writes `status_due`, and `role` sets `touch`.
    """

    def __init__(self, system: "System") -> None:
        self.system = system
        self.hardware = system.hardware
        self.config = system.config
        self.now_s = 0  # since the start; it never wraps
        self.vitals = Vitals()
        self.wear = wear()
        self.on_skin = True  # unless the wrist's light sensor is working, and sees none
        self.moving = False
        self.status_due = True
        self.touch: Any = None  # a TouchSequence, except in safe mode
        self._listeners: dict[str, list] = {}
        self._raised: dict[str, int] = {}
        self._waiting: list[dict] | None = None
        self.faults = Faults(self.alert)
        self.fall = Fall(self.alert)
        self.link = Station(system, self._on_message)
        self.settings = Settings(self.link.settings, Store("profile", version=1))
        self.ui = Ui(self)

    @property
    def worn(self) -> bool:
        return self.wear.state

    def on(self, event: str, callback: "Callable") -> None:
        """Calls `callback` at each such event. `band.events` lists them and their arguments."""
        self._listeners.setdefault(event, []).append(callback)

    def emit(self, event: str, *arguments: "Any") -> None:
        """Tells the listeners. One that fails is reported, and the others still hear."""
        for callback in self._listeners.get(event, ()):
            try:
                callback(*arguments)
            except Exception as error:
                self.system.report(event, error)

    def send(self, type: str, **fields: "Any") -> int | None:
        """Posts a message. Returns its number, or None if it waits for a measurement to end."""
        fields["type"] = type
        waiting = self._waiting
        if waiting is None or len(waiting) == _MOST_WAITING or fields.get("kind") in _EMERGENCIES:
            return self._post(fields, 0)
        fields["time"] = self.now_s
        waiting.append(fields)
        return None

    def alert(
        self, kind: str, state: str = "raised", value: int | None = None, detail: str | None = None
    ) -> int | None:
        return self.send("alert", kind=kind, state=state, value=value, detail=detail)

    def hold_flash(self, held: bool) -> None:
        """While held, messages wait in memory: two erases outlast the ECG chip's FIFO."""
        waiting, self._waiting = self._waiting or [], [] if held else None
        self.link.hold("measurement", held)
        for message in waiting:
            self._post(message, self.now_s - message.pop("time"))

    def _post(self, message: dict, age_s: int) -> int:
        if message["type"] != "alert":
            return self.link.post(message, age_s)
        kind, state = message["kind"], message["state"]
        subject = message["detail"] if kind == "sensor_failed" else kind
        if state != "raised":
            message["about"] = self._raised.get(subject)
        seq = self.link.post(message, age_s)
        if state == "raised":
            self._raised[subject] = seq
        self.emit(events.ALERT, kind, state, seq)
        return seq

    def _on_message(self, message: dict) -> None:
        if message["type"] == "settings":
            wearer = self.settings["wearer"]
            self.settings.apply(message)
            if self.settings["wearer"] != wearer:
                self.emit(events.NEW_WEARER)
        self.emit(events.MESSAGE, message)
