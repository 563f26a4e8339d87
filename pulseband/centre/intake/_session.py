"""One connection to the broker, which reads and writes many messages at a time."""

import asyncio
import secrets
import ssl
from collections.abc import Iterable

from pulseband.link import _packets as packets

# The centre's test message goes out more often than this, so the connection needs no pings.
KEEPALIVE_S = 15
_GREETING_S = 10
_REFUSED = 0x80
_CAUSES = {4: "it refused the user or the password", 5: "it did not admit the centre"}


class Session:
    """Every method raises OSError or ValueError once the connection is of no more use."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader = reader
        self._writer = writer
        self._splitter = packets.Splitter()

    @classmethod
    async def open(cls, host: str, port: int, tls: ssl.SSLContext | None) -> "Session":
        async with asyncio.timeout(_GREETING_S):
            streams = await asyncio.open_connection(host, port, ssl=tls, limit=packets.READ_BYTES)
        return cls(*streams)

    async def subscribe(self, user: str | None, password: str | None, filters: list[str]) -> None:
        """Signs in and asks for these topics. A refusal of them comes out of `receive`."""
        client = f"pulseband{secrets.token_hex(7)}"
        self._writer.write(packets.connect(client, user, password, KEEPALIVE_S))
        async with asyncio.timeout(_GREETING_S):
            while not (answers := await self._packets()):
                pass
        answer = answers[0][0]
        if answer[0] != packets.CONNACK or answer[-1]:
            raise ConnectionError(_CAUSES.get(answer[-1], "it refused the connection"))
        self._writer.write(packets.subscribe(filters))

    async def receive(self) -> list[tuple[bytes, bytes]]:
        """The topic and payload of each message that has come. There may be none."""
        async with asyncio.timeout(KEEPALIVE_S):
            whole = await self._packets()
        messages = []
        for packet, body in whole:
            if packet[0] & ~packets.RETAIN == packets.PUBLISH:
                messages.append(packets.topic_and_payload(packet, body))
            elif packet[0] == packets.SUBACK and _REFUSED in packet[body + 2 :]:
                raise ConnectionError("it refused the subscription")
        return messages

    def publish(self, messages: Iterable[tuple[str, bytes]]) -> None:
        """Never waits and never fails: at QoS 0 a message may be lost anyway."""
        if not self._writer.is_closing():
            self._writer.write(b"".join(packets.publish(*message) for message in messages))

    def close(self) -> None:
        if not self._writer.is_closing():
            self._writer.write(packets.DISCONNECT)
        self._writer.transport.abort()

    async def _packets(self) -> list[tuple[bytes, int]]:
        chunk = await self._reader.read(packets.READ_BYTES)
        if not chunk:
            raise ConnectionError("it hung up")
        return self._splitter.feed(chunk)
