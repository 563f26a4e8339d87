"""What devices add to the centre."""

from pulseband.centre.devices import api, intake, pages, silence
from pulseband.centre.feature import Feature, Link
from pulseband.centre.web.rights import Right

FEATURE = Feature(
    name="devices",
    routers=[pages.router, api.router],
    links=[Link("Fleet", "/fleet", Right.FLEET, order=70)],
    handlers={"status": intake.store_statuses},
    watchers=[silence.watch],
)
