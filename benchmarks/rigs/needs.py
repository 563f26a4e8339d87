"""Tests skip when something outside the project is missing, except under `.ci/run`."""

import os
import shutil

import pytest


def unavailable(reason):
    if os.environ.get("PULSEBAND_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


def program(name):
    """The path of an installed program."""
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    return shutil.which(name, path=path) or unavailable(f"{name} is not installed")
