"""Readings, trends and exports."""

import math
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import IO, Annotated, TypeVar

from fastapi import APIRouter, Depends, Query, Request
from sqlalchemy import Table
from starlette.responses import StreamingResponse

from dsp.ecg.report import MARKS
from pulseband.centre import clock, touches, trends, views, ward
from pulseband.centre.inputs import Id, Serial
from pulseband.centre.schema import ecgs, measurements, vitals
from pulseband.centre.transfer import exports, fhir, privacy
from pulseband.centre.trends import Period
from pulseband.centre.web.visit import Export, Medical, Visit

router = APIRouter(prefix="/api", tags=["readings"])

Item = TypeVar("Item", bound=views.View)

_TIME = "An ISO 8601 date or time, in the home's zone unless it has an offset"
_CHUNK_BYTES = 1 << 16


async def _period(
    request: Request,
    start: Annotated[str, Query(description=_TIME)] = "",
    end: Annotated[str, Query(description=f"{_TIME}. A date is included")] = "",
) -> Period:
    zone = request.state.caller.home.zone
    return Period(
        clock.parse(start, zone) if start else 0,
        clock.parse(end, zone, ending=True) if end else clock.now() + 1,
    )


During = Annotated[Period, Depends(_period)]
After = Annotated[str | None, Query(pattern=r"^[0-9]{1,12}-[0-9]{1,18}$")]
Limit = Annotated[int, Query(ge=1, le=5000)]


@router.get("/ward")
def get_ward(visit: Medical) -> list[views.WardEntry]:
    """Everyone's latest values and open alerts, worst first."""
    with visit.read() as db:
        entries = ward.entries(db)
    return [
        views.WardEntry(
            resident_id=entry.resident.id,
            name=entry.resident.name,
            room=entry.resident.room,
            device_id=entry.resident.device_id,
            latest={
                views.sign_key(sign): views.Value.model_validate(value)
                for sign, value in entry.latest.items()
            },
            alerts=[views.Alert.of(alert, medical=True) for alert in entry.alerts],
            calibration_due=entry.calibration.due,
        )
        for entry in entries
    ]


@router.get("/residents/{resident_id}/vitals")
def list_vitals(
    visit: Medical, resident_id: Id, period: During, after: After = None, limit: Limit = 1000
) -> views.Page[views.Vitals]:
    """The routine readings, oldest first."""
    return _page(visit, vitals, views.Vitals, resident_id, period, after, limit)


@router.get("/residents/{resident_id}/measurements")
def list_measurements(
    visit: Medical, resident_id: Id, period: During, after: After = None, limit: Limit = 1000
) -> views.Page[views.Measurement]:
    """Each touch's pressure estimate, or the reason for refusing one, oldest first."""
    return _page(visit, measurements, views.Measurement, resident_id, period, after, limit)


@router.get("/residents/{resident_id}/ecgs")
def list_ecgs(
    visit: Medical, resident_id: Id, period: During, after: After = None, limit: Limit = 1000
) -> views.Page[views.Ecg]:
    """Each touch's rhythm and intervals, oldest first."""
    return _page(visit, ecgs, views.Ecg, resident_id, period, after, limit)


@router.get("/residents/{resident_id}/measurements/{measurement_id}")
def get_measurement(visit: Medical, resident_id: Id, measurement_id: Serial) -> views.Touch:
    """With its waveforms (`ecg` in microvolts, `pulse` as light) and its marks in seconds."""
    visit.look_at(resident_id)
    with visit.read() as db:
        touch = touches.load(db, resident_id, measurement_id)
    return views.Touch(
        measurement=views.Measurement.model_validate(touch.measurement),
        ecg=views.Ecg.model_validate(touch.ecg) if touch.ecg else None,
        waveforms={
            name: views.Waveform(
                rate_hz=wave.rate_hz,
                samples=[None if math.isnan(value) else value for value in wave.values.tolist()],
            )
            for name, wave in touch.waves.items()
        },
        beats=[{k: v for k, v in asdict(beat).items() if k in MARKS} for beat in touch.beats],
    )


@router.get("/residents/{resident_id}/trends")
def get_trends(visit: Medical, resident_id: Id, period: During) -> dict[str, list[views.Bucket]]:
    """Each sign's mean, lowest and highest in at most 370 steps. By default, the last 24 hours."""
    visit.look_at(resident_id)
    period = Period(period.start or period.end - clock.DAY, period.end)
    with visit.read() as db:
        series = trends.series(db, resident_id, period, period.step_s)
    return {
        views.sign_key(sign): [views.Bucket.model_validate(bucket) for bucket in buckets]
        for sign, buckets in series.items()
    }


@router.get("/residents/{resident_id}/export.csv", response_class=StreamingResponse)
def export_csv(visit: Export, resident_id: Id, period: During) -> StreamingResponse:
    """A row for each reading."""
    resident = visit.look_at(resident_id, "exported as CSV")
    readings = exports.readings(visit.centre.database, resident_id, period)
    text = exports.as_csv(resident, readings, visit.home.zone)
    return _download(text, f"resident-{resident_id}.csv", "text/csv")


@router.get("/residents/{resident_id}/export.fhir.json", response_class=StreamingResponse)
def export_fhir(visit: Export, resident_id: Id, period: During) -> StreamingResponse:
    """A FHIR R4 Bundle: the Patient, and Observations with LOINC codes."""
    resident = visit.look_at(resident_id, "exported as FHIR")
    text = fhir.bundle(resident, exports.readings(visit.centre.database, resident_id, period))
    return _download(text, f"resident-{resident_id}.fhir.json", "application/fhir+json")


@router.get("/residents/{resident_id}/export.zip", response_class=StreamingResponse)
def export_everything(visit: Export, resident_id: Id) -> StreamingResponse:
    """Everything that is held on the resident, as JSON lines."""
    visit.look_at(resident_id, "exported everything on")
    file = tempfile.TemporaryFile()  # noqa: SIM115 (it is closed once it has been sent)
    with visit.centre.database.read(snapshot=True) as db:
        privacy.export(db, resident_id, file)
    return _download(_chunks(file), f"resident-{resident_id}.zip", "application/zip")


def _page(
    visit: Visit,
    table: Table,
    view: type[Item],
    resident_id: int,
    period: Period,
    after: str | None,
    limit: int,
) -> views.Page[Item]:
    visit.look_at(resident_id)
    at, _, row_id = (after or "").partition("-")
    cursor = (int(at), int(row_id)) if after else None
    with visit.read() as db:
        rows = trends.page(db, table, resident_id, period, cursor, limit)
    following = f"{rows[-1].taken_at}-{rows[-1].id}" if len(rows) == limit else None
    return views.Page(items=[view.model_validate(row) for row in rows], next=following)


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk


def _download(content: Iterable[str | bytes], name: str, media_type: str) -> StreamingResponse:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingResponse(content, headers=headers, media_type=media_type)
