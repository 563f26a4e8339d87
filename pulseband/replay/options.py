"""How a recording is to be replayed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from dsp.pressure import calibration
from dsp.pulse.channel import MARKS, STEEPEST
from pulseband.errors import UserError

_NUMBER = r"\s*(\d+(?:[.,]\d+)?)\s*"


@dataclass(frozen=True)
class Cuff:
    """A cuff read `sys`/`dia` mmHg during the window that holds second `at_s`."""

    sys: float
    dia: float
    at_s: float

    def __post_init__(self) -> None:
        if not calibration.possible(round(self.sys), round(self.dia)):
            raise UserError(
                f"calibration {self.sys:g}/{self.dia:g} is not a possible pressure: systolic is"
                " 60-260 mmHg, diastolic 30-160 and at least 10 lower"
            )

    @classmethod
    def parse(cls, text: str) -> Self:
        found = re.fullmatch(f"{_NUMBER}/{_NUMBER}@{_NUMBER}s?", text)
        if not found or len(text) > 60:
            raise UserError(f"calibration {text!r} is not SYS/DIA@SECONDS, such as 120/80@15")
        return cls(*(float(number.replace(",", ".")) for number in found.groups()))


@dataclass(frozen=True)
class Options:
    window_s: float = 30
    height_cm: float = 170
    calibrations: Sequence[Cuff] = ()
    ppg_delay_ms: float = 0
    model: str = calibration.DEFAULT
    mark: str = STEEPEST
    ecg_hz: float = 500
    pulse_hz: float = 100
    block_ms: int = 250
    trace_s: tuple[float, float] | None = None  # keep the inner signals of this stretch

    def __post_init__(self) -> None:
        _within("the window", self.window_s, 5, 3600, "s")
        heights = calibration.MIN_HEIGHT_CM, calibration.MAX_HEIGHT_CM
        _within("the height", self.height_cm, *heights, "cm")
        _within("the pulse's delay", self.ppg_delay_ms, -2000, 2000, "ms")
        _within("the band's ECG rate", self.ecg_hz, 125, 512, "Hz")
        _within("the band's pulse rate", self.pulse_hz, 25, 200, "Hz")
        _within("a block", self.block_ms, 1, 250 if self.trace_s else 4000, "ms")
        _among("model", self.model, calibration.MODELS)
        _among("mark", self.mark, MARKS)


def _within(what: str, value: float, low: float, high: float, unit: str) -> None:
    if not low <= value <= high:
        raise UserError(f"{what} must be {low} to {high} {unit}, not {value:g}")


def _among(what: str, name: str, names: Sequence[str]) -> None:
    if name not in names:
        raise UserError(f"there is no {what} {name!r}: choose from {', '.join(names)}")
