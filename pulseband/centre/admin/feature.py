"""What administration adds to the centre."""

from pulseband.centre.admin import api, pages
from pulseband.centre.feature import Feature, Link
from pulseband.centre.web.rights import Right

FEATURE = Feature(
    name="admin",
    routers=[pages.router, api.router],
    links=[Link("Admin", "/admin", Right.ADMIN, order=90)],
)
