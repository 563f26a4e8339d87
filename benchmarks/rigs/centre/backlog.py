"""A backlog of sealed readings, handed to a broker faster than any home's bands could."""

import socket
from contextlib import contextmanager

from link import topics
from pulseband.centre.common import clock
from pulseband.link import _packets as packets


def published(band, type, **fields):
    return packets.publish(topics.up(band.id), band.seal(type, **fields))


def readings(bands, count):
    """One a minute from each band, up to now."""
    each, now = count // len(bands), clock.now()
    values = {"hr_x10": 720, "skin_centi_c": 3300, "worn": True, "battery_percent": 80}
    return b"".join(
        published(band, "reading", time=now - 60 * (each - minute), **values)
        for minute in range(each)
        for band in bands
    )


@contextmanager
def connection(port, user=None, password=None):
    """A socket that is signed in at the broker."""
    with socket.create_connection(("127.0.0.1", port)) as client:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.sendall(packets.connect(f"backlog{client.getsockname()[1]}", user, password, 600))
        assert client.recv(4, socket.MSG_WAITALL) == bytes([packets.CONNACK, 2, 0, 0])
        yield client
