"""The centre's connection to the broker: it feeds intake in batches and publishes the replies."""

import asyncio
import logging
import ssl
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, Self
from urllib.parse import unquote, urlsplit

from link import topics
from pulseband.centre.common import clock
from pulseband.centre.intake import _lanes, _probe
from pulseband.centre.intake._session import Session
from pulseband.centre.intake.arrivals import Frame, Reply
from pulseband.centre.storage.database import AWAY
from pulseband.errors import UserError

_log = logging.getLogger(__name__)

_GATHER_S = 0.05  # messages that come within this share one commit
_RETRY_S = 1
_STUCK_S = 30  # no batch takes this long, unless the database hangs
# Storing slows reading, and a call may be at the far end of a burst. So routine messages wait
# until a burst has been read, but no longer than this.
_BURST_S = 1
_BURST_MESSAGES = 200  # in one read
_PROBE_TOPIC, _ECHO_TOPIC = _probe.TOPIC.encode(), _probe.ECHO_TOPIC.encode()
_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    @classmethod
    def parse(cls, url: str, authority: Path | None = None) -> Self:
        try:
            parts = urlsplit(url)
            host, port = parts.hostname or "", parts.port or _PORTS[parts.scheme]
            if not host.encode("idna") or parts.scheme not in _PORTS:
                raise ValueError(url)
        except (ValueError, KeyError):
            raise UserError("a broker is given as mqtt[s]://[USER:PASSWORD@]HOST[:PORT]") from None
        if authority and parts.scheme != "mqtts":
            raise UserError("a broker's certificate authority needs an mqtts:// address")
        try:
            tls = ssl.create_default_context(cafile=authority) if parts.scheme == "mqtts" else None
        except OSError as error:
            raise UserError(f"{authority}: not a readable certificate: {error}") from error
        user, password = (unquote(s) if s else None for s in (parts.username, parts.password))
        return cls(host, port, user, password, tls)


class _Intake(Protocol):
    """Stores a batch and gives the replies. The centre's own is `server.batches.Intake`."""

    def take(self, frames: Sequence[Frame], overflow: int = 0) -> list[Reply]: ...


class Listener:
    def __init__(self, broker: Broker, intake: _Intake, shared: bool) -> None:
        self._broker = broker
        self._intake = intake
        self._shared = shared
        self._probe = _probe.Probe()
        self._any_waiting = asyncio.Event()
        self._session: Session | None = None
        self._storing = True
        self._taking_since_s: float | None = None
        self._burst_until_s = 0.0
        self._was_hearing = False
        self.lanes = _lanes.Lanes()
        self.on_alerts: Callable[[], None] = lambda: None  # called once some have been stored
        self.since = clock.now()  # when `hearing` last changed

    @property
    def connected(self) -> bool:
        return self._session is not None

    @property
    def returning(self) -> bool:
        """Whether the test message comes back through the broker."""
        return self._probe.returning

    @property
    def storing(self) -> bool:
        began_s = self._taking_since_s
        return self._storing and not (began_s and time.monotonic() - began_s > _STUCK_S)

    @property
    def hearing(self) -> bool:
        """Whether a band's message would be stored now."""
        return self.returning and self.storing

    def _note_change(self) -> None:
        if self.hearing != self._was_hearing:
            self._was_hearing, self.since = self.hearing, clock.now()

    async def listen(self) -> None:
        complaint = ""
        while True:
            try:
                await self._listen_once()
            except (OSError, ValueError) as error:
                cause = str(error) or "no answer"
                if cause != complaint:
                    where = f"{self._broker.host}:{self._broker.port}"
                    _log.warning("no connection to the broker at %s (%s); trying on", where, cause)
                complaint = cause
            await asyncio.sleep(_RETRY_S)

    async def _listen_once(self) -> None:
        broker, filters = self._broker, [topics.UP_FILTER]
        if self._shared:
            filters = [f"$share/pulseband/{topics.UP_FILTER}", _probe.ECHO_TOPIC]
        with closing(await Session.open(broker.host, broker.port, broker.tls)) as session:
            await session.subscribe(broker.user, broker.password, filters)
            self._session = session
            probing = asyncio.create_task(self._send_probes(session))
            try:
                while True:
                    self._hear(session, await session.receive())
                    await asyncio.sleep(0)  # a full socket never makes `receive` wait
            finally:
                probing.cancel()
                self._session = None
                self._probe.forget()
                self._note_change()

    async def _send_probes(self, session: Session) -> None:
        """They go more often until one is back, since the first may overtake the subscription."""
        returned_s, warned = time.monotonic(), False
        while True:
            session.publish([(_probe.TOPIC, self._probe.sealed())])
            await asyncio.sleep(_probe.EVERY_S if self.returning else _probe.EVERY_S / 10)
            self._note_change()
            if self.returning:
                returned_s, warned = time.monotonic(), False
            elif time.monotonic() - returned_s > _probe.OVERDUE_S / 2 and not warned:
                warned = True
                _log.warning(
                    "the test message does not come back: does the broker %slet the centre "
                    "publish to %s?",
                    "have shared subscriptions, and " if self._shared else "",
                    _probe.TOPIC,
                )

    def _hear(self, session: Session, messages: list[tuple[bytes, bytes]]) -> None:
        payloads = []
        for topic, payload in messages:
            if topic == _PROBE_TOPIC and self._shared:
                session.publish([(_probe.ECHO_TOPIC, payload)])
            elif topic in (_PROBE_TOPIC, _ECHO_TOPIC):
                self._probe.hear(payload)
                self._note_change()
            else:
                payloads.append(payload)
        if payloads:
            self.lanes.add(payloads, time.time())
            self._any_waiting.set()
        if len(payloads) >= _BURST_MESSAGES:
            self._burst_until_s = time.monotonic() + _GATHER_S

    async def store(self) -> None:
        while True:
            await self._any_waiting.wait()
            await self._gather()
            alerts = self.lanes.first in (_lanes.CALLS, _lanes.ALERTS)
            batch, overflow = self.lanes.take()
            if not self.lanes:
                self._any_waiting.clear()
            replies = await self._take(batch, overflow)
            if self._session:  # a reply that is lost only makes the band send again
                self._session.publish((topics.down(device), sealed) for device, sealed in replies)
            if alerts:
                self.on_alerts()

    async def _gather(self) -> None:
        """Waits for more messages, unless a call is waiting."""
        began_s = time.monotonic()
        while self.lanes.first != _lanes.CALLS:
            now_s = time.monotonic()
            few = len(self.lanes) < _lanes.MAX_BATCH and now_s < began_s + _GATHER_S
            if not (few or now_s < min(self._burst_until_s, began_s + _BURST_S)):
                return
            await asyncio.sleep(_GATHER_S / 2)

    async def _take(self, batch: list[Frame], overflow: int) -> list[Reply]:
        while True:
            self._taking_since_s = time.monotonic()
            try:
                replies = await asyncio.to_thread(self._intake.take, batch, overflow)
            except AWAY as error:
                if self._storing:
                    _log.warning("cannot store (%s); trying on", getattr(error, "orig", error))
                self._storing = False
            except Exception:
                _log.exception("a batch was not stored; the bands will send it again")
                return []
            else:
                self._storing = True
                return replies
            finally:
                self._taking_since_s = None
                self._note_change()
            await asyncio.sleep(_RETRY_S)
