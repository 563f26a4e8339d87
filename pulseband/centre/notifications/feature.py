"""What notifications add to the centre. The server runs their sending."""

from pulseband.centre.feature import Feature, Link
from pulseband.centre.notifications import _routes, api, pages
from pulseband.centre.web.rights import Right

FEATURE = Feature(
    name="notifications",
    routers=[pages.router, api.router],
    links=[Link("Phones", "/phones", Right.FLEET, order=25)],
    timers=[_routes.watch],
)
