"""What residents add to the centre."""

from pulseband.centre.feature import Feature
from pulseband.centre.residents import api, pages

FEATURE = Feature(
    name="residents",
    routers=[pages.router, api.router],
)
