"""Readings and trends in the REST API."""

import math
from dataclasses import asdict
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Query, Request
from sqlalchemy import Row, Table

from dsp.ecg.report import MARKS
from pulseband.centre.common import clock
from pulseband.centre.common.inputs import TIME_PATTERN, Id, Serial
from pulseband.centre.readings import touches, trends
from pulseband.centre.readings.models import (
    Bucket,
    Ecg,
    Measurement,
    MeasurementWithWaveforms,
    Vitals,
    Waveform,
)
from pulseband.centre.readings.signs import sign_key
from pulseband.centre.readings.tables import ecgs, measurements, vitals
from pulseband.centre.readings.trends import Period
from pulseband.centre.web.models import Page, View
from pulseband.centre.web.visit import Medical, Visit

router = APIRouter(prefix="/api", tags=["readings"])

Item = TypeVar("Item", bound=View)

_TIME = "An ISO 8601 date or time, in the home's zone unless it has an offset"
_LIKE_A_TIME: dict[str, Any] = {"pattern": TIME_PATTERN}


async def _period(
    request: Request,
    start: Annotated[str, Query(description=_TIME, json_schema_extra=_LIKE_A_TIME)] = "",
    end: Annotated[
        str, Query(description=f"{_TIME}. A date is included", json_schema_extra=_LIKE_A_TIME)
    ] = "",
) -> Period:
    zone = request.state.caller.home.zone
    return Period(
        clock.parse(start, zone) if start else 0,
        clock.parse(end, zone, ending=True) if end else clock.now() + 1,
    )


During = Annotated[Period, Depends(_period)]
After = Annotated[str | None, Query(pattern=r"^[0-9]{1,12}-[0-9]{1,18}$")]
Limit = Annotated[int, Query(ge=1, le=5000)]


@router.get("/residents/{resident_id}/vitals")
def list_vitals(
    visit: Medical, resident_id: Id, period: During, after: After = None, limit: Limit = 1000
) -> Page[Vitals]:
    """The routine readings, oldest first."""
    return _page(visit, vitals, Vitals, resident_id, period, after, limit)


@router.get("/residents/{resident_id}/measurements")
def list_measurements(
    visit: Medical, resident_id: Id, period: During, after: After = None, limit: Limit = 1000
) -> Page[Measurement]:
    """Each touch's pressure estimate, or the reason for refusing one, oldest first."""
    return _page(visit, measurements, Measurement, resident_id, period, after, limit)


@router.get("/residents/{resident_id}/ecgs")
def list_ecgs(
    visit: Medical, resident_id: Id, period: During, after: After = None, limit: Limit = 1000
) -> Page[Ecg]:
    """Each touch's rhythm and intervals, oldest first."""
    return _page(visit, ecgs, Ecg, resident_id, period, after, limit)


@router.get("/residents/{resident_id}/measurements/{measurement_id}")
def get_measurement(
    visit: Medical, resident_id: Id, measurement_id: Serial
) -> MeasurementWithWaveforms:
    """With its waveforms (`ecg` in microvolts, `pulse` as light) and its marks in seconds."""
    visit.look_at(resident_id)
    with visit.read() as db:
        touch = touches.load(db, resident_id, measurement_id)
    return MeasurementWithWaveforms(
        measurement=Measurement.model_validate(touch.measurement),
        ecg=Ecg.model_validate(touch.ecg) if touch.ecg else None,
        waveforms={
            name: Waveform(
                rate_hz=wave.rate_hz,
                samples=[None if math.isnan(value) else value for value in wave.values.tolist()],
            )
            for name, wave in touch.waves.items()
        },
        beats=[{k: v for k, v in asdict(beat).items() if k in MARKS} for beat in touch.beats],
    )


@router.get("/residents/{resident_id}/trends")
def get_trends(visit: Medical, resident_id: Id, period: During) -> dict[str, list[Bucket]]:
    """Each sign's mean, lowest and highest in at most 370 steps. By default, the last 24 hours."""
    visit.look_at(resident_id)
    period = Period(period.start or period.end - clock.DAY, period.end)
    with visit.read() as db:
        series = trends.series(db, resident_id, period, period.step_s)
    return {
        sign_key(sign): [Bucket.model_validate(bucket) for bucket in buckets]
        for sign, buckets in series.items()
    }


def _page(
    visit: Visit,
    table: Table,
    view: type[Item],
    resident_id: int,
    period: Period,
    after: str | None,
    limit: int,
) -> Page[Item]:
    rows, following = _paged(visit, table, resident_id, period, after, limit)
    return Page(items=[view.model_validate(row) for row in rows], next=following)


def _paged(
    visit: Visit, table: Table, resident_id: int, period: Period, after: str | None, limit: int
) -> tuple[list[Row[Any]], str | None]:
    """A page's rows, and where the next begins."""
    visit.look_at(resident_id)
    at, _, row_id = (after or "").partition("-")
    cursor = (int(at), int(row_id)) if after else None
    with visit.read() as db:
        rows = trends.page(db, table, resident_id, period, cursor, limit)
    return rows, f"{rows[-1].taken_at}-{rows[-1].id}" if len(rows) == limit else None
