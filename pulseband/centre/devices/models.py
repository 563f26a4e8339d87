"""Devices, as the REST API takes and gives them."""

from datetime import datetime
from typing import Annotated

from pulseband.centre.common.inputs import DeviceId, Input, stated
from pulseband.centre.web.models import View
from pulseband.link.enrolment import ROLES


class Device(View):
    id: str
    role: Annotated[str, stated(enum=list(ROLES))]
    board: str
    version: str | None
    battery_percent: int | None
    last_seen_at: datetime | None
    revoked_at: datetime | None
    assigned: bool
    resident_id: int | None
    room: str | None
    has_settings: bool
    faults: list[str]


class Wearing(Input):
    device_id: DeviceId
