"""Pulseband's host side: command line, recordings, evaluation, provisioning and the centre.

Importing it makes the firmware's packages (`dsp`, `link`, ...) importable under CPython, so
that formats and calibration are defined once.
"""

import sys

from pulseband.paths import FIRMWARE
from pulseband.runtime import checked

sys.modules["micropython"] = checked
sys.path.append(str(FIRMWARE))

from pulseband import _old_imports  # noqa: E402 (it needs the firmware on the path)

_old_imports.install()
