"""What can be set about a synthetic resident. The command's options are made from these fields."""

import math
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

from pulseband.errors import UserError

_SHORTEST_PTT_MS = 60


class Pacing(StrEnum):
    NONE = "none"
    ATRIAL = "atrial"
    VENTRICULAR = "ventricular"
    DUAL = "dual"


class Danger(StrEnum):
    NONE = "none"
    VF = "vf"
    VT = "vt"
    PAUSE = "pause"


def _setting(default: Any, about: str, *limits: float) -> Any:
    return field(default=default, metadata={"about": about, "limits": limits})


def check_range(name: str, value: float, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest:
        raise UserError(f"{name} must be from {lowest:g} to {highest:g}, not {value:g}")


@dataclass(frozen=True)
class Resident:
    hr: float = _setting(72, "Beats a minute", 20, 250)
    hrv: float = _setting(0.03, "Variation of R-R, as a share of it", 0, 0.2)
    sys: float = _setting(120, "Systolic pressure at the start, mmHg", 50, 260)
    dia: float = _setting(80, "Diastolic pressure at the start, mmHg", 25, 160)
    sys_end: float | None = _setting(None, "Systolic pressure to ramp to, mmHg", 50, 260)
    ptt_ms: float = _setting(250, "From R to the pulse's steepest point, at the start", 60, 800)
    mmhg_per_ms: float = _setting(-0.6, "Systolic pressure against transit time", -5, -0.1)
    pr_ms: float = _setting(160, "PR interval, cut to 40 % of R-R at high rates", 80, 400)
    qrs_ms: float = _setting(90, "Width of a conducted QRS", 50, 200)
    qt_ms: float | None = _setting(None, "QT interval, if not to follow the rate", 200, 700)
    r_mv: float = _setting(1.0, "Height of R", 0.01, 10)
    p_mv: float = _setting(0.15, "Height of P", -1, 1)
    t_mv: float = _setting(0.3, "Height of T", -5, 5)
    ventricular: float = _setting(0.0, "Share of premature ventricular beats", 0, 0.5)
    atrial: float = _setting(0.0, "Share of premature atrial beats", 0, 0.5)
    fibrillation: bool = _setting(False, "Atrial fibrillation")
    pacing: str = _setting(Pacing.NONE, "The chambers that a pacemaker drives")
    capture: float = _setting(1.0, "Share of paced cycles that the heart answers", 0, 1)
    spike_mv: float = _setting(3.0, "Height of a pacemaker spike, of either sign", -100, 100)
    breaths_per_min: float = _setting(15, "Breathing rate", 4, 60)
    breathing: float = _setting(0.05, "How deeply breathing moves both signals", 0, 0.5)
    mains_mv: float = _setting(0.0, "Amplitude of mains hum", 0, 100)
    mains_hz: float = _setting(50, "Mains frequency", 10, 400)
    drift_mv: float = _setting(0.0, "Amplitude of baseline drift", 0, 100)
    snr_db: float | None = _setting(None, "Add white noise to the ECG at this SNR", -60, 100)
    pulse_snr_db: float | None = _setting(None, "Add white noise to the pulse", -60, 100)
    tremor: float = _setting(0.0, "Tremor in the pulse, in pulse heights", 0, 20)
    tremor_hz: float = _setting(5, "Tremor frequency", 1, 15)
    perfusion: float = _setting(0.015, "Pulse height, as a share of the light", 0, 0.2)
    ppg_delay_ms: float = _setting(0, "A recorder's lag of the pulse channel", -1000, 1000)
    invert_ecg: bool = _setting(False, "The band is on the other wrist")
    invert_ppg: bool = _setting(False, "The pulse rises with blood, as on a monitor")
    danger: str = _setting(Danger.NONE, "Ventricular fibrillation or tachycardia, or no beats")
    danger_at_s: float = _setting(0, "When the danger begins", 0, 172_800)
    danger_s: float | None = _setting(None, "How long it lasts, if not to the end", 1, 172_800)
    vt_hr: float = _setting(180, "Beats a minute in ventricular tachycardia", 100, 280)
    tremor_mv: float = _setting(0.0, "Amplitude of the same tremor in the ECG", 0, 100)

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            if value is not None and setting.metadata["limits"]:
                check_range(setting.name, value, *setting.metadata["limits"])
        if self.pacing not in list(Pacing):
            raise UserError(f"pacing must be one of: {', '.join(Pacing)}")
        if self.danger not in list(Danger):
            raise UserError(f"danger must be one of: {', '.join(Danger)}")
        if self.fibrillation and self.pacing in (Pacing.ATRIAL, Pacing.DUAL):
            raise UserError("fibrillating atria cannot be paced: use ventricular pacing")
        for progress in (0, 1):
            sys, dia, ptt_ms = self.circulation(progress)
            if sys <= dia:
                raise UserError(f"systolic pressure ({sys:g}) must lie above diastolic ({dia:g})")
            if ptt_ms < _SHORTEST_PTT_MS:
                raise UserError(f"that rise in pressure needs a transit time of {ptt_ms:.0f} ms")

    def danger_span(self) -> tuple[float, float]:
        """In seconds. One that begins at 0 was there before, and without one the span is empty."""
        if self.danger == Danger.NONE:
            return math.inf, math.inf
        return self.danger_at_s or -math.inf, self.danger_at_s + (self.danger_s or math.inf)

    def circulation(self, progress: float, change_mmhg: float = 0) -> tuple[float, float, float]:
        """Systolic and diastolic pressure and transit time, `progress` of the way through."""
        if self.sys_end is not None:
            change_mmhg += (self.sys_end - self.sys) * progress
        ptt_ms = self.ptt_ms + change_mmhg / self.mmhg_per_ms
        return self.sys + change_mmhg, self.dia + change_mmhg / 2, ptt_ms
