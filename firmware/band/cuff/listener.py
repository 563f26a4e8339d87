"""Listens for the cuff unit while the centre has a session open, and reports what came of it."""

import time

from micropython import const

from band import events
from band.cuff.pairing import Pairing, Touch
from link import ble_events, cuff_advert
from link.ccm import Ccm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from band.core import Band

_SCAN_RESULT = const(5)
_SCAN_INTERVAL_US = const(90_000)  # out of step with the cuff's 100 ms
_SCAN_WINDOW_US = const(30_000)
_LONGEST_S = const(900)
_UNHEARD_S = const(10)  # a cuff that falls silent no longer keeps touches away
_MOST_WAITING = const(4)  # other cuffs may be in use nearby
_NOTICES = {
    "touch_needed": ("TOUCH", "Touch the band to calibrate"),
    "paired": ("CUFF OK", "Reading taken"),
    "no_touch": ("TOO LATE", "Calibrate again"),
    "other_heart": ("NO MATCH", "Calibrate again"),
}


class Listener:
    def __init__(self, band: "Band", touches: list[Touch]) -> None:
        self._band = band
        self._touches = touches
        self._order: dict | None = None
        self._number = 0  # of the last session, which is never opened a second time
        self._waiting: list[bytes] = []
        self._until_s = self._squeezing_until_s = 0
        band.on(events.SECOND, self._step)
        band.on(events.NEW_WEARER, self._close)

    def receive(self, order: dict) -> None:
        band = self._band
        if order["band_id"] != band.link.device or not order["session"]:
            return
        if not order["open_s"]:
            if order["session"] == self._number:
                self._close()
        elif order["session"] != self._number:
            self._close()
            self._order, self._number = order, order["session"]
            self._cipher, self._pairing, self._outcome = Ccm(order["key"]), Pairing(), ""
            self._until_s = band.now_s + min(order["open_s"], _LONGEST_S)
            self._waiting.clear()
            self._stay_reachable(True)
            radio = ble_events.listen("cuff", self._on_radio)
            radio.gap_scan(0, _SCAN_INTERVAL_US, _SCAN_WINDOW_US)

    def _on_radio(self, event: int, data: tuple) -> None:
        if event == _SCAN_RESULT and len(self._waiting) < _MOST_WAITING:
            sealed = bytes(data[4])
            if sealed.startswith(cuff_advert.PREFIX) and sealed not in self._waiting:
                self._waiting.append(sealed)

    def _step(self, _: int) -> None:
        band = self._band
        if band.now_s >= self._until_s:
            self._close()
        if self._order:
            self._read_adverts(self._order)
            band.touch.block("cuff", self._squeezing_until_s > band.now_s and "Wait for the cuff")
            self._report(self._pairing.decide(self._touches, time.ticks_ms()))

    def _read_adverts(self, order: dict) -> None:
        while self._waiting:
            try:
                advert = cuff_advert.unseal(self._cipher, order, self._waiting.pop(0))
            except ValueError:
                continue  # for another band, or from an earlier session
            squeezing = advert.state == cuff_advert.SQUEEZING
            self._squeezing_until_s = self._band.now_s + _UNHEARD_S if squeezing else 0
            self._pairing.hear(advert, time.ticks_ms())

    def _report(self, fields: dict) -> None:
        band, outcome = self._band, fields["outcome"]
        if outcome == self._outcome:
            return
        self._outcome = outcome
        band.send("calibration", session=self._number, **fields)
        if outcome in _NOTICES:
            band.ui.notice(*_NOTICES[outcome])
        if outcome not in ("listening", "touch_needed"):
            self._close()

    def _close(self) -> None:
        if self._order:
            self._order = None
            self._stay_reachable(False)
            self._band.touch.block("cuff", None)
            ble_events.listen("cuff", self._on_radio).gap_scan(None)  # type: ignore[arg-type]
            ble_events.unlisten("cuff")

    def _stay_reachable(self, on: bool) -> None:
        self._band.link.listen("cuff", on)
        self._band.system.stay_awake("cuff", on)
