"""Wards, duty, tiers and routes, as forms and the REST API take and give them."""

import base64
import ipaddress
import re
from datetime import datetime
from typing import Annotated, Self

import httpx
from cryptography.hazmat.primitives.asymmetric import ec
from pydantic import ConfigDict, Field, field_validator, model_validator

from pulseband.centre.alerts.models import Urgency
from pulseband.centre.common._addresses import web_address
from pulseband.centre.common.inputs import Id, Input, Name
from pulseband.centre.web.models import View

Tier = Annotated[int, Field(ge=1, le=3, description="1 is told first")]
_Wait = Annotated[int | None, Field(ge=0, le=86_400, description="Seconds, or null for never")]
_Address = Annotated[str, Field(min_length=1, max_length=2000, repr=False)]
_Key = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+={0,2}$", max_length=100, repr=False)]
_AUTH_BYTES = 16
_POINT_BYTES = 65


class NewWard(Input):
    name: Name
    resident_ids: list[Id] = Field(default=[], max_length=1000)


class Ward(View):
    id: int
    name: str
    resident_ids: list[int]


class Shift(Input):
    tier: Tier = 1
    ward_ids: list[Id] = Field(default=[], max_length=100, description="Empty: the whole home")
    hours: Annotated[float | None, Field(gt=0, le=168, description="Null: with no end")] = 12


class Duty(View):
    name: str
    role: str
    tier: int
    ward_ids: list[int]
    until: datetime | None
    reachable: bool


class Tiers(Input):
    """How long an alert waits unanswered before each tier is told, and is told again."""

    first_s: _Wait
    second_s: _Wait
    third_s: _Wait
    other_wards_s: _Wait
    repeat_s: Annotated[int | None, Field(ge=10, le=86_400, description="Null: told once")]

    @property
    def waits_s(self) -> list[int | None]:
        return [self.first_s, self.second_s, self.third_s, self.other_wards_s]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        waits = [wait for wait in self.waits_s if wait is not None]
        if waits != sorted(waits):
            raise ValueError("a later tier cannot be told before an earlier one")
        return self


USUAL_TIERS = {
    Urgency.EMERGENCY: Tiers(first_s=0, second_s=60, third_s=120, other_wards_s=180, repeat_s=60),
    Urgency.URGENT: Tiers(first_s=0, second_s=180, third_s=360, other_wards_s=600, repeat_s=180),
    Urgency.NOTICE: Tiers(
        first_s=600, second_s=3600, third_s=None, other_wards_s=None, repeat_s=None
    ),
}


class NewRoute(Input):
    """With a `user`, it follows that person's duty. Otherwise it is always on."""

    label: Name
    address: Annotated[_Address, Field(description="An Apprise address. It is never shown again")]
    user: Name | None = None
    ward_id: Id | None = None
    tier: Tier = 1


class Route(View):
    id: int
    label: str
    service: str
    user: str | None
    ward_id: int | None
    tier: int | None
    in_use: bool
    fault: str
    worked_at: datetime | None


class PushKeys(Input):
    p256dh: _Key
    auth: _Key

    @model_validator(mode="after")
    def _usable(self) -> Self:
        try:
            point, auth = (base64.urlsafe_b64decode(k + "==") for k in (self.p256dh, self.auth))
            ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)
            if (len(point), len(auth)) != (_POINT_BYTES, _AUTH_BYTES):
                raise ValueError
        except ValueError:
            raise ValueError("these are not the keys of a push subscription") from None
        return self


class Subscription(Input):
    """A browser's `PushSubscription.toJSON()`, and a name for the phone."""

    model_config = ConfigDict(extra="ignore")  # browsers add keys of their own

    endpoint: _Address
    keys: PushKeys
    label: Name = "Phone"
    replaces: str | None = Field(
        default=None, max_length=2000, repr=False, description="This phone's last endpoint"
    )

    @field_validator("endpoint")
    @classmethod
    def _push_service(cls, text: str) -> str:
        """Any login can give one, so it may not name a machine of the home's network by number."""
        url = httpx.URL(web_address(text))
        try:
            number = ipaddress.ip_address(url.host)
        except ValueError:
            number = None
        # A resolver reads 2130706433 and 0x7f.1 as numbers too.
        named = not re.search(r"(^|\.)(\d+|0x\w*)\.?$", url.host)
        if not (number.is_loopback if number else named and url.scheme == "https"):
            raise ValueError("a push service has an https:// address with a name")
        return text


class PublicKey(View):
    key: Annotated[str, Field(description="The `applicationServerKey` to subscribe with")]


class Answer(View):
    text: str
