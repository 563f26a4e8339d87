"""Tells the centre where the band is, by its ranges to the beacons."""

from band import events
from band.core import Band
from link import uwb
from link.messages import LIVE, URGENT
from link.uwb.locator import Locator


def attach(band: Band) -> None:
    def post(message: dict, for_alert: bool) -> None:
        band.link.post(message, keep=URGENT if for_alert else LIVE, note=True)  # its alert hurries

    def on_radio(works: bool) -> None:
        (band.faults.worked if works else band.faults.error)("uwb", band.now_s)

    def on_second(_: int) -> None:
        if band.worn:
            locator.second(band.moving)

    def on_alert(kind: str, state: str, seq: int) -> None:
        if state != "cleared":
            locator.alert()

    locator = Locator(band.system, uwb.transport(band.system), post, on_radio)
    band.on(events.SECOND, on_second)
    band.on(events.ALERT, on_alert)
