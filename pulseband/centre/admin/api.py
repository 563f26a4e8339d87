"""The home's settings and the audit log in the REST API."""

from typing import Annotated

from fastapi import APIRouter, Query

from pulseband.centre.admin.models import AuditEntry
from pulseband.centre.common.inputs import Serial
from pulseband.centre.devices import service as devices
from pulseband.centre.storage import audit, home
from pulseband.centre.storage.home import Home
from pulseband.centre.web.models import Page
from pulseband.centre.web.visit import Admin

router = APIRouter(prefix="/api", tags=["administration"])


@router.get("/home")
def get_home(visit: Admin) -> Home:
    return visit.home


@router.put("/home", status_code=204)
def change_home(visit: Admin, settings: Home) -> None:
    """Changes the keys that are given."""
    given = settings.model_dump(exclude_unset=True)
    if not settings.reference_system:  # other systems know the residents by it
        given.pop("reference_system", None)
    with visit.write() as db:
        changed = home.update(db, **given)
        if changed.calibration_days != visit.home.calibration_days:
            devices.new_revision(db, None)
        secret = [name for name, field in Home.model_fields.items() if not field.repr]
        changes = audit.differences(dict(visit.home), dict(changed), secret)
        visit.audit(db, "changed the home's settings", changes=changes)


@router.get("/audit")
def read_audit_log(
    visit: Admin, after: Serial | None = None, limit: Annotated[int, Query(ge=1, le=1000)] = 100
) -> Page[AuditEntry]:
    """Newest first."""
    with visit.read() as db:
        rows = audit.entries(db, after, limit)
    items = [AuditEntry.model_validate(row) for row in rows]
    return Page(items=items, next=str(rows[-1].id) if len(rows) == limit else None)
