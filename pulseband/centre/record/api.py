"""The changes to a resident that also affect their band, in the REST API."""

from fastapi import APIRouter
from sqlalchemy import Connection

from pulseband.centre.common.inputs import Id
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.models import Wearing
from pulseband.centre.record import _details
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.models import Archiving, Limits, SomeDetails
from pulseband.centre.storage import audit
from pulseband.centre.transfer import privacy
from pulseband.centre.web.visit import Admin, Care

router = APIRouter(prefix="/api/residents", tags=["residents"])


@router.put("/{resident_id}", status_code=204)
def change_resident(visit: Care, resident_id: Id, details: SomeDetails) -> None:
    """Changes the keys that are given."""
    with visit.write() as db:
        _details.change(db, resident_id, visit.user.name, **details.model_dump(exclude_unset=True))


@router.put("/{resident_id}/archived", status_code=204)
def archive_resident(visit: Care, resident_id: Id, body: Archiving) -> None:
    """A resident who has left keeps their record, leaves the ward page and gives up their band."""
    with visit.write() as db:
        residents.change(db, resident_id, archived=body.archived)
        if body.archived:
            devices.take_back(db, resident_id)
        visit.audit(db, "archived" if body.archived else "readmitted", f"resident {resident_id}")


@router.delete("/{resident_id}", status_code=204)
def erase_resident(visit: Admin, resident_id: Id) -> None:
    """Erases the resident and all their data for good."""
    with visit.write() as db:
        privacy.erase(db, resident_id)
        visit.audit(db, "erased", f"resident {resident_id}")
    visit.centre.database.forget_deleted()


@router.put("/{resident_id}/limits", status_code=204)
def set_limits(visit: Care, resident_id: Id, limits: Limits) -> None:
    """Replaces them all: a key left out returns to its default. See the device's `has_settings`."""
    with visit.write() as db:
        old = residents.limits_of(residents.get(db, resident_id))
        residents.change(db, resident_id, limits=limits.model_dump())
        devices.resend_settings(db, resident_id)
        changes = audit.differences(dict(old), dict(limits))
        visit.audit(db, "changed the limits of", f"resident {resident_id}", changes)


@router.put("/{resident_id}/band", status_code=204)
def assign_band(visit: Care, resident_id: Id, wearing: Wearing) -> None:
    """Gives them a free band from now on, in place of any that they have."""
    with visit.write() as db:
        changes = _band_change(db, resident_id, wearing.device_id)
        devices.assign(db, wearing.device_id, resident_id)
        visit.audit(db, f"gave band {wearing.device_id} to", f"resident {resident_id}", changes)


@router.delete("/{resident_id}/band", status_code=204)
def take_band_back(visit: Care, resident_id: Id) -> None:
    with visit.write() as db:
        residents.get(db, resident_id)
        changes = _band_change(db, resident_id, None)
        devices.take_back(db, resident_id)
        visit.audit(db, "took the band back from", f"resident {resident_id}", changes)


def _band_change(db: Connection, resident_id: int, device_id: str | None) -> audit.Changes:
    worn = devices.band_of(db, resident_id)
    return audit.differences({"band": worn and worn.id}, {"band": device_id})
