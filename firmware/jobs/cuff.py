"""Oscillometry on the signal `cuff`.

Settings: `count` samples; `method`, the attributes of a Method; `left_out`, pairs of sample
numbers; `ratios`, further pairs of percentages to read the envelope by; `curves`, whether to
emit the baseline and the oscillations too.
"""

from array import array

from dsp.blocks.native import words
from dsp.cuff import MMHG
from dsp.cuff.oscillometer import Method, Oscillometer, Reading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_BLOCK = 500


def run(settings: dict, signals: dict, emit: "Callable[[dict], None]") -> None:
    meter, method = Oscillometer(settings["count"]), Method()
    for name, value in settings["method"].items():
        setattr(method, name, value)
    block = words(_BLOCK)
    while size := signals["cuff"].readinto(block):
        for i in range(size // 4):
            meter.add(block[i])
    for start, end in settings["left_out"]:
        meter.leave_out(start, end)
    emit({"reading": _values(meter.analyse(method))})
    _emit_steps(meter, settings["curves"], emit)
    for method.sys_percent, method.dia_percent in settings["ratios"]:
        emit({"swept": _values(meter.read(method))})


def _values(reading: Reading) -> list[int]:
    pressures = [reading.sys, reading.map, reading.dia, reading.change_per_s]
    return [reading.refusal, reading.hr_x10] + pressures


def _emit_steps(meter: Oscillometer, curves: bool, emit: "Callable[[dict], None]") -> None:
    found, envelope = meter.stretch, meter.envelope
    if not found:
        return
    emit({"stretch": [found.start, found.end, found.inflating]})
    pulses = meter.pulses
    for pulse in zip(pulses.at, pulses.pressure, pulses.size, pulses.spoilt):
        emit({"pulse": pulse})
    if meter.has_envelope:
        cells = range(envelope.low, envelope.high + 1)
        emit({"envelope": [[cell, envelope.size_at(cell * MMHG)] for cell in cells]})
    if curves and meter.baseline:
        meter.baseline.write(meter.curve)
        _emit_curve("baseline", meter.curve[found.start : found.end], emit)
        meter.baseline.write_waves(meter.curve, meter.smoothing)
        _emit_curve("waves", meter.curve[found.start : found.end], emit)


def _emit_curve(name: str, values: array, emit: "Callable[[dict], None]") -> None:
    for start in range(0, len(values), _BLOCK):
        emit({name: list(values[start : start + _BLOCK])})
