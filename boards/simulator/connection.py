"""One TCP connection from a simulated device to a real server on the host's loopback."""

import errno
import socket

from micropython import RingIO

TYPE_CHECKING = False
if TYPE_CHECKING:
    from boards.simulator._interfaces import DeviceLike

WINDOW = 2880  # two segments: what the network stack buffers each way
_TLS_HANDSHAKE = 0x16
_PUBLISH, _PUBACK, _DISCONNECT = 3, 4, 14
_SCRATCH = bytearray(WINDOW)


def buffers() -> tuple:
    """For one connection. A board's network stack keeps them outside the firmware's heap."""
    return RingIO(WINDOW), RingIO(WINDOW)


class Connection:
    def __init__(self, device: "DeviceLike", port: int) -> None:
        self.socket = socket.socket()
        try:
            self.socket.connect(socket.getaddrinfo("127.0.0.1", port)[0][-1])
        except OSError:
            self.socket.close()
            raise
        spare = device.wifi.spare_buffers
        self.incoming, self.outgoing = spare.pop() if spare else buffers()
        self.error = 0
        self.ended = False
        self._device = device
        self._owed = False
        self._up = _Packets()
        self._down = _Packets()
        self._open = True
        device.wifi.connections.append(self)
        device.world.pace.add(self)

    def write(self, data: memoryview) -> int:
        self._device.world.pace.stir()
        return self.outgoing.write(data) or 0

    def send(self) -> None:
        if not self.outgoing.any() or not self._device.wifi.carries():
            return
        data = memoryview(_SCRATCH)[: self.outgoing.readinto(_SCRATCH)]
        try:
            self.socket.setblocking(True)
            self.socket.write(data)
        except OSError:
            self.abort(errno.ECONNRESET)
            return
        if any(kind not in (_PUBACK, _DISCONNECT) for kind in self._up.kinds(data)):
            self._owed = True
        self._device.wifi.sent(len(data))
        self._device.processor.wake()

    def receive(self) -> None:
        room = WINDOW - self.incoming.any()
        if not self._open or not room or not self._device.wifi.carries():
            return
        try:
            self.socket.setblocking(False)
            count = self.socket.readinto(_SCRATCH, room)
        except OSError:
            self.abort(errno.ECONNRESET)
            return
        if count is None:
            return
        if count:
            self._arrived(memoryview(_SCRATCH)[:count])
        else:
            self.ended = True
            self._drop()
        self._device.processor.wake()

    def is_owed(self) -> bool:
        """Whether the broker, or the centre behind it, has yet to answer what was sent."""
        return self._owed and not self.incoming.any() and self._device.wifi.carries()

    def give_up(self) -> None:
        self._owed = False

    def close(self) -> None:
        if self._open:
            self.send()
        self._drop()
        for ring in self.incoming, self.outgoing:
            ring.readinto(_SCRATCH)
        self._device.wifi.spare_buffers.append((self.incoming, self.outgoing))

    def abort(self, error: int) -> None:
        self.error = error
        self._drop()
        self._device.processor.wake()

    def _arrived(self, data: memoryview) -> None:
        self.incoming.write(data)
        self._down.opaque = self._up.opaque
        kinds = self._down.kinds(data)
        if any(kind != _PUBACK for kind in kinds):
            self._owed = False
        if _PUBLISH in kinds:
            self._device.world.pace.answered()
        self._device.world.pace.stir()

    def _drop(self) -> None:
        if self._open:
            self._open = False
            self._device.wifi.connections.remove(self)
            self._device.world.pace.remove(self)
            self.socket.close()


class _Packets:
    """Follows one direction of an MQTT stream, just far enough to tell its packets apart."""

    def __init__(self) -> None:
        self.opaque: bool | None = None  # under TLS every piece counts as a packet
        self._kind = -1
        self._shift = 0
        self._length = 0
        self._body_left = 0

    def kinds(self, data: memoryview) -> list:
        """The type of each packet that `data` completes."""
        if self.opaque is None and data:
            self.opaque = data[0] == _TLS_HANDSHAKE
        if self.opaque:
            return [_PUBLISH]
        completed = []
        i = 0
        while i < len(data):
            byte = data[i]
            i += 1
            if self._kind < 0:
                self._kind, self._shift, self._length = byte >> 4, 0, 0
                continue
            if self._body_left:
                skipped = min(self._body_left - 1, len(data) - i)
                i += skipped
                self._body_left -= skipped + 1
            else:
                self._length |= (byte & 0x7F) << self._shift
                self._shift += 7
                if byte & 0x80:
                    continue
                self._body_left = self._length
            if not self._body_left:
                completed.append(self._kind)
                self._kind = -1
        return completed
