"""Charges a device's garbage collections to its clock. Fit it last, as the part "collector".

It stands in for `gc`. Whatever is allocated outside the processor and the SPI chips counts as the
firmware's. That includes a little of the simulator's own, and is in the host's larger words.
"""

import gc

import micropython

from boards.simulator.device import Device

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_total = micropython.mem_total  # type: ignore[attr-defined]
_CALL_BYTES = 32  # the next call's tuple of arguments


class Collector:
    mem_alloc, mem_free = staticmethod(gc.mem_alloc), staticmethod(gc.mem_free)

    def __init__(self, device: Device, pause_ms: float, free_kb: int) -> None:
        self._pause_us = int(1000 * pause_ms)
        self._free = 1024 * free_kb
        self._threshold = -1
        self._garbage = 0
        self._seen = _total()
        self._spend = device.processor.spend
        for name in ("spend", "idle"):
            self._leave_out(device.processor, name, True)
        for seats in device.spi.values():
            for seat in seats:
                for name in ("select", "exchange", "deselect"):
                    self._leave_out(seat.chip, name, False)

    def threshold(self, amount: int | None = None) -> int:
        if amount is not None:
            self._threshold = amount
        return self._threshold

    def collect(self) -> None:
        self._garbage = 0
        self._spend(self._pause_us)
        self._seen = _total()

    def _leave_out(self, owner: object, name: str, may_collect: bool) -> None:
        method: Callable = getattr(owner, name)

        def uncounted(*arguments: object) -> None:
            self._garbage += max(_total() - self._seen, 0)  # the compiler gives some back
            limit = self._free if self._threshold < 0 else self._threshold
            if may_collect and self._garbage >= limit:
                self.collect()
            self._seen = _total()
            method(*arguments)
            self._seen = _total() + _CALL_BYTES

        setattr(owner, name, uncounted)


def attach(device: Device, name: str, pause_ms: float = 25, free_kb: int = 200) -> Collector:
    """25 ms are 2.5 million instructions, which one collection took on an emulated Cortex-M."""
    collector = Collector(device, pause_ms, free_kb)
    device.provide("gc", collector)
    return collector
