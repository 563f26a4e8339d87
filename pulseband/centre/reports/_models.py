"""The reports, as the REST API gives them."""

from datetime import datetime

from pydantic import BaseModel, Field


class Answer(BaseModel):
    """An alert's first answers, in seconds from when the centre first sounded it."""

    alert_id: int
    kind: str
    title: str
    urgency: str
    technical: bool
    outcome: str | None
    resident_id: int | None
    resident_name: str | None
    room: str | None
    place: str | None
    raised_at: datetime
    delivered_s: int = Field(description="From the event until the centre had it")
    acknowledged_s: int | None
    acknowledged_by: str | None
    attended_s: int | None
    attended_by: str | None
    still_waiting: bool
    waited_s: int = Field(description="Until it was attended or ended, or else until now")
    target_s: int
    late: bool
    sounded_again: int = Field(description="How often it was overdue or handed back")
    note: str | None


class Times(BaseModel):
    """Of a group of alerts. One that is still waiting counts with its wait so far."""

    group: str
    alerts: int
    late: int
    still_waiting: int
    ended_unattended: int = Field(description="Their cause ended first. They are not in the median")
    acknowledged_median_s: int | None
    attended_median_s: int | None
    attended_p90_s: int | None
    longest_s: int


class ResponseTimes(BaseModel):
    start: datetime
    end: datetime
    by_urgency: list[Times]
    by_shift: list[Times] = Field(description="Of the emergencies and urgent alerts about people")
    by_kind: list[Times]
    alerts: list[Answer] = Field(description="Newest first")


class FallCount(BaseModel):
    group: str
    resident_id: int | None = None
    falls: int = Field(description="Fall alerts that the wearer did not cancel")
    lying_still: int
    cancelled: int


class Falls(BaseModel):
    start: datetime
    end: datetime
    total: FallCount
    band_days: float = Field(description="Days for which residents had a band, added up")
    per_1000_days: float | None
    by_resident: list[FallCount]
    by_shift: list[FallCount]
    by_place: list[FallCount]
    alerts: list[Answer] = Field(description="Newest first")
