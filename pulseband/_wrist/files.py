"""A wrist's pulse, its movement or both, from any kind of recording."""

from dataclasses import dataclass, field
from pathlib import Path

from pulseband import motion, recordings
from pulseband.errors import UserError
from pulseband.motion._axes import NoMovement, is_axis
from pulseband.motion.files import _acceleration
from pulseband.recordings._choice import Choice, NoChannel
from pulseband.recordings._formats import name_of, opened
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
    name, choice = name_of(path), Choice.of("none", ppg)
    pulse = movement = None
    origin, no_pulse = Origin(), "its pulse is switched off"
    with opened(path, lambda column: choice.wants(column) or is_axis(column)) as source:
        if choice.asked:
            try:
                recording = recordings._recording(source, name, choice, rate_hz)
                pulse, origin = recording.ppg, recording.origin
            except NoChannel as error:
                origin = Origin(notes=error.notes)
                no_pulse = "no pulse channel with a wave (name one with --ppg)"
        try:
            movement = _acceleration(source, name, rate_hz, unit, axes)
            origin |= movement.origin
        except NoMovement as error:
            if not pulse:
                raise UserError(f"{no_pulse}, and {error}") from error
        if pulse and pulse.rate_hz < _SLOWEST_HZ:
            raise UserError(f"the pulse is at {pulse.rate_hz:.4g} Hz; it needs {_SLOWEST_HZ}")
    return Wrist(name, pulse, movement, origin)
