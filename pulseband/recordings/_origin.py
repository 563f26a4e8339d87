"""Which channels, rate and unit a result came from. Every command prints this with it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self

from pulseband.recordings._source import Samples

_UNITS = {"v": "V", "mv": "mV", "uv": "µV", "nv": "nV", "mmhg": "mmHg", "kpa": "kPa"}


@dataclass(frozen=True)
class Used:
    """`column` counts from 1. `unit` is the one that the values were read as, if any."""

    name: str
    column: int
    rate_hz: float
    unit: str | None


@dataclass(frozen=True)
class Origin:
    """`notes` say what was guessed, overruled or left out."""

    format: str = ""
    channels: dict[str, Used] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, format: str, read: Mapping[str, Samples], notes: Iterable[str] = (), unit: str = ""
    ) -> Self:
        channels = {}
        for role, each in read.items():
            word = unit or each.column.unit
            shown = _UNITS.get(word, word) or None
            channels[role] = Used(
                each.column.label, each.column.index + 1, round(each.rate_hz, 4), shown
            )
        return cls(format, channels, _once([*(each.note for each in read.values()), *notes]))

    def __or__(self, other: Self) -> Self:
        notes = _once([*self.notes, *other.notes])
        return type(self)(self.format or other.format, self.channels | other.channels, notes)

    def __str__(self) -> str:
        alike: dict[tuple[float, str | None], list[str]] = {}
        for role, used in self.channels.items():
            alike.setdefault((used.rate_hz, used.unit), []).append(f"{role} from {used.name!r}")
        parts = [
            f"{', '.join(names)} at {rate_hz:.5g} Hz" + (f" in {unit}" if unit else "")
            for (rate_hz, unit), names in alike.items()
        ]
        return f"{self.format}: {'; '.join(parts)}"


def _once(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, notes)))
