"""What the reports add to the centre."""

from pulseband.centre.feature import Feature, Link
from pulseband.centre.reports import _api, _handover, _pages
from pulseband.centre.web.rights import Right

FEATURE = Feature(
    name="reports",
    routers=[_handover.router, _pages.router, _api.router],
    links=[
        Link("Handover", "/handover", Right.CARE, order=32),
        Link("Reports", "/reports", Right.CARE, order=35),
    ],
)
