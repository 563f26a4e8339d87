"""Looks up a name without blocking, as `getaddrinfo` does for as long as the server is silent."""

import asyncio
import os
import socket
import struct

from micropython import const

_STEP_MS = const(50)
_LOOK_UP_MS = const(1500)
_LOOK_UP_TRIES = const(2)
_DNS_PORT = const(53)
_DNS_BYTES = const(512)  # RFC 1035 section 4.2.1
_HEAD_BYTES = const(12)
_RECURSE = const(0x0100)
_ADDRESS_RECORD = b"\x00\x01\x00\x01"  # type A, class IN


async def ask(name: str, server: str, port: int = _DNS_PORT) -> str:
    """`server` may be multicast DNS's group, whose members answer from their own addresses."""
    labels = b"".join(bytes((len(label),)) + label.encode() for label in name.split(".") if label)
    query = os.urandom(2) + struct.pack(">5H", _RECURSE, 1, 0, 0, 0) + labels + b"\0"
    query += _ADDRESS_RECORD
    sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        sock.setblocking(False)
        address = socket.getaddrinfo(server, port)[0][-1]
        multicast = server.startswith("224.")
        if not multicast:
            sock.connect(address)  # so that nobody else is heard
        for _ in range(_LOOK_UP_TRIES):
            if multicast:
                sock.sendto(query, address)
            else:
                sock.send(query)
            for _ in range(_LOOK_UP_MS // _STEP_MS):
                await asyncio.sleep_ms(_STEP_MS)
                reply = _datagram(sock)
                if reply[:2] == query[:2] and len(reply) >= _HEAD_BYTES:
                    return _first_address(reply, len(query) if reply[5] else _HEAD_BYTES, name)
    finally:
        sock.close()
    raise OSError("nobody answers for the name " + name)


def _datagram(sock: socket.socket) -> bytes:
    try:
        return sock.recv(_DNS_BYTES)
    except OSError:
        return b""


def _first_address(reply: bytes, at: int, name: str) -> str:
    """Walks the answers, which start where the query ended, past any aliases."""
    try:
        for _ in range(reply[6] << 8 | reply[7]):
            while 0 < reply[at] < 0xC0:
                at += 1 + reply[at]
            at += 2 if reply[at] else 1  # a name ends in a pointer or an empty label
            length = reply[at + 8] << 8 | reply[at + 9]
            if (
                reply[at : at + 2] == _ADDRESS_RECORD[:2] and length == 4
            ):  # multicast marks the class
                return ".".join(str(reply[at + 10 + i]) for i in range(4))
            at += 10 + length
    except IndexError:
        pass
    raise OSError("no address is known for " + name)
