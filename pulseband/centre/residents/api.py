"""Listing and adding residents in the REST API."""

from fastapi import APIRouter

from pulseband.centre.common.inputs import Id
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


@router.get("/{resident_id}")
def get_resident(visit: Medical, resident_id: Id) -> Resident:
    return Resident.model_validate(visit.look_at(resident_id))
