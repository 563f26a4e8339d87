"""The kinds of alert, and an alert as the REST API and the webhook give it."""

from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum
from typing import Any, Literal, Self

from pulseband.centre.common.inputs import Input, Note
from pulseband.centre.web.models import View


class Urgency(IntEnum):
    INFO = 0  # only recorded
    NOTICE = 1
    URGENT = 2
    EMERGENCY = 3


@dataclass(frozen=True)
class AlertKind:
    """A technical alert is about equipment. Technicians see it, and it closes when it clears."""

    name: str
    title: str
    urgency: Urgency
    technical: bool = False


class Alert(View):
    id: int
    kind: str
    title: str
    detail: str
    urgency: Literal["info", "notice", "urgent", "emergency"]
    outcome: Literal["confirmed", "lying_still", "cancelled"] | None
    resident_id: int | None
    resident_name: str | None
    room: str | None
    device_id: str | None
    place: str | None
    raised_at: datetime
    received_at: datetime
    cleared_at: datetime | None
    acknowledged_at: datetime | None
    acknowledged_by: str | None
    escalated_at: datetime | None
    closed_at: datetime | None
    closed_by: str | None
    note: str | None

    @classmethod
    def of(cls, row: Any, medical: bool) -> Self:
        values = row._asdict()
        values.update(urgency=Urgency(row.urgency).name.lower(), resident_name=row.name)
        if not medical:
            values.update(resident_id=None, resident_name=None, place=None, note=None)
        return cls.model_validate(values)


class Closing(Input):
    note: Note = ""
