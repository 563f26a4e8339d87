"""What a replay gives. Times are seconds from the recording's start; None is unknown."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Beat:
    t: float
    kind: str  # "dominant" or "other"
    ptt_ms: float | None = None
    sys: float | None = None
    dia: float | None = None


@dataclass
class Reading:
    start: float
    end: float
    hr: float | None = None
    ptt_ms: float | None = None
    pwv_m_s: float | None = None
    sys: float | None = None
    dia: float | None = None
    refused: str | None = None
    sys_margin: float | None = None
    change: str | None = None  # "rise" or "fall"


@dataclass
class Result:
    beats: list[Beat] = field(default_factory=list)
    pacer_spikes: list[float] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    trace: dict[str, list[tuple[float, Any]]] = field(default_factory=dict)  # name: (t, values)

    def as_json(self) -> dict[str, Any]:
        return {
            "beats": [vars(beat) for beat in self.beats],
            "pacer_spikes": self.pacer_spikes,
            "readings": [vars(reading) for reading in self.readings],
            "warnings": self.warnings,
        }
