import sqlite3
import subprocess
from contextlib import closing

import pytest

from benchmarks.rigs.needs import unavailable
from host_tests.promises.released import FOLDERS
from tools.record_release import unpack


@pytest.fixture(scope="session", params=FOLDERS, ids=lambda path: path.name)
def release(request):
    """The folder in which `tools.record_release` recorded a release."""
    return request.param


@pytest.fixture
def stored(release, tmp_path):
    """The data folder of a centre that ran the release."""
    (tmp_path / "data").mkdir()
    with closing(sqlite3.connect(tmp_path / "data" / "centre.db")) as db:
        db.executescript((release / "centre.sql").read_text("utf-8"))
    return tmp_path / "data"


@pytest.fixture(scope="session")
def old_firmware(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    try:
        unpack(release.name, folder, "firmware")
    except (OSError, subprocess.CalledProcessError):
        unavailable(f"commit {release.name} is needed: use a clone with its history, and git")
    return folder / "firmware"
