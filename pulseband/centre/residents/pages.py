"""The forms that add a resident and import a list of them."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form
from starlette.responses import Response

from pulseband.centre.common.inputs import Line
from pulseband.centre.residents import api
from pulseband.centre.residents.models import Details
from pulseband.centre.web.visit import Care

router = APIRouter(prefix="/residents", include_in_schema=False)


@router.post("")
def add(visit: Care) -> Response:
    resident = api.add_resident(visit, visit.form(Details))
    return visit.done(f"/residents/{resident.id}/settings", "Added. Now give them a band.")


@router.post("/import")
def import_list(
    visit: Care,
    encoding: Annotated[Line, Form()] = "",
    date_order: Annotated[Literal["", "dmy", "mdy"], Form()] = "",
) -> Response:
    outcome = api.import_residents(visit, visit.uploads("file")[0], encoding, date_order)
    return visit.done("/residents", str(outcome))
