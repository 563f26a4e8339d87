"""What a recording holds, and how its ECG and pulse are told from its other channels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pulseband import sampling
from pulseband.errors import UserError
from pulseband.tables import Column

_LEAD = r"(lead)?(ml)?(i|ii|iii)|(lead)?(av[rlf]|v\d?)|lead\d|mcl\d?|c[mcs]\d|ml\d|mv\d"
_NAMES = {  # for each kind its usual names, then those that serve if it has none of them
    "ecg": (re.compile(rf".*e[ck]g.*|{_LEAD}"),),
    "ppg": (
        re.compile(r".*(ppg|pleth|infrared).*|(raw|led)?ir(raw|led|value|\d)?|bvp"),
        re.compile(r"(raw|led)?(red|green)(raw|led|value)?|pulse(wave|sensor)?"),
    ),
}
_ABOUT_A_SIGNAL = re.compile(r".*(time|rate|quality|status|flag|index|annotation|peak).*")
_MILLIVOLTS = {"v": 1000.0, "mv": 1.0, "uv": 0.001}
_LISTED = 30


class NoChannel(UserError):
    """The file can be read, but no channel with values has a usual name."""


@dataclass(frozen=True)
class Channel:
    """Samples on an even grid from t = 0, with NaN in gaps. `unit` is `mV`, or empty if unknown."""

    name: str
    rate_hz: float
    values: np.ndarray
    unit: str = ""


@dataclass(frozen=True)
class Recording:
    name: str
    ecg: Channel | None
    ppg: Channel | None

    @property
    def duration_s(self) -> float:
        channels = filter(None, (self.ecg, self.ppg))
        return max((len(each.values) / each.rate_hz for each in channels), default=0.0)


@dataclass(frozen=True)
class Choice:
    """The channels that the user named: `None` for the usual names, `none` for no channel."""

    ecg: str | None
    ppg: str | None

    def wants(self, column: Column) -> bool:
        by_user = column.is_called(*filter(None, (self.ecg, self.ppg)))
        return by_user or any(_usual(kind, [column]) for kind in _NAMES)

    def among(self, columns: Sequence[Column]) -> dict[str, Column]:
        asked = {"ecg": self.ecg, "ppg": self.ppg}
        asked = {kind: name for kind, name in asked.items() if (name or "").lower() != "none"}
        if not asked:
            raise UserError("both channels are switched off: there is nothing to read")
        chosen = {kind: _named(name, columns) for kind, name in asked.items() if name}
        free = [column for column in columns if column not in chosen.values()]
        for kind in asked:
            if kind not in chosen and (column := _usual(kind, free)):
                chosen[kind] = column
        if not chosen:
            raise NoChannel(
                f"no ECG or pulse channel among: {_listed(columns)}. Name one with --ecg or --ppg"
            )
        return chosen

    def usable(self, channels: dict[str, Channel]) -> dict[str, Channel]:
        """Leaves out a channel with no values, unless the user named it or it is the only one."""
        full = {kind: each for kind, each in channels.items() if not np.isnan(each.values).all()}
        for kind, each in channels.items():
            if kind not in full and (getattr(self, kind) or not full):
                raise NoChannel(f"channel {each.name!r} has no values")
        return full


def channel(kind: str, column: Column, rate_hz: float, values: np.ndarray) -> Channel:
    """Fills short holes, and gives an ECG in millivolts where its unit is known."""
    values = sampling.fill(values, rate_hz)
    if kind != "ecg" or column.unit not in _MILLIVOLTS:
        return Channel(column.label, rate_hz, values)
    values *= _MILLIVOLTS[column.unit]
    return Channel(column.label, rate_hz, values, "mV")


def refuse_long(samples: float) -> None:
    if samples > sampling.MAX_SAMPLES:
        raise UserError(f"a channel has over {sampling.MAX_SAMPLES:,} samples: split the file")


def _named(name: str, columns: Sequence[Column]) -> Column:
    exact = [column for column in columns if column.label == name]
    found = exact or [column for column in columns if column.is_called(name)]
    if not found:
        raise UserError(f"no channel {name!r} among: {_listed(columns)}")
    return found[0]


def _usual(kind: str, columns: Sequence[Column]) -> Column | None:
    signals = [column for column in columns if not _ABOUT_A_SIGNAL.fullmatch(column.key)]
    if any(column.key == "ecg" for column in signals):  # then `i` is a row number, not lead I
        signals = [column for column in signals if column.label != "i"]
    for pattern in _NAMES[kind]:
        for column in signals:
            if pattern.fullmatch(column.key):
                return column
    return None


def _listed(columns: Sequence[Column]) -> str:
    labels = [column.label for column in columns if column.label]
    return ", ".join(labels[:_LISTED]) + (", ..." if len(labels) > _LISTED else "") or "(none)"
