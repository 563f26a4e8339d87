"""Sends one message over one route: Web Push to a phone, or Apprise to anything else.

Both libraries take a second to load, so a home that uses neither never loads them. Their errors
and logs can hold an address, so none of either is passed on.
"""

import functools
import json
import logging
import threading
from dataclasses import asdict, dataclass
from typing import Any
from urllib.parse import urlsplit

from pulseband.centre.alerts.models import Urgency
from pulseband.centre.notifications._roster import Recipient
from pulseband.errors import UserError

GONE = "the phone has withdrawn its subscription"
LONGEST_S = 20  # that one try can take

_KEPT_S = 3600  # by the push service, for a phone that is out of reach
_APPRISE_TYPES = {Urgency.EMERGENCY: "failure", Urgency.URGENT: "warning"}


@dataclass(frozen=True)
class Message:
    """Its fields are also the JSON that the service worker reads."""

    title: str
    body: str
    tag: str  # a later message with the same tag replaces it on a phone
    urgency: int = Urgency.NOTICE
    url: str = "/phones"
    token: str | None = None  # lets the phone acknowledge the alert
    quiet: bool = False
    version: int = 1


def send(to: Recipient, message: Message) -> str:
    """What went wrong, or nothing."""
    try:
        return _push(to, message) if to.push else _apprise(to.address, message)
    except Exception as error:
        return f"it cannot be reached ({type(error).__name__})"


@functools.cache
def load(push: bool) -> None:
    """Begins to load a library, so that the first call for help does not wait for it."""
    loading = _pywebpush if push else lambda: _service("json://localhost")
    threading.Thread(target=loading, daemon=True).start()


def service_name(address: str) -> str:
    """The service behind an Apprise address. Nothing is sent."""
    service = _service(address)
    if service is None:
        raise UserError("Apprise cannot read this address: check it against its service's pattern")
    if service.port is not None and not 0 < service.port < 2**16:
        raise UserError("a port is from 1 to 65535")
    return str(service.service_name)


def _push(to: Recipient, message: Message) -> str:
    import requests

    assert to.push
    library, endpoint = _pywebpush(), urlsplit(to.address)
    vapid = library.Vapid.from_raw(to.vapid_key.encode())
    vapid.conf["no-strict"] = True  # it would refuse a centre whose name has no dot
    with requests.Session() as session:
        session.max_redirects = 0
        try:
            library.webpush(
                {"endpoint": to.address, "keys": to.push["keys"]},
                json.dumps(asdict(message), ensure_ascii=False),
                vapid_private_key=vapid,
                vapid_claims={
                    "sub": to.push["contact"],
                    "aud": f"{endpoint.scheme}://{endpoint.netloc}",
                },
                # A sleeping phone is woken only for high urgency.
                headers={
                    "Urgency": "normal" if message.quiet else "high",
                    "Topic": _topic(message),
                },
                ttl=_KEPT_S,
                timeout=LONGEST_S / 2,
                requests_session=session,
            )
        except library.WebPushException as error:
            status = error.response.status_code
            return GONE if status in (404, 410) else f"its push service answered {status}"
    return ""


def _topic(message: Message) -> str:
    """A push service keeps only the newest message of a topic, which must read as Base64."""
    return message.tag.ljust(32, "_")[:32]


def _apprise(address: str, message: Message) -> str:
    kind = _APPRISE_TYPES.get(Urgency(message.urgency), "info")
    sender = _apprise_library().Apprise(_service(address))
    taken = sender.notify(message.body, message.title, kind, "text", timeout=LONGEST_S)
    return "" if taken else "its service did not take the message"


def _service(address: str) -> Any:
    library = _apprise_library()
    asset = library.AppriseAsset(app_id="Pulseband", image_url_mask="", image_url_logo="")
    try:
        return library.Apprise.instantiate(address, asset)
    except (ValueError, TypeError, AttributeError):  # some services' parsers fail on odd text
        return None


@functools.cache
def _pywebpush() -> Any:
    import pywebpush

    _silence("urllib3")
    return pywebpush


@functools.cache
def _apprise_library() -> Any:
    import apprise

    _silence("urllib3")
    _silence("apprise")
    return apprise


def _silence(name: str) -> None:
    logging.getLogger(name).setLevel(logging.CRITICAL + 1)
