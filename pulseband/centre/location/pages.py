"""The live map, the beacons' page, and a resident's permitted sectors."""

from fastapi import APIRouter
from starlette.responses import Response

from pulseband.centre.common import clock
from pulseband.centre.common.inputs import Id, Serial
from pulseband.centre.location import (
    _biases,
    _names,
    alert_places,
    api,
    beacons,
    mapping,
    positions,
)
from pulseband.centre.location.models import Permission
from pulseband.centre.location.site import Site
from pulseband.centre.residents import service as residents
from pulseband.centre.web.visit import Anyone, Care, Fleet, Medical

router = APIRouter(include_in_schema=False)


@router.get("/map")
def map_page(visit: Medical, alert: Serial | None = None) -> Response:
    with visit.read() as db:
        site, people = Site(db), positions.current(db)
        placed, fitted = alert_places.on_the_map(db, alert), beacons.in_service(db)
    chosen_floors = [row.floor_id for row in placed if row.id == alert]
    return visit.page(
        "location/map.html",
        site=site,
        floors=sorted(site.floors.values(), key=lambda floor: floor.id not in chosen_floors),
        people=people,
        placed=placed,
        chosen=alert,
        name_offsets=_names.offsets,
        broken=[row for row in fitted if beacons.fault(row, clock.now())],
        stale_s=positions.STALE_AFTER_S,
    )


@router.get("/floors/{floor_id}/plan.png")
def plan_image(visit: Anyone, floor_id: Id) -> Response:
    """Its address carries the plan's revision, so it can be kept."""
    with visit.read() as db:
        png = mapping.plan_png(db, floor_id)
    return Response(png, media_type="image/png", headers={"Cache-Control": "private, max-age=3600"})


@router.get("/beacons")
def beacons_page(visit: Fleet) -> Response:
    return visit.page(
        "location/beacons.html",
        beacons=api.list_beacons(visit),
        biases=api.list_range_biases(visit),
        worth_mending_m=_biases.WORTH_MENDING_M,
        steps_per_m=_biases.DELAY_STEPS_PER_M,
    )


@router.get("/residents/{resident_id}/sectors")
def sectors_page(visit: Medical, resident_id: Id) -> Response:
    with visit.read() as db:
        resident, site = residents.get(db, resident_id), Site(db)
        permitted = positions.permitted(db, resident_id)
    return visit.page("location/sectors.html", resident=resident, site=site, permitted=permitted)


@router.post("/residents/{resident_id}/sectors")
def permit(visit: Care, resident_id: Id) -> Response:
    form = visit.request.state.form
    sector_ids = None if "anywhere" in form else form.getlist("sector_ids")
    api.set_permitted_sectors(visit, resident_id, Permission(sector_ids=sector_ids))
    return visit.done(f"/residents/{resident_id}/sectors", "Saved.")
