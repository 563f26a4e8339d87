"""The pages of phones, wards and routes, and what makes the centre installable on a phone."""

from pathlib import Path

from fastapi import APIRouter
from starlette.responses import FileResponse, JSONResponse, Response

from pulseband.centre.accounts import service as accounts
from pulseband.centre.common import clock
from pulseband.centre.common.inputs import Id, Name
from pulseband.centre.notifications import _roster, api, service
from pulseband.centre.notifications.models import NewRoute, NewWard, Shift, Tiers
from pulseband.centre.residents import service as residents
from pulseband.centre.storage import home
from pulseband.centre.web.rights import ROLES, Right
from pulseband.centre.web.visit import Admin, Anyone, Care, Fleet, Visit

router = APIRouter(include_in_schema=False)

_SERVICE_WORKER = Path(__file__).with_name("static") / "service-worker.js"
_PHONES, _WARDS, _ROUTES = "/phones", "/phones/wards", "/phones/routes"


@router.get("/manifest.webmanifest")
def manifest(visit: Anyone) -> Response:
    icons = [
        {"src": f"/assets/icon-{size}.png", "sizes": f"{size}x{size}", "type": "image/png"}
        for size in (192, 512)
    ]
    content = {
        "id": "/",
        "name": f"Pulseband, {visit.home.name}",
        "short_name": "Pulseband",
        "start_url": "/",
        "display": "standalone",
        "theme_color": "#14747e",
        "background_color": "#f3f5f6",
        "icons": icons,
    }
    return JSONResponse(content, media_type="application/manifest+json")


@router.get("/service-worker.js")
def service_worker(_: Anyone) -> Response:
    """It is served from the root, so that every page lies within its scope."""
    return FileResponse(_SERVICE_WORKER, media_type="text/javascript")


@router.get(_PHONES)
def phones_page(visit: Fleet) -> Response:
    return _page(visit, "phones.html")


@router.post("/phones/duty")
def begin_duty(visit: Fleet) -> Response:
    name = str(visit.request.state.form.get("name") or visit.user.name)
    api.begin_duty(visit, name, Shift.model_validate(_with_list(visit, Shift, "ward_ids")))
    return visit.done(_PHONES, "On duty.")


@router.post("/phones/duty/{name}/end")
def end_duty(visit: Fleet, name: Name) -> Response:
    api.end_duty(visit, name)
    return visit.done(_PHONES, "Off duty.")


@router.get(_WARDS)
def wards_page(visit: Care) -> Response:
    with visit.read() as db:
        living = [resident for resident in residents.everyone(db) if not resident.archived]
    return _page(visit, "wards.html", residents=living)


@router.post(_WARDS)
def add_ward(visit: Care) -> Response:
    api.add_ward(visit, NewWard.model_validate(_with_list(visit, NewWard, "resident_ids")))
    return visit.done(_WARDS, "Ward added.")


@router.post("/phones/wards/{ward_id}")
def change_ward(visit: Care, ward_id: Id) -> Response:
    ward = NewWard.model_validate(_with_list(visit, NewWard, "resident_ids"))
    api.change_ward(visit, ward_id, ward)
    return visit.done(_WARDS, "Ward saved.")


@router.post("/phones/wards/{ward_id}/remove")
def remove_ward(visit: Care, ward_id: Id) -> Response:
    api.remove_ward(visit, ward_id)
    return visit.done(_WARDS, "Ward removed.")


@router.get(_ROUTES)
def routes_page(visit: Fleet) -> Response:
    return _page(visit, "routes.html", tiers=api.get_tiers(visit))


@router.post(_ROUTES)
def add_route(visit: Admin) -> Response:
    api.add_route(visit, visit.form(NewRoute))
    return visit.done(_ROUTES, "Route added. Send it a test.")


@router.post("/phones/routes/{route_id}/test")
def try_route(visit: Fleet, route_id: Id) -> Response:
    api.try_route(visit, route_id)
    return visit.done(_back(visit), "The test was sent. Check that it arrives and sounds.")


@router.post("/phones/routes/{route_id}/remove")
def remove_route(visit: Fleet, route_id: Id) -> Response:
    api.remove_route(visit, route_id)
    return visit.done(_back(visit), "Removed.")


@router.post("/phones/tiers/{urgency}")
def change_tiers(visit: Admin, urgency: api.UrgencyName) -> Response:
    api.change_tiers(visit, urgency, visit.form(Tiers))
    return visit.done(_ROUTES, "Tiers saved.")


@router.post("/phones/names")
def allow_names(visit: Admin) -> Response:
    allowed = "allowed" in visit.request.state.form
    with visit.write() as db:
        home.update(db, names_to_third_parties=allowed)
        visit.audit(db, f"{'allowed' if allowed else 'forbade'} names to third parties")
    return visit.done(_ROUTES, "Saved.")


def _back(visit: Visit) -> str:
    return _PHONES if "own" in visit.request.state.form else _ROUTES


def _with_list(visit: Visit, model: type[Shift | NewWard], ticked: str) -> dict[str, object]:
    """The form's values, of which one is a list of the boxes that were ticked."""
    form = visit.request.state.form
    values = {name: form[name] or None for name in model.model_fields if name in form}
    return values | {ticked: form.getlist(ticked)}


def _page(visit: Visit, template: str, **values: object) -> Response:
    with visit.read() as db:
        logins = [user for user in accounts.all_users(db) if not user.disabled]
        values |= {
            "wards": {ward.id: ward for ward in service.all_wards(db)},
            "duties": service.on_duty(db),
            "routes": _roster.recipients(db, clock.now()),
            "staff": [user.name for user in logins if Right.FLEET in ROLES[user.role]],
        }
    return visit.page(template, **values)
