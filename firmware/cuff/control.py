"""Ties an inflation to the sensor, button, pump and valve.

It runs from a timer and not as a task, so the guard is never kept waiting by an analysis, a slow
network or a task that has stopped.
"""

import time

import machine
from micropython import const

from cuff.inflation import IDLE, Inflation
from drivers.mpr import MPR
from drivers.pneumatics import PUMP_HZ, Pneumatics
from dsp.cuff import refusals
from hardware import Hardware

_TICK_MS = const(10)
_VIRTUAL_TIMER = const(-1)


class Control:
    def __init__(self, hardware: Hardware) -> None:
        self._air = Pneumatics(hardware.pwm("pump", PUMP_HZ), hardware.output("valve"))
        self._sensor = MPR(hardware.i2c("pressure"))
        self._button = hardware.input("button", pull_up=True)
        taken = hardware.board.TIMER
        self._timer = machine.Timer(taken if taken == _VIRTUAL_TIMER else taken + 1)
        self.inflation = Inflation()
        self.error: Exception | None = None
        self._ticking = self._converting = self._resting = False
        self._sensed: int | None = None

    def pressed(self) -> bool:
        return not self._button()

    def sensed(self) -> int | None:
        """The sensor's newest value, also between measurements. The timer goes first on the bus."""
        if self._ticking and self.inflation.state != IDLE:
            return self._sensed
        return self._sense()

    def start(self) -> None:
        self.inflation.start()
        self.error = None
        self._converting = self._resting = False
        self._ticking, self._sensed = True, None
        self._ticked_ms = time.ticks_ms()
        self._timer.init(period=_TICK_MS, callback=self._tick)

    def abort(self) -> None:
        self.inflation.stop(refusals.FAULT)
        self._air.vent()

    def finish(self) -> None:
        """Leaves the cuff open, however the measurement ended."""
        self.abort()
        self._timer.deinit()
        self._ticking = False

    def _tick(self, _: machine.Timer) -> None:
        inflation, duty = self.inflation, 0
        try:
            if inflation.state != IDLE:
                now_ms = time.ticks_ms()
                step_ms, self._ticked_ms = time.ticks_diff(now_ms, self._ticked_ms), now_ms
                sensed = self._sense()
                if sensed is not None:
                    self._sensed = sensed
                inflation.step(step_ms, sensed, self.pressed())
                duty = inflation.duty
            if duty:
                self._air.inflate(duty)
        except Exception as error:
            self.error, duty = error, 0
        finally:
            if not duty:
                self._air.vent()
            if self.error:
                inflation.stop(refusals.FAULT)

    def _sense(self) -> int | None:
        """Fetches one conversion and starts the next. The guard judges a sensor that fails."""
        if self._resting:  # a stuck bus takes a whole tick to fail, and would starve the tasks
            self._resting = False
            return None
        try:
            sensed = self._sensor.read() if self._converting else None
            if sensed is not None or not self._converting:
                self._converting = False
                self._sensor.convert()
                self._converting = True
            return sensed
        except OSError:
            self._converting, self._resting = False, True
            return None
