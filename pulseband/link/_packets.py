"""The few MQTT 3.1.1 packets that every message passes through, read and written in bulk.

The libraries spend a task or several system calls on each message. Behind a backlog, that is time
that a call for help spends waiting in a socket.
"""

CONNACK = 0x20
PUBLISH = 0x30  # at QoS 0, and not retained
RETAIN = 0x01
SUBACK = 0x90
DISCONNECT = b"\xe0\x00"
READ_BYTES = 1 << 18

_CONNECT = 0x10
_SUBSCRIBE = 0x82
_CLEAN_SESSION, _PASSWORD, _USER = 0x02, 0x40, 0x80
_LONGEST_HEADER = 5


class Splitter:
    """Cuts a stream into whole packets."""

    def __init__(self) -> None:
        self._rest = bytearray()
        self._wanted = 0  # bytes, before the next packet can be whole

    def feed(self, chunk: bytes) -> list[tuple[bytes, int]]:
        """Each packet that is now whole, with the place where its body starts.

        Raises ValueError if the stream is not MQTT.
        """
        self._rest += chunk
        if len(self._rest) < self._wanted:
            return []
        data, packets, at, self._wanted = bytes(self._rest), [], 0, 0
        size = len(data)
        while at + 2 <= size:
            length, body = data[at + 1], 2
            if length & 0x80:
                length, body = _long_length(data[at : at + _LONGEST_HEADER])
            end = at + body + length
            if end > size:
                self._wanted = end - at
                break
            packets.append((data[at:end], body))
            at = end
        del self._rest[:at]
        return packets


def _long_length(header: bytes) -> tuple[int, int]:
    """The length of the body and of the header. A header that is cut short asks for a byte more."""
    length = 0
    for place, byte in enumerate(header[1:]):
        length |= (byte & 0x7F) << 7 * place
        if not byte & 0x80:
            return length, place + 2
    if len(header) == _LONGEST_HEADER:
        raise ValueError("this is not MQTT")
    return 0, len(header) + 1


def topic_and_payload(packet: bytes, body: int) -> tuple[bytes, bytes]:
    """Of a PUBLISH at QoS 0."""
    payload = body + 2 + int.from_bytes(packet[body : body + 2], "big")
    return packet[body + 2 : payload], packet[payload:]


def connect(client: str, user: str | None, password: str | None, keepalive_s: int) -> bytes:
    flags, login = _CLEAN_SESSION, b""
    if user is not None:
        flags, login = flags | _USER, _text(user)
        if password is not None:
            flags, login = flags | _PASSWORD, login + _text(password)
    head = _text("MQTT") + bytes([4, flags]) + keepalive_s.to_bytes(2, "big")
    return _packet(_CONNECT, head + _text(client) + login)


def subscribe(filters: list[str]) -> bytes:
    """At QoS 0, so that the broker sends every message at QoS 0."""
    return _packet(_SUBSCRIBE, b"\0\1" + b"".join(_text(each) + b"\0" for each in filters))


def publish(topic: str, payload: bytes) -> bytes:
    return _packet(PUBLISH, _text(topic) + payload)


def _text(text: str) -> bytes:
    encoded = text.encode()
    return len(encoded).to_bytes(2, "big") + encoded


def _packet(first: int, body: bytes) -> bytes:
    header, length = bytearray([first]), len(body)
    while length > 0x7F:
        header.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes([*header, length]) + body
