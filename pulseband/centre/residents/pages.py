"""The form that adds a resident."""

from fastapi import APIRouter
from starlette.responses import Response

from pulseband.centre.residents import api
from pulseband.centre.residents.models import Details
from pulseband.centre.web.visit import Care

router = APIRouter(prefix="/residents", include_in_schema=False)


@router.post("")
def add(visit: Care) -> Response:
    resident = api.add_resident(visit, visit.form(Details))
    return visit.done(f"/residents/{resident.id}/settings", "Added. Now give them a band.")
