"""A push service on loopback, and the simulated phones behind it.

Like a real one, it refuses a push that the subscription's own centre has not signed (RFC 8292) or
that is too large (RFC 8030). Each phone then decrypts its pushes as a browser does (RFC 8291).
"""

import base64
import json
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from email.message import Message as Headers
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from cryptography.exceptions import InvalidSignature, InvalidTag
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import encode_dss_signature
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

_MAX_BYTES = 4096
_LONGEST_SIGNATURE_S = 24 * 3600


@dataclass(frozen=True)
class Push:
    at: float
    message: dict[str, Any]
    headers: Headers


class Phone:
    """Set `status` to have the push service refuse this phone's pushes."""

    def __init__(self, origin: str, centre_key: str) -> None:
        self._origin = origin
        self._centre_key = centre_key
        self._key = ec.generate_private_key(ec.SECP256R1())
        self._point = self._key.public_key().public_bytes(
            Encoding.X962, PublicFormat.UncompressedPoint
        )
        self._auth = secrets.token_bytes(16)
        self.path = f"/{secrets.token_urlsafe()}"
        self.status: int = HTTPStatus.CREATED
        self.pushes: list[Push] = []

    def subscription(self) -> dict[str, Any]:
        keys = {"p256dh": _encode(self._point), "auth": _encode(self._auth)}
        return {"endpoint": self._origin + self.path, "expirationTime": None, "keys": keys}

    def notifications(self) -> list[dict[str, Any]]:
        """What its screen shows, newest first. A push replaces any other with the same tag."""
        newest: dict[str, dict[str, Any]] = {}
        for push in self.pushes[::-1]:
            newest.setdefault(push.message["tag"], push.message)
        return list(newest.values())

    def take(self, headers: Headers, body: bytes) -> int:
        if len(body) > _MAX_BYTES:
            return HTTPStatus.REQUEST_ENTITY_TOO_LARGE
        try:
            self._check_signature(headers.get("Authorization", ""))
        except (InvalidSignature, KeyError, ValueError):
            return HTTPStatus.FORBIDDEN
        if "TTL" not in headers or headers.get("Content-Encoding") != "aes128gcm":
            return HTTPStatus.BAD_REQUEST
        try:
            push = Push(time.time(), json.loads(self._decrypt(body)), headers)
        except (InvalidTag, IndexError, ValueError):
            return HTTPStatus.BAD_REQUEST
        status = self.status
        if status == HTTPStatus.CREATED:
            self.pushes.append(push)
        return status

    def _check_signature(self, authorization: str) -> None:
        fields = authorization.removeprefix("vapid ").split(",")
        vapid = dict(field.strip().split("=", 1) for field in fields)
        signed, _, signature = vapid["t"].rpartition(".")
        r, s = _decode(signature)[:32], _decode(signature)[32:]
        _public_key(_decode(self._centre_key)).verify(
            encode_dss_signature(int.from_bytes(r), int.from_bytes(s)),
            signed.encode(),
            ec.ECDSA(SHA256()),
        )
        claims = json.loads(_decode(signed.partition(".")[2]))
        fresh = 0 < claims["exp"] - time.time() <= _LONGEST_SIGNATURE_S
        if not (fresh and claims["aud"] == self._origin and vapid["k"] == self._centre_key):
            raise InvalidSignature

    def _decrypt(self, body: bytes) -> bytes:
        salt, record_at = body[:16], 21 + body[20]
        sender = body[21:record_at]
        shared = self._key.exchange(ec.ECDH(), _public_key(sender))
        info = b"WebPush: info\0" + self._point + sender
        secret = HKDF(SHA256(), 32, self._auth, info).derive(shared)
        key = HKDF(SHA256(), 16, salt, b"Content-Encoding: aes128gcm\0").derive(secret)
        nonce = HKDF(SHA256(), 12, salt, b"Content-Encoding: nonce\0").derive(secret)
        return AESGCM(key).decrypt(nonce, body[record_at:], None).rstrip(b"\0").removesuffix(b"\2")


class PushService(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.phones: dict[str, Phone] = {}

    def new_phone(self, centre_key: str) -> Phone:
        phone = Phone(f"http://127.0.0.1:{self.server_port}", centre_key)
        self.phones[phone.path] = phone
        return phone


class _Handler(BaseHTTPRequestHandler):
    server: PushService

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        phone = self.server.phones.get(self.path)
        self.send_response(phone.take(self.headers, body) if phone else HTTPStatus.NOT_FOUND)
        self.end_headers()

    def log_message(self, *_: Any) -> None:
        pass


@contextmanager
def push_service() -> Iterator[PushService]:
    with PushService() as service:
        threading.Thread(target=service.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield service
        finally:
            service.shutdown()


def _public_key(point: bytes) -> ec.EllipticCurvePublicKey:
    return ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)


def _encode(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def _decode(text: str) -> bytes:
    return base64.urlsafe_b64decode(text + "==")
