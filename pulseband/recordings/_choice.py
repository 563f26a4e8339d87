"""Tells a recording's ECG and pulse from its other channels, by name and by content."""

import re
from dataclasses import dataclass, field
from typing import Self

from pulseband import _long_arrays
from pulseband.errors import UserError
from pulseband.recordings import _content
from pulseband.recordings._source import Samples, Source, listed, named
from pulseband.tables import Column

_LEAD = r"(lead)?(ml)?(i|ii|iii)|(lead)?(av[rlf]|v\d?)|lead\d|mcl\d?|c[mcs]\d|ml\d|mv\d"
_NAMES = {  # for each kind its usual names, then those that serve if it has none of them
    "ecg": (re.compile(rf".*e[ck]g.*|{_LEAD}"),),
    "ppg": (
        re.compile(r".*(ppg|pleth|plesmo|infrared).*|(raw|led)?ir(raw|led|value|\d)?|bvp"),
        re.compile(r"(raw|led)?(red|green)(raw|led|value)?|(finger)?pulse(wave|sensor)?"),
    ),
}
_PLAIN_NAME = re.compile(rf"(raw)?(e[ck]g|ppg|pleth)(raw|\d|{_LEAD})?|{_LEAD}|ir|bvp")
_ABOUT_A_SIGNAL = re.compile(
    r"(?<!real)time|rate(?!d)|quality|status|flag|index(?!finger)|annotation|peak|leads?off"
    r"|(?<!non)contact"
    r"|^(hr|bpm|rr)(e[ck]g|ppg)|(e[ck]g|ppg|pleth)(to)?(hrv?|bpm|rri?|ibi|sqi|spo2|valid|lo|off)(?![a-z])"
)
_NO_WAVE_UNITS = ("bpm", "%", "ms", "s", "hz", "ohm", "kohm")
_WORDS = {"ecg": "ECG", "ppg": "pulse"}
_NO_SHAPE = "it does not have the shape of one"
_MOST_UNNAMED = 8


class NoChannel(UserError):
    """The file has no channel of the kinds that are looked for. `notes` name those left out."""

    def __init__(self, message: str, notes: list[str]) -> None:
        super().__init__(message)
        self.notes = tuple(notes)


@dataclass
class Choice:
    """`asked` has each kind that is looked for, with the channel that the user named, if any."""

    asked: dict[str, str | None]
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, ecg: str | None, ppg: str | None) -> Self:
        """From the user's options, where `none` switches a kind off."""
        asked = {"ecg": ecg, "ppg": ppg}
        return cls({kind: name for kind, name in asked.items() if (name or "").lower() != "none"})

    def wants(self, column: Column) -> bool:
        by_user = column.is_called(*filter(None, self.asked.values()))
        return by_user or any(_usual(kind, [column]) for kind in _NAMES)

    def read(self, source: Source, rate_hz: float | None) -> dict[str, Samples]:
        given = {kind: named(name, source.columns) for kind, name in self.asked.items() if name}
        free = [column for column in source.columns if column not in given.values()]
        queues = {kind: _usual(kind, free) for kind in self.asked if kind not in given}
        first = [*given.values(), *(queue[0] for queue in queues.values() if queue)]
        read = dict(zip(first, source.read(first, rate_hz), strict=True)) if first else {}
        chosen = {kind: read[column] for kind, column in given.items()}
        for each in chosen.values():
            if not _long_arrays.has_values(each.values):
                raise UserError(f"channel {each.column.label!r} has no values")
        for kind, queue in queues.items():
            if found := self._first_wave(kind, queue, read, source, rate_hz):
                chosen[kind] = found
            else:
                about = [each.label for each in _called(kind, free) if _is_about_a_signal(each)]
                self.notes += [
                    f"Channel {label!r} is no wave, by its name or unit" for label in about[:1]
                ]
        unnamed = [column for column in source.unnamed if column in free]
        if unnamed and not chosen:
            chosen = self._by_shape(unnamed, source, rate_hz)
        if not chosen:
            kinds = " or ".join(_WORDS[kind] for kind in self.asked)
            options = " or ".join(f"--{kind}" for kind in self.asked)
            why = "".join(f"{note}. " for note in self.notes)
            raise NoChannel(
                f"no {kinds} channel among: {listed(source.columns)}. {why}"
                f"Give its name or its number with {options}",
                self.notes,
            )
        return {kind: chosen[kind] for kind in self.asked if kind in chosen}

    def _first_wave(
        self,
        kind: str,
        queue: list[Column],
        read: dict[Column, Samples],
        source: Source,
        rate_hz: float | None,
    ) -> Samples | None:
        """A name such as `ecg_temp` must be borne out by the shape, if there are others to take.

        A flat line counts if there is nothing else, since that may be the very finding.
        """
        passed: list[tuple[Samples, str]] = []
        for column in queue:
            if column not in read:
                try:
                    read[column] = source.read([column], rate_hz)[0]
                except UserError:  # it holds words, such as the names of beats
                    continue
            samples = read[column]
            empty = not _long_arrays.has_values(samples.values)
            fault = "it has no values" if empty else _content.fault(samples.values, samples.rate_hz)
            doubted = not fault and len(queue) > 1 and not _is_plain(column, queue)
            if doubted and not _has_shape(kind, samples):
                fault = _NO_SHAPE
            if not fault:
                break
            passed.append((samples, fault))
        else:
            reasons = ((_NO_SHAPE,), (_content.FLAT, _content.FLAG))
            quiet = (each for group in reasons for each, why in passed if why in group)
            if not (fallback := next(quiet, None)):
                self._note(kind, passed)
                return None
            samples = fallback
            passed = [pair for pair in passed if pair[1] != _NO_SHAPE]
        self._note(kind, [pair for pair in passed if pair[0] is not samples])
        return samples

    def _note(self, kind: str, passed: list[tuple[Samples, str]]) -> None:
        self.notes += [
            f"Channel {each.column.label!r} is not taken as the {_WORDS[kind]}: {fault}"
            for each, fault in passed
        ]

    def _by_shape(
        self, columns: list[Column], source: Source, rate_hz: float | None
    ) -> dict[str, Samples]:
        """A lone column is what the command looks for, unless it plainly is the other kind."""
        if len(columns) > _MOST_UNNAMED:
            return {}
        read = source.read(columns, rate_hz)
        read = [each for each in read if _long_arrays.has_values(each.values)]
        waves = [each for each in read if not _content.fault(each.values, each.rate_hz)]
        shapes = [_content.looks_like(each.values, each.rate_hz) for each in waves]
        if shapes == [""] and len(self.asked) == 1:
            shapes = list(self.asked)
        if "" in shapes or shapes.count("ppg") > 1:
            self.notes.append("The columns have no names, and their shapes leave it open")
            return {}
        chosen = {kind: waves[shapes.index(kind)] for kind in self.asked if kind in shapes}
        for kind, each in ({} if chosen else dict(zip(shapes, waves, strict=True))).items():
            self.notes.append(f"Channel {each.column.label!r} has the shape of the {_WORDS[kind]}")
        self.notes += [
            f"Channel {each.column.label!r} has no name, and is taken as the {_WORDS[kind]}"
            for kind, each in chosen.items()
        ]
        return chosen


def _usual(kind: str, columns: list[Column]) -> list[Column]:
    """The columns whose names promise a wave of this kind, the likeliest first."""
    signals = [column for column in _called(kind, columns) if not _is_about_a_signal(column)]
    if any(column.key == "ecg" for column in signals):  # then `i` is a row number, not lead I
        signals = [column for column in signals if column.label != "i"]
    return signals


def _is_plain(column: Column, rivals: list[Column]) -> bool:
    """Beside a column `ecg`, `V` may be a voltage and `I` a current."""
    if len(column.key) == 1 and any("ecg" in each.key for each in rivals):
        return False
    return any(map(_PLAIN_NAME.fullmatch, column.keys))


def _has_shape(kind: str, samples: Samples) -> bool:
    return _content.looks_like(samples.values, samples.rate_hz) == kind


def _called(kind: str, columns: list[Column]) -> list[Column]:
    found = (c for names in _NAMES[kind] for c in columns if any(map(names.fullmatch, c.keys)))
    return list(dict.fromkeys(found))


def _is_about_a_signal(column: Column) -> bool:
    if column.unit == "%" and column.key in ("ppg", "pleth"):  # of the display's height
        return False
    return column.unit in _NO_WAVE_UNITS or any(map(_ABOUT_A_SIGNAL.search, column.keys))
