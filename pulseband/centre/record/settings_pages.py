"""The page and forms for a resident's details, limits and band."""

from typing import Annotated

from fastapi import APIRouter, Form
from starlette.responses import Response

from pulseband.centre.common.inputs import Id, Line
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.models import Wearing
from pulseband.centre.record import api
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.models import Archiving, Limits, SomeDetails
from pulseband.centre.web.visit import Admin, Care, Medical
from pulseband.errors import UserError

router = APIRouter(prefix="/residents", include_in_schema=False)


@router.get("/{resident_id}/settings")
def settings_page(visit: Medical, resident_id: Id) -> Response:
    resident = visit.look_at(resident_id)
    with visit.read() as db:
        band, free = devices.band_of(db, resident_id), devices.free_bands(db)
    limits = residents.limits_of(resident)
    return visit.page("settings.html", resident=resident, band=band, free=free, limits=limits)


@router.post("/{resident_id}/details")
def change_details(visit: Care, resident_id: Id) -> Response:
    api.change_resident(visit, resident_id, visit.form(SomeDetails))
    return visit.done(f"/residents/{resident_id}/settings", "Details saved.")


@router.post("/{resident_id}/limits")
def change_limits(visit: Care, resident_id: Id) -> Response:
    api.set_limits(visit, resident_id, visit.form(Limits, send_waveforms=False))
    return visit.done(f"/residents/{resident_id}/settings", "Limits saved.")


@router.post("/{resident_id}/band")
def give_band(visit: Care, resident_id: Id) -> Response:
    api.assign_band(visit, resident_id, visit.form(Wearing))
    return visit.done(f"/residents/{resident_id}/settings", "Band assigned.")


@router.post("/{resident_id}/band/return")
def take_band(visit: Care, resident_id: Id) -> Response:
    api.take_band_back(visit, resident_id)
    return visit.done(f"/residents/{resident_id}/settings", "Band taken back.")


@router.post("/{resident_id}/archived")
def archive(visit: Care, resident_id: Id) -> Response:
    api.archive_resident(visit, resident_id, visit.form(Archiving))
    return visit.done(f"/residents/{resident_id}/settings", "Saved.")


@router.post("/{resident_id}/erase")
def erase(visit: Admin, resident_id: Id, name: Annotated[Line, Form()] = "") -> Response:
    if name.casefold() != visit.look_at(resident_id).name.casefold():
        raise UserError("type the resident's full name to confirm")
    api.erase_resident(visit, resident_id)
    return visit.done("/residents", "The resident and all their data were erased.")
