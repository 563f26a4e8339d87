"""The changes to a resident that also affect their band, in the REST API."""

from fastapi import APIRouter

from pulseband.centre.common.inputs import Id
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.models import Wearing
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.models import Archiving, Details, Limits
from pulseband.centre.transfer import privacy
from pulseband.centre.web.visit import Admin, Care

router = APIRouter(prefix="/api/residents", tags=["residents"])


@router.put("/{resident_id}", status_code=204)
def change_resident(visit: Care, resident_id: Id, details: Details) -> None:
    """Changes the keys that are given."""
    with visit.write() as db:
        before = residents.get(db, resident_id)
        residents.change(db, resident_id, **details.model_dump(exclude_unset=True))
        if residents.get(db, resident_id).height_cm != before.height_cm:
            devices.resend_settings(db, resident_id)
        visit.audit(db, "changed the details of", f"resident {resident_id}")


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
        residents.change(db, resident_id, limits=limits.model_dump())
        devices.resend_settings(db, resident_id)
        visit.audit(db, "changed the limits of", f"resident {resident_id}")


@router.put("/{resident_id}/band", status_code=204)
def assign_band(visit: Care, resident_id: Id, wearing: Wearing) -> None:
    """Gives them a free band from now on, in place of any that they have."""
    with visit.write() as db:
        devices.assign(db, wearing.device_id, resident_id)
        visit.audit(db, f"gave band {wearing.device_id} to", f"resident {resident_id}")


@router.delete("/{resident_id}/band", status_code=204)
def take_band_back(visit: Care, resident_id: Id) -> None:
    with visit.write() as db:
        residents.get(db, resident_id)
        devices.take_back(db, resident_id)
        visit.audit(db, "took the band back from", f"resident {resident_id}")
