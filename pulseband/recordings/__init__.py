"""ECG and pulse recordings from WFDB, EDF, MATLAB and text files."""

from pathlib import Path

from pulseband import _long_arrays, sampling
from pulseband.errors import UserError
from pulseband.recordings._channels import Channel, Recording
from pulseband.recordings._choice import Choice
from pulseband.recordings._formats import name_of, opened
from pulseband.recordings._origin import Origin
from pulseband.recordings._source import Samples, Source

__all__ = ["Channel", "Recording", "load"]

_MILLIVOLTS = {"v": 1000.0, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}
_SLOWEST_HZ = {"ecg": 20, "ppg": 8}  # two samples in a QRS complex, and in a pulse at 240 a minute
_SLOWEST_TIMED_HZ = 50  # a slower ECG shows its beats, but not when they were or how wide
_SLOWEST_EXACT_HZ = 100
_SLACK = 0.98  # for a rate fitted to time stamps


def load(
    path: Path | str, ecg: str | None = None, ppg: str | None = None, rate: float | None = None
) -> Recording:
    """Reads a recording. `ecg` and `ppg` are a channel's name or number, or `none`.

    `rate` is in hertz.
    """
    path, choice = Path(path), Choice.of(ecg, ppg)
    if not choice.asked:
        raise UserError(f"{path}: both channels are switched off: there is nothing to read")
    with opened(path, choice.wants) as source:
        return _recording(source, name_of(path), choice, rate)


def _recording(source: Source, name: str, choice: Choice, rate_hz: float | None) -> Recording:
    """For a command that reads one file in several ways: a pipe can be opened only once."""
    read = choice.read(source, rate_hz)
    notes = choice.notes + _drop_slow(read, choice)
    channels = {kind: _channel(kind, each) for kind, each in read.items()}
    origin = Origin.of(source.format, read, notes)
    return Recording(name, channels.get("ecg"), channels.get("ppg"), origin)


def _drop_slow(read: dict[str, Samples], choice: Choice) -> list[str]:
    """Leaves out a channel that is too slow for its job, if another remains. Returns notes."""
    notes = []
    for kind, each in reversed(list(read.items())):
        slowest_hz = _SLOWEST_TIMED_HZ if kind == "ecg" and len(read) > 1 else _SLOWEST_HZ[kind]
        at = f"{each.column.label!r} has a rate of {each.rate_hz:.4g} Hz"
        if each.rate_hz < _SLACK * slowest_hz:
            cause = f"channel {at}, and its wave needs {slowest_hz} Hz at least"
            if choice.asked[kind] or len(read) == 1:
                raise UserError(f"{cause}: check the rate, and that it is no series of heart rates")
            del read[kind]
            notes.append(f"The {cause}, so it is left out")
        elif kind == "ecg" and each.rate_hz < _SLACK * _SLOWEST_EXACT_HZ:
            notes.append(f"The ECG {at}: under {_SLOWEST_EXACT_HZ} Hz its times are rough")
    return notes


def _channel(kind: str, samples: Samples) -> Channel:
    """Fills short holes, and gives an ECG in millivolts where its unit is known."""
    column, values = samples.column, sampling.fill(samples.values, samples.rate_hz)
    if kind != "ecg" or column.unit not in _MILLIVOLTS:
        return Channel(column.label, samples.rate_hz, values)
    for piece in _long_arrays.pieces(len(values)):
        values[piece] *= _MILLIVOLTS[column.unit]
    return Channel(column.label, samples.rate_hz, values, "mV")
