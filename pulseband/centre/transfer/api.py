"""Downloads of a resident's data."""

import tempfile
import uuid
from collections.abc import Iterable, Iterator
from typing import IO

from fastapi import APIRouter
from starlette.responses import StreamingResponse

from pulseband.centre.common.inputs import Id
from pulseband.centre.readings.api import During
from pulseband.centre.storage import home
from pulseband.centre.transfer import exports, fhir, privacy
from pulseband.centre.web.visit import Export

router = APIRouter(prefix="/api/residents/{resident_id}", tags=["readings"])
_CHUNK_BYTES = 1 << 16


@router.get("/export.csv", response_class=StreamingResponse)
def export_csv(visit: Export, resident_id: Id, period: During) -> StreamingResponse:
    """A row for each reading."""
    resident = visit.look_at(resident_id, "exported as CSV")
    readings = exports.readings(visit.centre.database, resident_id, period)
    text = exports.as_csv(resident, readings, visit.home.zone)
    return _download(text, f"resident-{resident_id}.csv", "text/csv")


@router.get("/export.fhir.json", response_class=StreamingResponse)
def export_fhir(visit: Export, resident_id: Id, period: During) -> StreamingResponse:
    """A FHIR R4 Bundle: the Patient, and Observations with LOINC codes."""
    resident = visit.look_at(resident_id, "exported as FHIR")
    if not (system := visit.home.reference_system):
        with visit.write() as db:
            system = home.load(db).reference_system or uuid.uuid4().urn
            home.update(db, reference_system=system)
    readings = exports.readings(visit.centre.database, resident_id, period)
    text = fhir.bundle(resident, readings, system)
    return _download(text, f"resident-{resident_id}.fhir.json", "application/fhir+json")


@router.get("/export.zip", response_class=StreamingResponse)
def export_everything(visit: Export, resident_id: Id) -> StreamingResponse:
    """Everything that is held on the resident, as JSON lines."""
    visit.look_at(resident_id, "exported everything on")
    file = tempfile.TemporaryFile()  # noqa: SIM115 (it is closed once it has been sent)
    with visit.centre.database.read(snapshot=True) as db:
        privacy.export(db, resident_id, file)
    return _download(_chunks(file), f"resident-{resident_id}.zip", "application/zip")


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk


def _download(content: Iterable[str | bytes], name: str, media_type: str) -> StreamingResponse:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingResponse(content, headers=headers, media_type=media_type)
