"""Observations in the REST API, and on a resident's page."""

from fastapi import APIRouter
from starlette.responses import Response

from pulseband.centre.common import clock
from pulseband.centre.common.errors import Conflict, NotFound
from pulseband.centre.common.inputs import Id, Serial
from pulseband.centre.readings import _observations, trends
from pulseband.centre.readings._observation_models import NewObservation, Observation
from pulseband.centre.readings.api import After, During, Limit, _paged
from pulseband.centre.readings.tables import observations
from pulseband.centre.web.models import Page
from pulseband.centre.web.visit import Care, Medical
from pulseband.errors import UserError

api = APIRouter(prefix="/api/residents/{resident_id}/observations", tags=["readings"])
pages = APIRouter(prefix="/residents/{resident_id}/observations", include_in_schema=False)

_LISTED = 60
_CLOCKS_DIFFER_S = 2 * clock.MINUTE


@api.get("")
def list_observations(
    visit: Medical, resident_id: Id, period: During, after: After = None, limit: Limit = 1000
) -> Page[Observation]:
    """Cuff readings and sets of observations, oldest first, with those that were struck out."""
    rows, following = _paged(visit, observations, resident_id, period, after, limit)
    return Page(items=[Observation.of(row) for row in rows], next=following)


@api.post("", status_code=201)
def add_observation(visit: Care, resident_id: Id, new: NewObservation) -> Observation:
    """Scores it, and alerts on a raised NEWS2 score or a value beyond the resident's limits."""
    now = clock.now()
    at = clock.parse(new.taken_at, visit.home.zone) if new.taken_at else now
    if not now - clock.DAY <= at <= now + _CLOCKS_DIFFER_S:
        raise UserError("the time must lie in the last 24 hours")
    values = new.model_dump(exclude={"taken_at"})
    with visit.write() as db:
        row = _observations.add(
            db, resident_id, min(at, now), visit.user.name, "observations", **values
        )
        visit.audit(db, "recorded observations of", f"resident {resident_id}")
    return Observation.of(row)


@api.delete("/{observation_id}", status_code=204)
def strike_out_observation(visit: Care, resident_id: Id, observation_id: Serial) -> None:
    """It stays in the list. One that calibrates the band must be removed as a calibration point."""
    this = observations.c.id == observation_id, observations.c.resident_id == resident_id
    with visit.write() as db:
        struck = _observations.strike_out(db, visit.user.name, *this)
        if not struck:
            raise NotFound("this resident has no such observations, or they are struck out already")
        if struck[0].point_id:
            raise Conflict("this reading calibrates the band: remove it on the Calibration tab")
        visit.audit(db, f"struck out observations {observation_id} of", f"resident {resident_id}")


@pages.get("")
def observations_page(visit: Medical, resident_id: Id) -> Response:
    resident = visit.look_at(resident_id)
    with visit.read() as db:
        rows = _observations.newest(db, resident_id, trends.Period(0, clock.now() + 1), _LISTED)
    scale = next((row.spo2_scale for row in rows if row.spo2 and not row.struck_by), 1)
    return visit.page("observations.html", resident=resident, observed=rows, scale=scale)


@pages.post("")
def add_on_page(visit: Care, resident_id: Id) -> Response:
    saved = add_observation(visit, resident_id, visit.form(NewObservation))
    words = f" {saved.news2.response}." if saved.news2 else ""
    return visit.done(f"/residents/{resident_id}/observations", f"Saved.{words}")


@pages.post("/{observation_id}/strike-out")
def strike_out_on_page(visit: Care, resident_id: Id, observation_id: Serial) -> Response:
    strike_out_observation(visit, resident_id, observation_id)
    return visit.done(f"/residents/{resident_id}/observations", "Struck out.")
