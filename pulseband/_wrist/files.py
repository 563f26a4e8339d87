"""A wrist's pulse, its movement or both, from any kind of recording."""

from dataclasses import dataclass, field
from pathlib import Path

from pulseband import motion, recordings
from pulseband.errors import UserError
from pulseband.motion._axes import NoMovement
from pulseband.recordings._choice import NoChannel
from pulseband.recordings._formats import name_of
from pulseband.recordings._origin import Origin

_SLOWEST_HZ = 10  # a pulse of 220 a minute needs more than 7.3


@dataclass(frozen=True)
class Wrist:
    name: str
    pulse: recordings.Channel | None
    movement: motion.Acceleration | None = None
    origin: Origin = field(default_factory=Origin)

    @property
    def duration_s(self) -> float:
        pulse_s = len(self.pulse.values) / self.pulse.rate_hz if self.pulse else 0
        return max(pulse_s, self.movement.duration_s if self.movement else 0)


def load(
    path: Path,
    ppg: str | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    axes: str | None = None,
) -> Wrist:
    """`ppg` names the pulse's channel, or is `none`. `unit` and `axes` are the movement's."""
    pulse = movement = None
    origin, no_pulse = Origin(), f"{path}: its pulse is switched off"
    if (ppg or "").lower() != "none":
        try:
            recording = recordings.load(path, "none", ppg, rate_hz)
            pulse, origin = recording.ppg, recording.origin
        except NoChannel as error:
            origin = Origin(notes=error.notes)
            no_pulse = f"{path}: no pulse channel with a wave (name one with --ppg)"
    try:
        movement = motion.load(path, rate_hz, unit, axes)
        origin |= movement.origin
    except NoMovement as error:
        if not pulse:
            raise UserError(f"{no_pulse}, and{str(error).removeprefix(f'{path}:')}") from error
    if pulse and pulse.rate_hz < _SLOWEST_HZ:
        raise UserError(f"{path}: the pulse is at {pulse.rate_hz:.4g} Hz; it needs {_SLOWEST_HZ}")
    return Wrist(name_of(path), pulse, movement, origin)
