"""Listing, adding and importing residents in the REST API."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, UploadFile

from pulseband.centre.common.inputs import Id, Line
from pulseband.centre.residents import lists as resident_lists
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.models import Details, Resident
from pulseband.centre.web.visit import Care, Medical

router = APIRouter(prefix="/api/residents", tags=["residents"])


@router.get("")
def list_residents(visit: Medical) -> list[Resident]:
    with visit.read() as db:
        return [Resident.model_validate(row) for row in residents.everyone(db)]


@router.post("", status_code=201)
def add_resident(visit: Care, details: Details) -> Resident:
    with visit.write() as db:
        resident_id = residents.add(db, details)
        visit.audit(db, "added", f"resident {resident_id}")
        return Resident.model_validate(residents.get(db, resident_id))


@router.post("/import")
def import_residents(
    visit: Care,
    file: UploadFile,
    encoding: Annotated[Line, Query(description="Such as cp1250, if it cannot be told")] = "",
    date_order: Annotated[Literal["", "dmy", "mdy"], Query()] = "",
) -> resident_lists.Outcome:
    """Adds everyone in a CSV list who is not here yet. One bad row refuses the whole list."""
    data = file.file.read(resident_lists.MAX_BYTES + 1)
    listed = resident_lists.read(data, file.filename or "the list", encoding, date_order)
    with visit.write() as db:
        outcome = resident_lists.store(db, listed)
        visit.audit(db, "imported", f"{outcome.added} residents")
    return outcome


@router.get("/{resident_id}")
def get_resident(visit: Medical, resident_id: Id) -> Resident:
    return Resident.model_validate(visit.look_at(resident_id))
