"""A set of observations, as forms and the REST API take and give it."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from pulseband.centre.common.inputs import TIME_PATTERN, Input, Line, Note, stated
from pulseband.centre.readings import _news2
from pulseband.centre.web.models import View

_Consciousness = Literal["alert", "confusion", "voice", "pain", "unresponsive"]


class NewObservation(Input):
    """Leave out what was not measured. The ranges catch slips, and let the very ill through."""

    breaths_per_min: Annotated[int, Field(ge=0, le=80)] | None = None
    spo2: Annotated[int, Field(ge=40, le=100)] | None = None
    spo2_scale: int = Field(default=1, ge=1, le=2, description="2 only for a target of 88 to 92 %")
    on_oxygen: bool | None = None
    sys: Annotated[int, Field(ge=40, le=300)] | None = None
    dia: Annotated[int, Field(ge=10, le=200)] | None = None
    hr: Annotated[int, Field(ge=0, le=300)] | None = None
    consciousness: _Consciousness | None = None
    temperature_c: Annotated[float, Field(ge=25, le=45)] | None = None
    note: Note = ""
    taken_at: Annotated[Line, stated(pattern=TIME_PATTERN)] = Field(
        default="", description="ISO 8601, in the last 24 hours. By default, now"
    )

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.dia is not None and (self.sys is None or self.sys <= self.dia):
            raise ValueError("the systolic pressure must be above the diastolic")
        if all(getattr(self, item) is None for item in _news2.ITEMS):
            raise ValueError("enter at least one observation")
        return self


class News2(View):
    total: int = Field(description="The least that the score can be, if anything is `missing`")
    points: dict[str, int]
    missing: list[str]
    risk: Literal["low", "low-medium", "medium", "high"] | None
    response: str


class Observation(View):
    id: int
    taken_at: datetime
    by: str
    source: Literal["observations", "typed", "cuff unit"]
    breaths_per_min: int | None
    spo2: int | None
    spo2_scale: int | None
    on_oxygen: bool | None
    sys: int | None
    dia: int | None
    hr: int | None
    consciousness: _Consciousness | None
    temperature_c: float | None
    note: str
    struck_by: str | None = Field(description="Who struck it out as wrong")
    alert_id: int | None
    news2: News2 | None = Field(description="Null for a cuff reading alone")

    @classmethod
    def of(cls, row: Any) -> Self:
        return cls.model_validate(row._asdict() | {"news2": _news2.score(row._mapping)})
