"""What alerts add to the centre."""

from pulseband.centre.alerts import _hold_routes, _life, api, intake, pages
from pulseband.centre.feature import Feature, Link
from pulseband.centre.web.rights import Right

FEATURE = Feature(
    name="alerts",
    routers=[pages.router, api.router, _hold_routes.pages, _hold_routes.api],
    links=[Link("Alerts", "/alerts", Right.FLEET, order=20)],
    resident_links=[Link("Away and switches", "/residents/{id}/holds", Right.MEDICAL, order=85)],
    handlers={"alert": intake.store},
    timers=[_life.sound_overdue],
    banner=pages.own_alerts,
)
