"""The ward, as the REST API gives it."""

from datetime import datetime

from pydantic import BaseModel, Field

from pulseband.centre.alerts.models import Alert
from pulseband.centre.readings._observation_models import News2
from pulseband.centre.web.models import View


class Value(View):
    value: float
    taken_at: datetime
    stale: bool
    margin: float | None = None
    irregular: bool = False


class WardEntry(BaseModel):
    resident_id: int
    name: str
    room: str
    device_id: str | None
    latest: dict[str, Value]
    alerts: list[Alert]
    calibration_due: bool
    unwatched: str | None = Field(default=None, description="Why the resident is not watched")
    away: str | None = None
    news2: News2 | None = Field(default=None, description="Of the last observations, for 24 hours")
