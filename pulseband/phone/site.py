"""The page's files. Two are made here, so that it shares the firmware's tables."""

import hashlib
import json
from pathlib import Path

from dsp import refusals
from dsp.ecg import report as ecg_report
from dsp.pressure import calibration
from dsp.refusals import wording as reasons
from link.messages import CHOICES
from pulseband.errors import UserError

_PAGE = Path(__file__).with_name("page")
_SIMULATION = Path(__file__).with_name("simulation")
_SIMULATION_TAGS = b"""<link rel="stylesheet" href="panel.css">
<script type="module" src="panel.js"></script>
"""
_APP_TAG = b'<script type="module" src="app.js">'


def files(simulated: bool = False) -> dict[str, bytes]:
    folders = [_PAGE, _SIMULATION] if simulated else [_PAGE]
    site = {path.name: path.read_bytes() for folder in folders for path in sorted(folder.iterdir())}
    if simulated:
        site["index.html"] = site["index.html"].replace(_APP_TAG, _SIMULATION_TAGS + _APP_TAG)
    site["tables.js"] = _constants("export const", _tables())
    # A browser fetches the page afresh only when the worker's own text changes.
    version = hashlib.sha256(b"".join(site.values())).hexdigest()[:16]
    cached = ["./", *(name for name in site if name != "worker.js")]
    site["worker.js"] = (
        _constants("const", {"VERSION": version, "FILES": cached}) + site["worker.js"]
    )
    return site


def export(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files().items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise UserError(f"{folder}: cannot write the page: {error.strerror}") from error


def _tables() -> dict[str, object]:
    return {
        "REASONS": reasons.REASONS,
        "UNKNOWN_REASON": refusals.reason(-1),
        "SOUND_TIMING": refusals.SOUND_TIMING,
        "RHYTHMS": ecg_report.RHYTHMS,
        "ALERTS": CHOICES["alert"].split(),
        "CHANGES": [None, *CHOICES["change"].split()],
        "DANGERS": [None, *CHOICES["danger"].split()],
        "MAX_POINTS": calibration.MAX_POINTS,
    }


def _constants(keyword: str, values: dict[str, object]) -> bytes:
    lines = (f"{keyword} {name} = {json.dumps(value)};\n" for name, value in values.items())
    return "".join(lines).encode()
