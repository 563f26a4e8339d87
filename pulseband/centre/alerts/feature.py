"""What alerts add to the centre."""

from pulseband.centre.alerts import _life, api, intake, pages
from pulseband.centre.feature import Feature, Link
from pulseband.centre.web.rights import Right

FEATURE = Feature(
    name="alerts",
    routers=[pages.router, api.router],
    links=[Link("Alerts", "/alerts", Right.FLEET, order=20)],
    handlers={"alert": intake.store},
    watchers=[lambda db, now, _: _life.sound_overdue(db, now)],
)
