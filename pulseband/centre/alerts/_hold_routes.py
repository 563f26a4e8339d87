"""A resident's away states and switches: their routes in the REST API, and their page."""

from fastapi import APIRouter
from starlette.responses import Response

from pulseband.centre.alerts import _holds, _life
from pulseband.centre.alerts._models import Hold, NewHold
from pulseband.centre.common import clock
from pulseband.centre.common.inputs import Id, Serial
from pulseband.centre.residents import service as residents
from pulseband.centre.web.visit import Care, Medical

api = APIRouter(prefix="/api/residents", tags=["alerts"])
pages = APIRouter(prefix="/residents", include_in_schema=False)

_LISTED = 50
_MINUTES = (30, 60, 120, 240, 480, *(1440 * days for days in (1, 3, 7, 30, 90, 365)))


@api.get("/{resident_id}/holds")
def list_holds(visit: Medical, resident_id: Id) -> list[Hold]:
    """Away states and switches: those in force, and then the last that have ended."""
    visit.look_at(resident_id)
    with visit.read() as db:
        return [Hold.model_validate(row) for row in _holds.of(db, resident_id, _LISTED)]


@api.post("/{resident_id}/holds", status_code=201)
def add_hold(visit: Care, resident_id: Id, hold: NewHold) -> Hold:
    """Holds back some alerts for a time. Nothing holds back an emergency or a fall."""
    with visit.write() as db:
        residents.get(db, resident_id)
        for_s = hold.minutes * clock.MINUTE
        row = _holds.add(db, resident_id, hold.what, for_s, visit.user.name, hold.note)
        _life.hold_back(db, row)
        visit.audit(db, "held back alerts of", f"resident {resident_id}")
    return Hold.model_validate(row)


@api.delete("/{resident_id}/holds/{hold_id}", status_code=204)
def end_hold(visit: Care, resident_id: Id, hold_id: Serial) -> None:
    with visit.write() as db:
        _holds.end(db, resident_id, hold_id, visit.user.name)
        visit.audit(db, "ended a hold on the alerts of", f"resident {resident_id}")


@pages.get("/{resident_id}/holds")
def holds_page(visit: Medical, resident_id: Id) -> Response:
    resident = visit.look_at(resident_id)
    with visit.read() as db:
        holds = _holds.of(db, resident_id, _LISTED)
    values = {"holds": holds, "choices": _holds.HOLDS, "minutes": _MINUTES}
    return visit.page("holds.html", resident=resident, **values)


@pages.post("/{resident_id}/holds")
def add(visit: Care, resident_id: Id) -> Response:
    add_hold(visit, resident_id, visit.form(NewHold))
    return visit.done(f"/residents/{resident_id}/holds", "Saved.")


@pages.post("/{resident_id}/holds/{hold_id}/end")
def end(visit: Care, resident_id: Id, hold_id: Serial) -> Response:
    end_hold(visit, resident_id, hold_id)
    return visit.done(f"/residents/{resident_id}/holds", "Ended. These alerts sound again.")
