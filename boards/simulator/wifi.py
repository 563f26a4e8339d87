"""A device's Wi-Fi radio, the access point that it joins, and the way on to the broker."""

import errno

from boards.simulator.clock import NEVER, Alarm
from boards.simulator.connection import buffers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from boards.simulator._interfaces import DeviceLike

IDLE, CONNECTING, GOT_IP, NO_AP_FOUND = 1000, 1001, 1010, 201
BROKER_STATES = ("up", "down", "hung")

_JOIN_US = 2_000_000  # scan, authentication and DHCP: an assumption
_BEACONS_MISSED_US = 300_000
# ESP32-S3 data sheet, table 5-7: 88 mA receiving and 283 mA sending, less a waiting processor's 36.
_LISTENING_UA = 52_000
_SENDING_UA = 247_000
_JOINED_UA = 3_000  # modem sleep: the receiver is on for 6 ms at each beacon, ten a second
_POWERED_UA = 10_000  # a Pico's radio chip, switched on and unused: an assumption
_PACKET_US = 1_000  # a packet and its acknowledgement on the air
_TAIL_US = 50_000  # the receiver stays on after traffic
_US_PER_BYTE = 2


class Wifi:
    def __init__(self, device: "DeviceLike") -> None:
        self.active = False
        self.status = IDLE
        self.broker = "up"
        self.joins = 0
        self.failing = False
        self._powered = False
        self.connections: list = []
        self.spare_buffers = [buffers()]
        self._device = device
        self._in_reach = True
        self._tail_until_us = 0
        self._joining = Alarm(device.clock, self._joined)

    def switch(self, on: bool) -> None:
        self.check()
        if on != self.active:
            self.active = on
            self._powered = self._device.port == "pico2w"
            self.leave()

    def power_down(self) -> None:
        self.active = self._powered = False
        self.leave()

    def check(self) -> None:
        if self.failing:
            raise RuntimeError("Wifi Unknown Error 0x0101")

    def join(self) -> None:
        if not self.active:
            raise OSError("Wifi Not Started")
        self.leave()
        self.joins += 1
        self._search(CONNECTING)

    def leave(self) -> None:
        self._joining.set(NEVER)
        self._become(IDLE)

    def slept(self, us: int) -> None:
        """Light sleep powers the radio down, and the access point soon forgets it."""
        if self.status != IDLE and us > _BEACONS_MISSED_US:
            self._search(CONNECTING)

    def carries(self) -> bool:
        return self.status == GOT_IP and self.broker == "up"

    def sent(self, count: int) -> None:
        power, now = self._device.power, self._device.clock.us
        power.drew("wifi", _SENDING_UA, _PACKET_US + count * _US_PER_BYTE)
        power.drew("wifi", _LISTENING_UA, now + _TAIL_US - max(now, self._tail_until_us))
        self._tail_until_us = now + _TAIL_US

    def do_wifi(self, up: bool) -> None:
        self._in_reach = up
        if not up and self.status == GOT_IP:
            self._search(CONNECTING)

    def do_wifi_driver(self, failing: bool) -> None:
        self.failing = failing

    def do_broker(self, state: str) -> None:
        if state not in BROKER_STATES:
            raise ValueError("a broker is up, down or hung")
        self.broker = state
        if state == "down":
            self._abort(errno.ECONNRESET)

    def _search(self, status: int) -> None:
        """Like the ESP32's stack, it tries again and again until it is told to stop."""
        self._become(status)
        self._joining.set(self._device.clock.us + _JOIN_US)

    def _joined(self) -> None:
        if self._in_reach:
            self._become(GOT_IP)
        else:
            self._search(NO_AP_FOUND)

    def _become(self, status: int) -> None:
        self.status = status
        if status != GOT_IP:
            self._abort(errno.ECONNABORTED)
        microamps = _JOINED_UA if status == GOT_IP else _LISTENING_UA
        self._device.power.draw("wifi", microamps if self.active else _POWERED_UA * self._powered)

    def _abort(self, error: int) -> None:
        for connection in list(self.connections):
            connection.abort(error)
