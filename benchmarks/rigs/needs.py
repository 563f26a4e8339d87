"""Tests skip when something outside the project is missing, except under `.ci/run`."""

import os
import shutil
from pathlib import Path

import pytest

ARM = Path(__file__).resolve().parents[2] / ".venv" / "arm" / "micropython"
NO_ARM = "no 32-bit MicroPython: on Debian, run .ci/install-arm"


def unavailable(reason):
    if os.environ.get("PULSEBAND_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


def program(name):
    """The path of an installed program."""
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    return shutil.which(name, path=path) or unavailable(f"{name} is not installed")
