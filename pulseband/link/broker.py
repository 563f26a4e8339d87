"""The embedded MQTT broker: `amqtt` in a process of its own, which ends when its parent does."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager

from pulseband.errors import UserError
from pulseband.link._broker_process import BrokerProcess

BACKLOG = 1024  # a whole home reconnects at once after an outage


@contextmanager
def embedded(
    host: str = "127.0.0.1", port: int = 0, login: tuple[str, str] | None = None
) -> Iterator[int]:
    """Runs a broker and gives its port. With `login`, it admits that user and password alone."""
    with listen(host, port, "the broker") as listener, BrokerProcess(listener, login) as process:
        yield process.port


def listen(host: str, port: int, who: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=BACKLOG)
    except (OSError, OverflowError) as error:
        raise UserError(f"{who} cannot listen on {host} port {port}: {error}") from error
