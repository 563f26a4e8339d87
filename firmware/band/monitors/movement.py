"""Watches the accelerometer for falls, convulsions and activity while the band is worn."""

from micropython import const

from band import events
from band.core import Band
from band.monitors.sensor import WornSensor
from drivers import lsm6dsox
from dsp import motion
from dsp.blocks.native import words

_POLL_MS = const(400)
_MOST_READS = const(16)  # a full FIFO
_SILENT_POLLS = const(3)
_MOVING_WITHIN_S = const(1)
_SAME_CONVULSION_S = const(30)  # shaking that pauses for less is one event


class Movement(WornSensor):
    def __init__(self, band: Band) -> None:
        super().__init__(band, "motion", _POLL_MS)
        self._chip = lsm6dsox.LSM6DSOX(band.hardware.i2c("motion"))
        self._samples = words(3 * lsm6dsox.MOST_PER_READ)
        self._motion = motion.Motion(lsm6dsox.RATE_HZ, self._on_event)
        self.take_activity = self._motion.take_activity
        self._empty_polls = 0
        self._shaking_from_s: int | None = None
        self._shaking_to_s: int | None = None
        band.on(events.SECOND, self._end_convulsion)

    def _start(self) -> None:
        self._chip.start()
        self._empty_polls = 0

    def _stop(self) -> None:
        self._chip.stop()

    def _poll(self) -> None:
        band = self._band
        self._empty_polls += 1
        for _ in range(_MOST_READS):
            count = self._chip.read(self._samples)
            if count < 0:
                self._clear_values(False)
            elif count:
                self._empty_polls = 0
                self._motion.feed(self._samples, count)
            if count < lsm6dsox.MOST_PER_READ:
                break
        if self._empty_polls >= _SILENT_POLLS:
            raise OSError("no samples")
        band.moving = self._motion.still_s < _MOVING_WITHIN_S
        band.faults.worked("motion", band.now_s)

    def _clear_values(self, dead: bool) -> None:
        self._motion.finish()
        self._motion.reset()
        self._band.moving = False

    def _on_event(self, kind: int, ago_ms: int) -> None:
        band = self._band
        if kind == motion.FALL:
            # A band that had left the wrist was dropped. One that the fall knocked off counts.
            if band.wear.pending_ms <= ago_ms:
                band.fall.suspect()
        elif kind == motion.LYING_STILL:
            band.fall.lying_still()
        elif kind == motion.CONVULSION:
            self._shaking_to_s = None
            if self._shaking_from_s is None:
                self._shaking_from_s = band.now_s - ago_ms // 1000
                band.alert("convulsion", value=ago_ms // 1000)
        else:
            self._shaking_to_s = band.now_s - ago_ms // 1000

    def _end_convulsion(self, _: int) -> None:
        from_s, to_s = self._shaking_from_s, self._shaking_to_s
        if from_s is None or to_s is None or self._band.now_s - to_s < _SAME_CONVULSION_S:
            return
        self._shaking_from_s = self._shaking_to_s = None
        self._band.alert("convulsion", "cleared", to_s - from_s)
