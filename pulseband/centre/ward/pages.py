"""The ward page, with a tile for each resident."""

from fastapi import APIRouter
from starlette.responses import RedirectResponse, Response

from pulseband.centre.ward import service as ward
from pulseband.centre.web.visit import Anyone

router = APIRouter(include_in_schema=False)

_TILES = 120  # a larger home sees its worst, and everybody who has an alert


@router.get("/")
def ward_page(visit: Anyone, everyone: bool = False) -> Response:
    if not visit.medical:
        return RedirectResponse("/fleet", 303)
    with visit.read() as db:
        entries = ward.entries(db)
    shown = len(entries) if everyone else max(_TILES, sum(bool(entry.alerts) for entry in entries))
    return visit.page("ward.html", entries=entries, shown=shown)
