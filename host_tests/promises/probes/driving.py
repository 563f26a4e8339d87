"""Drives a centre and a band through released names alone, for the recording and for the tests."""

import base64
import json
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path
from unittest import mock

from fastapi.testclient import TestClient
from pulseband.centre.database import Database, sqlite_url
from pulseband.centre.web.app import build_app

from pulseband.centre.server import Centre
from pulseband.link import umqtt
from pulseband.link.enrolment import Enrolment
from pulseband.paths import BOARDS, FIRMWARE
from pulseband.simulator.scenario import Step
from pulseband.simulator.world import Device, World, check, printed

NOW = 1_750_000_000  # 15 June 2025: the centre's clock stands still at this time
PASSWORD = "only a test password"
TOKEN = "pb_only-a-test-token"
BAND = Enrolment("7e570001", b"only a test key1", "band", "esp32s3", "test")
CUFF = Enrolment("7e570002", b"only a test key2", "cuff", "pico2w", "test")
BEACONS = [Enrolment(f"7e57001{i}", b"only a test key3", "beacon") for i in range(4)]
DEVICES = {device.id: device for device in (BAND, CUFF, *BEACONS)}

# A board's chips, for `pty_board`.
CHIPS = """
import boards.simulator.standalone
from boards.simulator import device, pace
device.current().world.pace = pace.Pace(device.current().world, False, "/dev/null")
"""

_REPORT = """
import json, hardware, updates
from band.core import Band
from band.phone.profile import Profile
from band.settings import DEFAULTS
from link.store import Store
from supervisor import System
system = System(hardware.load())
band = Band(system)
fields = "ptt_us", "hr_x10", "shape", "sys", "dia", "time_s"
points = band.settings.calibration.points if band.settings.calibration else []
courier = band.link.courier
print(json.dumps({
    "id": band.link.device,
    "settings": {name: band.settings[name] for name in DEFAULTS},
    "send_interval_s": band.link.send_interval_s,
    "points": [{name: getattr(point, name) for name in fields} for point in points],
    "waiting": sum(courier.waiting(keep) for keep in range(4)),
    "dropped": courier.outbox.dropped,
    "boots": courier.clock.run,
    "last_known_time": courier.clock.earliest_unix_s(0),
    "crashes": system.crashes,
    "slot": updates.running(),
    "person": Profile(band.settings, Store("person")).tag,
}))
"""


@contextmanager
def centre_in(folder):
    """A centre without sockets, and its administrator's client."""
    with closing(Database(sqlite_url(folder))) as database, mock.patch("time.time", lambda: NOW):
        database.migrate()
        centre = Centre(database)
        yield centre, TestClient(build_app(centre), headers={"Authorization": f"Bearer {TOKEN}"})


def answers(client, paths):
    return {path: client.get(path).raise_for_status().json() for path in paths}


def deliver(centre, frames):
    """The centre's replies to these sealed messages, each taken in by itself."""
    return [reply for frame in frames for reply in centre.intake.take([(frame, NOW)])]


def live(files, seconds, steps=(), firmware=FIRMWARE):
    """Runs a band on this flash, and returns the files that it leaves."""
    path = [str(firmware), ".frozen", str(BOARDS.parent), str(umqtt.folder())]
    return after(
        f"import sys\nsys.path[:] = {path!r}\nimport main", files, seconds, steps, firmware
    )


def after(source, files, seconds=10, steps=(), firmware=FIRMWARE):
    """The files that a script leaves on this flash."""
    source += "\nimport time\ntime.sleep(999)"
    left = {}
    for event in _run(source, files, [*steps, Step(seconds, "dump")], seconds + 1, firmware):
        if event["event"] == "file":
            left[event["name"]] = left.get(event["name"], b"") + base64.b64decode(event["base64"])
    return left


def held_by(files):
    """What the firmware finds on this flash. It starts no task, so it sends nothing."""
    return json.loads(printed(_run(_REPORT, files, [], None)).splitlines()[-1])


def _run(source, files, steps, seconds, firmware=FIRMWARE):
    with tempfile.TemporaryDirectory(prefix="pulseband-") as folder:
        script = Path(folder, "script.py")
        script.write_text(source)
        band = Device(files=files, main=script, steps=steps)
        with World([band], seconds=seconds, path=[umqtt.folder(), firmware]) as world:
            events = world.run()
    check(events)
    return events


def with_broker(files, port):
    config = json.loads(files["device.json"])
    config["mqtt"]["port"] = port
    return files | {"device.json": json.dumps(config).encode()}


def files_in(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def save_flash(path, files):
    """Each byte is written as the character of that number, so text files stay readable."""
    texts = {name: data.decode("latin-1") for name, data in sorted(files.items())}
    path.write_text(json.dumps(texts, indent=1) + "\n")


def load_flash(path):
    return {name: text.encode("latin-1") for name, text in json.loads(path.read_text()).items()}


def summary_of(scenario):
    """A step that repeats is given once, with its first time, its last, and how often it comes."""
    times = {}
    for step in scenario.steps:
        name = " ".join([step.action, *(f"{k}={v}" for k, v in sorted(step.arguments.items()))])
        times.setdefault(name, []).append(step.at)
    steps = {name: f"{len(at)} from {min(at):g} to {max(at):g}" for name, at in times.items()}
    settings, config = dict(scenario.settings), dict(scenario.config)
    return {"seconds": scenario.seconds, "settings": settings, "config": config, "steps": steps}
