"""The ward page, with a tile for each resident."""

import unicodedata

from fastapi import APIRouter
from starlette.responses import RedirectResponse, Response

from pulseband.centre.accounts.pages import keep_signed_in
from pulseband.centre.common.inputs import Line
from pulseband.centre.ward import service as ward
from pulseband.centre.web.visit import Anyone

router = APIRouter(include_in_schema=False)

_TILES = 120  # a larger home sees its worst, and everybody who has an alert
_STROKED = str.maketrans("łøđ", "lod")


@router.get("/")
def ward_page(visit: Anyone, everyone: bool = False, q: Line = "") -> Response:
    if not visit.medical:
        return RedirectResponse("/fleet", 303)
    with visit.read() as db:
        entries = ward.entries(db)
    found = [entry for entry in entries if _matches(entry, q)] if q else entries
    all_of_them = everyone or visit.user.is_display
    shown = len(found) if all_of_them else max(_TILES, sum(bool(entry.alerts) for entry in found))
    page = visit.page("ward.html", entries=entries, found=found, shown=shown, q=q)
    return keep_signed_in(page, visit)


def _matches(entry: ward.Entry, search: str) -> bool:
    text = _plain(f"{entry.resident.name} room {entry.resident.room}")
    return all(word in text for word in _plain(search).split())


def _plain(text: str) -> str:
    """Without capitals and accents, which nobody types in a hurry."""
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_STROKED)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
