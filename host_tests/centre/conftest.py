import shutil
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.rigs.centre.postgres import postgres
from benchmarks.rigs.centre.rig import CHEAP_HASHER, Rig
from pulseband.centre.accounts import service as accounts
from pulseband.centre.common import clock
from pulseband.centre.storage.database import Database, sqlite_url


@pytest.fixture(autouse=True)
def cheap_hashes(monkeypatch):
    monkeypatch.setattr(accounts, "_hasher", CHEAP_HASHER)


@pytest.fixture(scope="session")
def postgresql():
    with postgres() as server:
        yield server


# Compiling routes, templates and SQL would be most of a test's time. So the centre is made once,
# and each test puts a new copy of an empty database under it.


@pytest.fixture(scope="session")
def _on_sqlite(tmp_path_factory):
    with closing(Database(sqlite_url(tmp_path_factory.mktemp("centre")))) as database:
        database.migrate()
    return Rig(database), Path(database.name).read_bytes()


@pytest.fixture(scope="session")
def _on_postgresql(postgresql):
    with closing(Database(postgresql.new_database("empty"))) as database:
        database.migrate()
    return Rig(Database(postgresql.new_database("centre")))


@pytest.fixture
def rig(_on_sqlite):
    """A centre on SQLite."""
    made, empty = _on_sqlite
    path = Path(made.database.name)
    shutil.rmtree(path.parent)
    path.parent.mkdir()
    path.write_bytes(empty)
    with closing(made.database):
        yield made


@pytest.fixture
def postgres_rig(postgresql, _on_postgresql):
    postgresql.new_database("centre", template="empty")
    with closing(_on_postgresql.database):
        yield _on_postgresql


@pytest.fixture(params=["rig", "postgres_rig"])
def either(request):
    """A centre on each database in turn."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def time(monkeypatch):
    """Stops the centre's clock. Add to `time.now` to move it."""

    class Time:
        now = 1_750_000_000  # 15 June 2025, 15:06:40 UTC

    monkeypatch.setattr(clock, "now", lambda: Time.now)
    return Time
