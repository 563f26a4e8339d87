"""A wrist's pulse, its movement or both, from a text table, a WFDB record or an EDF file."""

from dataclasses import dataclass
from pathlib import Path

from pulseband import motion, recordings
from pulseband.errors import UserError
from pulseband.motion._axes import NoMovement
from pulseband.recordings._channels import NoChannel

_SLOWEST_HZ = 10  # a pulse of 220 a minute needs more than 7.3
_LONGEST_S = 14 * 86_400


@dataclass(frozen=True)
class Wrist:
    name: str
    pulse: recordings.Channel | None
    movement: motion.Acceleration | None = None

    @property
    def duration_s(self) -> float:
        pulse_s = len(self.pulse.values) / self.pulse.rate_hz if self.pulse else 0
        return max(pulse_s, self.movement.duration_s if self.movement else 0)


def load(
    path: Path, ppg: str | None = None, rate_hz: float | None = None, unit: str | None = None
) -> Wrist:
    """`ppg` names the pulse's channel, or is `none`. `unit` is that of the movement."""
    pulse = movement = None
    no_pulse = f"{path}: its pulse is switched off"
    if (ppg or "").lower() != "none":
        try:
            pulse = recordings.load(path, "none", ppg, rate_hz).ppg
        except UserError as error:
            if ppg or not isinstance(error.__cause__, NoChannel):
                raise
            no_pulse = f"{path}: no pulse channel with values (name one with --ppg)"
    try:
        movement = motion.load(path, rate_hz, unit)
    except NoMovement as error:
        if not pulse:
            raise UserError(f"{no_pulse}, and{str(error).removeprefix(f'{path}:')}") from error
    if pulse and pulse.rate_hz < _SLOWEST_HZ:
        raise UserError(f"{path}: the pulse is at {pulse.rate_hz:.4g} Hz; it needs {_SLOWEST_HZ}")
    wrist = Wrist(path.stem if path.exists() else path.name, pulse, movement)
    if wrist.duration_s > _LONGEST_S:
        raise UserError(f"{path}: it is longer than {_LONGEST_S // 86_400} days: split the file")
    return wrist
