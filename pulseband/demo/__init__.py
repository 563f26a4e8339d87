"""A whole simulated care home: broker, centre, and devices that run the real firmware."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pulseband.centre.accounts import service as accounts
from pulseband.centre.server.process import Options, running
from pulseband.centre.storage import home
from pulseband.demo import page
from pulseband.demo.stage import Stage
from pulseband.link import umqtt
from pulseband.simulator import building
from pulseband.simulator.world import World


@dataclass(frozen=True)
class Demo:
    url: str
    login: str
    password: str
    stage: Stage


@contextmanager
def started(port: int) -> Iterator[Demo]:
    """Runs until the block ends, and keeps nothing."""
    stage, login, password = Stage(), "demo", accounts.new_password()
    path = [umqtt.folder()]
    with (
        tempfile.TemporaryDirectory(prefix="pulseband-") as folder,
        running(Options(Path(folder), port=port, broker_port=0), [page.feature(stage)]) as centre,
    ):
        with centre.database.write() as db:
            home.update(db, name="Simulated home")
            accounts.add_user(db, login, "administrator", password)
            devices = stage.furnish(db, centre.broker_port)
            stage.staff.furnish(db)
        with (
            stage.staff.at_work(centre.url),
            World(devices, real_time=True, plugins=building.air(), path=path) as stage.world,
        ):
            yield Demo(centre.url, login, password, stage)
