"""An alert's history, snoozes, away states and switches, as the REST API takes and gives them."""

from datetime import datetime
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from pulseband.centre.alerts._holds import HOLDS
from pulseband.centre.alerts._life import EVENTS
from pulseband.centre.common.inputs import Input, Line
from pulseband.centre.web.models import View

_What: TypeAlias = Literal[tuple(HOLDS)]  # type: ignore[valid-type]


class AlertEvent(View):
    at: datetime
    event: Annotated[str, Field(examples=list(EVENTS))]
    by: str | None
    note: str


class Snooze(Input):
    minutes: Annotated[int, Field(ge=1, le=480)]


class NewHold(Input):
    what: _What
    minutes: Annotated[int, Field(ge=1, description="How long it lasts, from now")]
    note: Line = ""


class Hold(View):
    id: int
    what: _What
    reason: str
    by: str
    since: datetime
    until: datetime
    ended_by: str | None
