"""The bench kit with an AD8232, whose output the processor samples itself."""

import time

from band.kits.bench import Bench
from drivers.ad8232 import AD8232, LATENCY_US
from dsp.blocks.grid import Grid
from dsp.blocks.timing import later

TYPE_CHECKING = False
if TYPE_CHECKING:
    from hardware import Hardware


class _Ecg:
    tick_hz = 500
    failed = False  # an analogue wire gives no sign; the meter refuses a flat line

    def __init__(self, hardware: "Hardware") -> None:
        # Pulled up, so that a wire that has come off reads as a loose lead.
        plus, minus = (hardware.input("ecg", pin, pull_up=True) for pin in ("lo_plus", "lo_minus"))
        self._chip = AD8232(hardware.adc("ecg"), plus, minus)
        self.probe = self._chip.probe

    @property
    def lead_off(self) -> bool:
        return self._chip.lead_off()

    def start(self) -> None:
        """It is always running."""

    def sample(self, grid: Grid) -> None:
        grid.put_one(self._chip.read(), later(time.ticks_us(), -LATENCY_US))


class FrontEnd(Bench):
    def __init__(self, hardware: "Hardware") -> None:
        super().__init__(hardware, _Ecg(hardware) if hardware.has("ecg") else None)
