"""The embedded broker's process: `amqtt`, made to cope with a thousand bands' backlogs."""

import asyncio
import hmac
import json
import logging
import os
import re
import resource
import socket
import sys
import threading
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from amqtt.adapters import ReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker

from pulseband.link import _packets as packets
from pulseband.link.broker import BACKLOG

_DESCRIPTORS = 10_000
_PLAIN_TOPIC = re.compile(r"[\w/-]+", re.ASCII)


class _Subscriptions(dict[str, Any]):
    __repr__ = object.__repr__  # amqtt prints the whole table, for its debug log, at each SUBSCRIBE


class _Reader(ReaderAdapter):
    """Gives amqtt only the packets that `forward` leaves over. It is set once a client is in."""

    def __init__(self, stream: asyncio.StreamReader) -> None:
        self._stream = stream
        self._splitter = packets.Splitter()
        self._left = bytearray()
        self.forward: Callable[[list[tuple[bytes, int]]], list[bytes]] | None = None

    async def read(self, n: int = -1) -> bytes:
        while len(self._left) < n:
            chunk = await self._stream.read(packets.READ_BYTES)
            if not chunk:
                raise asyncio.IncompleteReadError(bytes(self._left), n)
            try:
                whole = self._splitter.feed(chunk)
            except ValueError as error:
                raise ConnectionResetError from error
            self._left += b"".join(self.forward(whole) if self.forward else (p for p, _ in whole))
        data = bytes(self._left[:n])
        del self._left[:n]
        return data

    def feed_eof(self) -> None:
        self._stream.feed_eof()


class _HomeBroker(Broker):
    def __init__(self, login: list[str] | None) -> None:
        super().__init__({"listeners": {"default": {"type": "external"}}, "plugins": {}})
        self._login = login
        self._subscriptions = _Subscriptions()
        self._wildcards: set[str] = set()

    async def _authenticate(self, session: Any, _: Any) -> bool:
        given = json.dumps([session.username, session.password])
        return self._login is None or hmac.compare_digest(given, json.dumps(self._login))

    async def add_subscription(self, subscription: tuple[str, int], session: Any) -> int:
        if "+" in subscription[0] or "#" in subscription[0]:
            self._wildcards.add(subscription[0])
        return await super().add_subscription(subscription, session)

    async def _client_message_loop(self, client_session: Any, handler: Any) -> None:
        handler.reader.forward = self._forward
        await super()._client_message_loop(client_session, handler)

    def _forward(self, whole: list[tuple[bytes, int]]) -> list[bytes]:
        """Passes plain messages on as they are, and returns the packets that amqtt must see."""
        left, outgoing = [], defaultdict(list)
        known: dict[bytes, list[Any] | None] = {}
        for packet, body in whole:
            writers = None
            if packet[0] == packets.PUBLISH:
                topic, _ = packets.topic_and_payload(packet, body)
                if topic not in known:
                    known[topic] = self._writers(topic.decode(errors="replace"))
                writers = known[topic]
            if writers is None:
                left.append(packet)
            for writer in writers or ():
                outgoing[writer].append(packet)
        for writer, batch in outgoing.items():
            writer.write(b"".join(batch))
        return left

    async def _broadcast_message(
        self, session: Any, topic: Any, data: Any, force_qos: int | None = None
    ) -> None:
        writers = None if force_qos else self._writers(topic)
        if writers is None:
            return await super()._broadcast_message(session, topic, data, force_qos)
        for writer in writers:
            writer.write(packets.publish(topic, bytes(data or b"")))

    def _writers(self, topic: str) -> list[Any] | None:
        """Where a message goes, or None if it needs amqtt's checks or queues.

        This looks a band's topic up, where amqtt would try every subscription in turn.
        """
        if not _PLAIN_TOPIC.fullmatch(topic):
            return None
        filters = {topic, *(found for found in self._wildcards if self._matches(topic, found))}
        writers = []
        for found in filters:
            for target, qos in self._subscriptions.get(found, ()):
                if qos:
                    return None
                handler = self._get_handler(target)
                if target.transitions.state == "connected" and handler and handler.writer:
                    writers.append(handler.writer)
        return writers


async def _serve(listener: socket.socket, login: list[str] | None) -> None:
    async def connected(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            await broker.external_connected(_Reader(reader), StreamWriterAdapter(writer), "default")
        finally:
            writer.close()

    broker = _HomeBroker(login)
    await broker.start()
    server = await asyncio.start_server(
        connected, sock=listener, backlog=BACKLOG, limit=packets.READ_BYTES
    )
    print("ready", flush=True)
    await server.serve_forever()


def _end_with_parent() -> None:
    sys.stdin.read()
    os._exit(0)


def _allow_many_connections() -> None:
    """Each band takes a file descriptor, and a process often starts with 256 or 1,024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _DESCRIPTORS if hard == resource.RLIM_INFINITY else min(_DESCRIPTORS, hard)
    if 0 <= soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _main() -> None:
    descriptor, login = json.loads(sys.stdin.readline())
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _allow_many_connections()
    logging.disable()  # amqtt reports every client that leaves without a goodbye
    asyncio.run(_serve(socket.socket(fileno=descriptor), login))


if __name__ == "__main__":
    _main()
