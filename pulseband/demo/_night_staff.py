"""Two simulated nurses and their phones. They use the centre's REST API, as real ones would.

The first never answers by herself. The second answers the first call for help that reaches her.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import httpx
from sqlalchemy import Connection

from pulseband.centre.accounts import service as accounts
from pulseband.centre.alerts.intake import KINDS
from pulseband.centre.alerts.models import Urgency
from pulseband.centre.notifications import service as notifications
from pulseband.centre.notifications.api import ACKNOWLEDGE_PATH
from pulseband.centre.notifications.models import USUAL_TIERS, Shift
from pulseband.demo._push_service import Phone, push_service

SECOND_TIER_S = 15  # sooner than in a real home, so that a visitor need not wait
_NAMES = ("simulated nurse 1", "simulated nurse 2")
_WAKING_S, _WALKING_S = 3, 6
_LOOK_S = 0.25


@dataclass(frozen=True)
class Nurse:
    name: str
    phone: Phone
    client: httpx.Client  # signed in as her

    def acknowledge(self, notification: dict[str, Any]) -> None:
        """What the phone's service worker does. An alert that has been closed takes no answer."""
        headers = {"Authorization": f"Bearer {notification['token']}"}
        self.client.post(ACKNOWLEDGE_PATH, headers=headers)


class NightStaff:
    def __init__(self) -> None:
        self.nurses: list[Nurse] = []
        self._tokens: dict[str, str] = {}

    def furnish(self, db: Connection) -> None:
        for tier, name in enumerate(_NAMES, 1):
            accounts.add_user(db, name, "nurse", accounts.new_password())
            user = accounts.named(db, name)
            self._tokens[name] = accounts.new_api_token(db, user, "Simulated phone")
            notifications.begin_duty(db, user, Shift(tier=tier, hours=None))
        sooner = USUAL_TIERS[Urgency.EMERGENCY].model_copy(update={"second_s": SECOND_TIER_S})
        notifications.set_tiers(db, Urgency.EMERGENCY, sooner)

    @contextmanager
    def at_work(self, url: str) -> Iterator[None]:
        with ExitStack() as stack:
            pushes = stack.enter_context(push_service())
            for name, token in self._tokens.items():
                headers = {"Authorization": f"Bearer {token}"}
                client = httpx.Client(base_url=url, headers=headers, timeout=60, trust_env=False)
                stack.enter_context(client)
                phone = pushes.new_phone(client.get("/api/push/key").json()["key"])
                subscription = phone.subscription() | {"label": "Simulated phone"}
                client.post("/api/push/subscriptions", json=subscription).raise_for_status()
                self.nurses.append(Nurse(name, phone, client))
            over = threading.Event()
            thread = threading.Thread(target=_answer_one_call, args=[self.nurses[-1], over])
            thread.start()
            stack.callback(thread.join)
            stack.callback(over.set)
            yield


def _answer_one_call(nurse: Nurse, over: threading.Event) -> None:
    """She leaves it open, for the visitor to write the note and close it."""
    while not (call := _ringing_call(nurse.phone)):
        if over.wait(_LOOK_S):
            return
    if not over.wait(_WAKING_S):
        nurse.acknowledge(call)
    if not over.wait(_WALKING_S):
        nurse.client.post(f"/api{call['url']}/attend")


def _ringing_call(phone: Phone) -> dict[str, Any] | None:
    ringing = (each for each in phone.notifications() if each["token"])
    return next((each for each in ringing if each["title"].startswith(KINDS["help"].title)), None)
