"""What the scores of the wrist's pulse share."""

from pathlib import Path

from pulseband import tables
from pulseband._wrist.files import Wrist, load
from pulseband.errors import UserError

LOSS = ("no_pulse", "pulse_unreadable")
_CREDITS = {
    "wrist_daily": "GalaxyPPG (Park, Zheng and Lee 2025), CC BY 4.0",
    "wrist_exercise": (
        "BAMI (Lee, Chung and Lee 2018; Chung et al. 2020); IEEE SPC 2015 (Zhang, Pi and Liu 2015)"
    ),
    "pulse_alarms": "PhysioNet/CinC Challenge 2015 (Clifford et al. 2015), ODC-By",
    "bidmc": "BIDMC (Pimentel et al. 2016), PhysioNet",
    "pulse_rhythm": "Liu et al. 2022 (JAHA)",
}


def credit(folder: Path) -> str:
    return _CREDITS.get(folder.name.lower(), f"the recordings in {folder}")


def reference(folder: Path) -> tables.Table:
    names = ("record", "start", "end", "hr", "rhythm", "true")
    return tables.read(folder / "reference.csv", names)


def with_pulse(path: Path) -> Wrist:
    wrist = load(path)
    if not wrist.pulse:
        raise UserError(f"{path}: it has no pulse channel")
    return wrist
