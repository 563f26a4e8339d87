"""The sealed test message that the centre sends round through the broker, as a band would."""

import secrets
import time
from contextlib import suppress

from link import codec, envelope, topics
from pulseband.link import sealing

DEVICE = "00000000"  # no device is ever given this ID
TOPIC = topics.up(DEVICE)
# Workers share the bands' topics, so whichever gets a test message passes it to all of them here.
ECHO_TOPIC = "pulseband/echo"
EVERY_S = 2
OVERDUE_S = 10


class Probe:
    """Its key never leaves this process, so nobody else can make the broker look well."""

    def __init__(self) -> None:
        self._key = secrets.token_bytes(codec.KEY_BYTES)
        self._sent_s: float | None = None  # of the newest one that has returned

    def sealed(self) -> bytes:
        message = {"type": "status", "seq": int(1000 * time.monotonic())}
        return sealing.seal(self._key, DEVICE, message, envelope.UP)

    def hear(self, sealed: bytes) -> None:
        """A message counts from when it was sent, so a late or replayed one proves nothing."""
        with suppress(codec.Rejected):
            sent_s = sealing.unseal(self._key, sealed, envelope.UP)["seq"] / 1000
            self._sent_s = max(sent_s, self._sent_s or 0)

    def forget(self) -> None:
        self._sent_s = None

    @property
    def returning(self) -> bool:
        return self._sent_s is not None and time.monotonic() - self._sent_s < OVERDUE_S
