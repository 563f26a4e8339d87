"""What the ward adds to the centre."""

from pulseband.centre.feature import Feature, Link
from pulseband.centre.ward import _absences, _lasting, api, pages
from pulseband.centre.web.rights import Right

FEATURE = Feature(
    name="ward",
    routers=[pages.router, api.router],
    links=[Link("Ward", "/", Right.MEDICAL, order=10)],
    watchers=[_lasting.watch, _absences.watch],
)
