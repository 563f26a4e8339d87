"""What logins add to the centre."""

from pulseband.centre.accounts import api, pages
from pulseband.centre.feature import Feature

FEATURE = Feature(
    name="accounts",
    routers=[pages.router, api.router],
)
