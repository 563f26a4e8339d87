"""The centre's connection to the broker: it feeds intake in batches and publishes the replies."""

import asyncio
import logging
import socket
import ssl
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, Self
from urllib.parse import unquote, urlsplit

import aiomqtt

from link import envelope, topics
from pulseband.centre.common import clock
from pulseband.centre.intake.arrivals import Frame, Reply
from pulseband.centre.storage.database import AWAY
from pulseband.errors import UserError

_log = logging.getLogger(__name__)

_GATHER_S = 0.05  # messages that come within this share one commit
_MAX_BATCH = 1000
_MAX_WAITING = 20_000  # past this the oldest go unacknowledged, and their bands send them again
_RETRY_S = 1
_KEEPALIVE_S = 10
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
        self._topic = f"$share/pulseband/{topics.UP_FILTER}" if shared else topics.UP_FILTER
        self._waiting: deque[Frame] = deque(maxlen=_MAX_WAITING)
        self._overflow = 0
        self._any_waiting = asyncio.Event()
        self._client: aiomqtt.Client | None = None
        self._storing = True
        self.since = clock.now()  # when `hearing` last changed

    @property
    def connected(self) -> bool:
        return self._client is not None

    @property
    def hearing(self) -> bool:
        """Whether a band's message would be stored now."""
        return self.connected and self._storing

    async def listen(self) -> None:
        complaint = ""
        while True:
            try:
                await self._listen_once()
            except aiomqtt.MqttError as error:
                if str(error) != complaint:
                    where = f"{self._broker.host}:{self._broker.port}"
                    _log.warning("no connection to the broker at %s (%s); trying on", where, error)
                complaint = str(error)
            await asyncio.sleep(_RETRY_S)

    async def _listen_once(self) -> None:
        broker = self._broker
        client = aiomqtt.Client(
            broker.host,
            broker.port,
            username=broker.user,
            password=broker.password,
            tls_context=broker.tls,
            keepalive=_KEEPALIVE_S,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        client.pending_calls_threshold = 4 * _MAX_BATCH
        async with client:
            await client.subscribe(self._topic)
            self._client, self.since = client, clock.now()
            try:
                async for message in client.messages:
                    self._overflow += len(self._waiting) == _MAX_WAITING
                    # One byte too many is enough for it to be counted as oversized.
                    self._waiting.append((message.payload[: envelope.MAX_BYTES + 1], time.time()))
                    self._any_waiting.set()
            finally:
                self._client, self.since = None, clock.now()

    async def store(self) -> None:
        while True:
            await self._any_waiting.wait()
            if len(self._waiting) < _MAX_BATCH:
                await asyncio.sleep(_GATHER_S)
            batch = [self._waiting.popleft() for _ in range(min(len(self._waiting), _MAX_BATCH))]
            if not self._waiting:
                self._any_waiting.clear()
            overflow, self._overflow = self._overflow, 0
            await self._publish(await self._take(batch, overflow))

    async def _take(self, batch: list[Frame], overflow: int) -> list[Reply]:
        while True:
            try:
                replies = await asyncio.to_thread(self._intake.take, batch, overflow)
            except AWAY as error:
                if self._storing:
                    _log.warning("cannot store (%s); trying on", getattr(error, "orig", error))
                self._storing = False
                await asyncio.sleep(_RETRY_S)
                continue
            except Exception:
                _log.exception("a batch was not stored; the bands will send it again")
                return []
            if not self._storing:
                self._storing, self.since = True, clock.now()
            return replies

    async def _publish(self, replies: list[Reply]) -> None:
        """A reply that is lost only makes the band send again."""
        if client := self._client:
            sending = (client.publish(topics.down(device), sealed) for device, sealed in replies)
            await asyncio.gather(*sending, return_exceptions=True)
