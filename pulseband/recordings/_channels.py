"""What a recording holds."""

from dataclasses import dataclass, field

import numpy as np

from pulseband.recordings._origin import Origin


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
    origin: Origin = field(default_factory=Origin, compare=False)

    @property
    def duration_s(self) -> float:
        channels = filter(None, (self.ecg, self.ppg))
        return max((len(each.values) / each.rate_hz for each in channels), default=0.0)
