"""What a resident's record adds to the centre."""

from pulseband.centre.feature import Feature, Link
from pulseband.centre.record import (
    _list_routes,
    _usual_view,
    api,
    band_settings,
    pages,
    settings_pages,
)
from pulseband.centre.web.rights import Right

FEATURE = Feature(
    name="record",
    routers=[
        _usual_view.router,
        _list_routes.pages,
        _list_routes.api,
        pages.router,
        settings_pages.router,
        api.router,
    ],
    links=[Link("Residents", "/residents", Right.MEDICAL, order=30)],
    resident_links=[
        Link("Trends", "/residents/{id}", Right.MEDICAL, order=10),
        Link("Report", "/residents/{id}/report", Right.MEDICAL, order=70),
        Link("Band and limits", "/residents/{id}/settings", Right.MEDICAL, order=90),
    ],
    downlinks=band_settings.pending,
)
