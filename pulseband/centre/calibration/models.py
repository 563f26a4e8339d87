"""Cuff readings, cuff sessions and beat streams, as the REST API takes and gives them."""

from datetime import datetime
from typing import Annotated, Self

from pydantic import BaseModel, Field, model_validator

from dsp.pressure.calibration import possible
from pulseband.centre.common.inputs import DeviceId, Input, Serial, stated
from pulseband.centre.web.models import View


class CuffReading(Input):
    sys: Annotated[int, stated(minimum=60, maximum=260)]
    dia: Annotated[int, stated(minimum=30, maximum=160)]
    measurement_id: Annotated[
        Serial | None, Field(description="The touch to pair it with: the newest if left out")
    ] = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not possible(self.sys, self.dia):
            raise ValueError(f"{self.sys}/{self.dia} mmHg cannot calibrate: check both numbers")
        return self


class CuffPoint(View):
    id: int
    taken_at: datetime
    sys: int
    dia: int
    ptt_us: int
    by: str
    source: str


class Calibration(View):
    calibrated_at: datetime | None
    due_at: datetime | None
    due: bool
    points: list[CuffPoint]


class NewCuffSession(Input):
    cuff_id: DeviceId


class CuffSession(BaseModel):
    started_at: str
    band_id: str
    cuff_id: str
    open: bool
    phase: str | None = Field(description="The cuff's: ready, squeezing, measured or failed")
    refused: str | None
    outcome: str | None = Field(
        description="listening, touch_needed, paired, no_touch, other_heart, impossible, cancelled"
    )
    sys: int | None
    dia: int | None


class BeatStream(BaseModel):
    id: int
    started_at: str
    beats: int
    estimated_sys: float = Field(description="The mean, mmHg")
    estimated_dia: float = Field(description="The mean, mmHg")


class Beat(BaseModel):
    t_s: float = Field(description="Since the stream's start")
    estimated_sys: float
    estimated_dia: float
    ptt_ms: float
