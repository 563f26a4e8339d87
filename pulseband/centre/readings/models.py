"""Readings, as the REST API gives them."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from pulseband.centre.web.models import View

_Danger = Literal["vf", "vt", "pause", "unknown"]


class _Reading(View):
    id: int
    device_id: str
    taken_at: datetime
    time_estimated: bool


class Vitals(_Reading):
    hr: float | None
    skin_c: float | None
    air_c: float | None
    skin_air_c: float | None
    humidity: float | None
    active_s: int | None
    rest_s: int | None
    worn: bool | None
    place: str | None
    irregular: bool | None = None


class Measurement(_Reading):
    sys_estimate: Annotated[float | None, Field(validation_alias="sys")]
    dia_estimate: Annotated[float | None, Field(validation_alias="dia")]
    hr: float | None
    ptt_ms: float | None
    pwv_m_s: float | None
    refused: str | None
    calibration_old: bool | None
    irregular: bool | None = None
    sys_margin: float | None = None
    change: Literal["rise", "fall", "unknown"] | None = None
    danger: _Danger | None = None


class Ecg(_Reading):
    rhythm: str | None
    rr_ms: int | None
    pr_ms: int | None
    qrs_ms: int | None
    st_ms: int | None
    qt_ms: int | None
    qtc_ms: int | None
    p_ms: int | None
    p_uv: int | None
    t_ms: int | None
    t_uv: int | None
    breaths_per_min: float | None
    danger: _Danger | None = None


class Waveform(BaseModel):
    rate_hz: int
    samples: list[float | None]


class MeasurementWithWaveforms(BaseModel):
    measurement: Measurement
    ecg: Ecg | None
    waveforms: dict[str, Waveform]
    beats: list[dict[str, float | None]]


class Bucket(View):
    at: datetime
    count: int
    mean: float
    low: float
    high: float
