"""Joining and leaving Wi-Fi, without ever blocking."""

import asyncio

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MULTICAST_DNS = "224.0.0.251"  # RFC 6762, section 5.1
_MULTICAST_DNS_PORT = const(5353)
_JOIN_MS = const(10_000)
_USUAL_JOIN_MS = const(6000)
_STEP_MS = const(50)


class Wifi:
    """It raises only OSError, although an ESP32 has RuntimeError for errors that it cannot name."""

    def __init__(self, ssid: str, password: str) -> None:
        self._wlan: Any = None
        self._ssid = ssid
        self._password = password

    async def join(self) -> None:
        import network

        refusals = {
            network.STAT_NO_AP_FOUND: "the Wi-Fi network is out of reach",
            network.STAT_WRONG_PASSWORD: "the Wi-Fi network refused the password",
        }
        try:
            self._wlan = wlan = network.WLAN(network.STA_IF)
            wlan.active(True)
            before = wlan.status()  # an ESP32 goes on reporting the last attempt's failure
            wlan.connect(self._ssid, self._password)
            for waited_ms in range(0, _JOIN_MS, _STEP_MS):
                await asyncio.sleep_ms(_STEP_MS)
                if wlan.isconnected():
                    self._name_server = wlan.ifconfig()[3]
                    return
                status = wlan.status()
                if status in refusals and (status != before or waited_ms >= _USUAL_JOIN_MS):
                    break
        except RuntimeError as error:
            raise OSError(str(error))
        raise OSError(refusals.get(status, "the Wi-Fi network does not answer"))

    def leave(self) -> None:
        wlan = self._wlan
        if wlan is None:
            return
        for step in (wlan.disconnect, lambda: wlan.active(False)):
            try:
                step()
            except (OSError, RuntimeError):
                pass  # it had not started
        # Only this takes the power from a Pico's radio chip, which is its Bluetooth too.
        if hasattr(wlan, "deinit") and not __import__("bluetooth").BLE().active():
            wlan.deinit()

    async def look_up(self, name: str) -> str:
        """Call it after `join`."""
        if name.replace(".", "").isdigit() or name == "localhost":
            return name
        from link import dns

        if name.lower().rstrip(".").endswith(".local"):
            return await dns.ask(name, _MULTICAST_DNS, _MULTICAST_DNS_PORT)
        return await dns.ask(name, self._name_server)
