"""What exports add to the centre."""

from pulseband.centre.feature import Feature
from pulseband.centre.transfer import api

FEATURE = Feature(
    name="transfer",
    routers=[api.router],
)
