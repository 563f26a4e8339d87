"""The kinds of alert, and an alert as the REST API and the webhook give it."""

from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from pulseband.centre.common.inputs import Input, Note
from pulseband.centre.web.models import View


class Urgency(IntEnum):
    INFO = 0  # only recorded
    NOTICE = 1
    URGENT = 2
    EMERGENCY = 3


@dataclass(frozen=True)
class AlertKind:
    """A technical alert is about equipment. Technicians see it, and it closes when it clears.

    If its cause lasts, it sounds again `back_after_s` after it was attended. By default that is as
    long as its urgency allows for attending it.
    """

    name: str
    title: str
    urgency: Urgency
    technical: bool = False
    back_after_s: int | None = None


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
    stage: Literal["waiting", "acknowledged", "snoozed", "attended", "closed"] = "waiting"
    waiting_since: Annotated[datetime | None, Field(description="Null unless it escalates")] = None
    due_at: Annotated[datetime | None, Field(description="Unattended, it sounds again then")] = None
    attended_at: datetime | None = None
    attended_by: str | None = None
    answered_before: Annotated[str | None, Field(description="Who last acknowledged it")] = None
    repeats: int = 0
    repeated_at: datetime | None = None
    touch: int | None = None
    held: Annotated[str | None, Field(description="Why it was recorded without sounding")] = None
    last_wearer_id: Annotated[
        int | None, Field(description="If given, the name and room are of the band's last wearer")
    ] = None
    affected: list[str] = Field(default=[], description="Who an outage leaves unwatched")

    @classmethod
    def of(cls, row: Any, medical: bool) -> Self:
        values = row._asdict()
        values.update(urgency=Urgency(row.urgency).name.lower(), resident_name=row.name)
        values.update(affected=sorted((values.get("affected") or "").splitlines()))
        if not medical:
            values.update(held=None, last_wearer_id=None, affected=[])
            values.update(resident_id=None, resident_name=None, place=None, note=None)
        return cls.model_validate(values)


class Closing(Input):
    note: Note = ""
