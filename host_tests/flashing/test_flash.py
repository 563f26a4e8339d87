"""Flashing through real mpremote on a pseudo-terminal, then booting that flash in the simulator."""

import base64
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from host_tests.pty_board import pty_board
from link.store import Store
from pulseband.errors import UserError
from pulseband.flashing import flasher
from pulseband.link import enrolment
from pulseband.link.broker import embedded
from pulseband.link.receiver import Receiver
from pulseband.paths import BOARDS, FIRMWARE
from pulseband.simulator.scenario import Step
from pulseband.simulator.world import Device, World, printed

CHIPS = """
import boards.simulator.standalone
from boards.simulator import device, pace
device.current().world.pace = pace.Pace(device.current().world, False, "/dev/null")
"""
SCRIPT = Path(__file__).parents[2] / "tools" / "flash.sh"
SECRETS = {"PULSEBAND_WIFI_PASSWORD": "wifi secret", "PULSEBAND_BROKER_PASSWORD": "broker secret"}


@pytest.fixture
def flash(tmp_path):
    (tmp_path / "flash").mkdir()
    return tmp_path / "flash"


@pytest.fixture(scope="module")
def old_flash(tmp_path_factory):
    flash = tmp_path_factory.mktemp("old") / "flash"
    flash.mkdir()
    install(flash, firmware=changed_firmware(flash.parent, "main.py", "print('old version')"))
    assert boot(flash, 1) == "old version\n"
    return flash


@pytest.fixture
def used(old_flash, tmp_path):
    """A band that has run before. Its spare slot is filled too, which makes an update quick."""
    flash = shutil.copytree(old_flash, tmp_path / "flash")
    shutil.copytree(flash / "slot_a", flash / "slot_b")
    return flash


def technician(flash, *options, setup=CHIPS):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with pty_board(flash, setup) as board:
        return subprocess.run(
            [SCRIPT, "--port", board.port, *options],
            cwd=flash.parent,
            env=os.environ | SECRETS | {"PATH": path},
            capture_output=True,
            text=True,
            timeout=300,
        )


def install(flash, cut_after=None, **order):
    with pty_board(flash, CHIPS) as board:
        board.cut_after = cut_after
        order = flasher.Order(**{"changes": {}, "out": flash.parent} | order)
        return flasher.flash(board.port, order, print)


def changed_firmware(tmp_path, name, first_line):
    folder = shutil.copytree(FIRMWARE, tmp_path / "firmware", dirs_exist_ok=True)
    (folder / name).write_text(first_line + "\n" + (FIRMWARE / name).read_text())
    return folder


def files_of(flash):
    paths = [path for path in flash.rglob("*") if path.is_file()]
    return {str(path.relative_to(flash)): path.read_bytes() for path in paths}


def boot(flash, seconds, steps=()):
    """Runs the flash's own main.py, with no other firmware in sight, and keeps what it writes."""
    main = flash.parent / "start.py"
    path = ["", ".frozen", str(BOARDS.parent)]
    source = (flash / "main.py").read_text()
    main.write_text(f"import sys\nsys.path[:] = {path!r}\n{source}import time\ntime.sleep(999)")
    band = Device(files=files_of(flash), main=main, steps=[*steps, Step(seconds, "dump")])
    with World([band], seconds=seconds + 1, heap_kb=500) as world:
        events = world.run()
    assert events[-1]["event"] == "end", printed(events)
    shutil.rmtree(flash)
    for event in events:
        if event["event"] == "file":
            (flash / event["name"]).parent.mkdir(parents=True, exist_ok=True)
            with (flash / event["name"]).open("ab") as file:
                file.write(base64.b64decode(event["base64"]))
    return printed(events)


def slots(flash):
    state = json.loads((flash / "slots.json").read_text())
    return state["good"], state["trial"]


def test_a_new_band_is_flashed_reaches_the_centre_and_keeps_its_data_through_an_update(flash):
    heard, login = [], ("bands", "broker secret")
    with embedded(login=login) as port:
        done = technician(flash, "--wifi", "Home", "--broker", f"bands@127.0.0.1:{port}", "--json")
        assert done.returncode == 0, done.stdout + done.stderr
        outcome = json.loads(done.stdout)
        band = enrolment.load(flash.parent / outcome["enrolment"])
        assert (band.id, band.role, band.board) == (outcome["id"], "band", "simulator")
        assert {"ecg", "finger", "wrist", "skin", "motion", "network"} <= outcome["parts"].keys()
        for secret in (*SECRETS.values(), band.key.hex()):
            assert secret not in done.stdout + done.stderr

        point = {"ptt_us": 250_000, "hr_x10": 700, "sys": 120, "dia": 80, "time_s": 1}
        settings = {band.id: {"revision": 77, "points": [point]}}
        with Receiver([band], port, heard.append, settings=settings, login=login):
            boot(flash, 20, [Step(10, "wifi", {"up": False}), Step(11, "press", {"seconds": 4})])
        assert [message["revision"] for message in heard if message["type"] == "status"] == [0, 77]

        heard.clear()
        done = technician(flash)
        assert done.returncode == 0 and "Enrol" not in done.stdout
        with Receiver([band], port, heard.append, login=login):
            boot(flash, 65)
    assert [message["kind"] for message in heard if message["type"] == "alert"] == ["help"]
    status = [message for message in heard if message["type"] == "status"][-1]
    assert (status["revision"], status["reset"]) == (77, "update")
    assert slots(flash) == ("slot_b", None)


def test_the_self_test_names_a_dead_part_and_a_broker_out_of_reach(used):
    dead = "device.current().act('fault', part='skin')"
    with embedded(login=("bands", "another password")) as port:
        options = "--wifi", "Home", "--broker", f"bands@127.0.0.1:{port}"
        done = technician(used, *options, setup=CHIPS + dead)
    assert done.returncode == 3
    assert "FAILED: the broker refused the user name or password" in done.stdout
    assert done.stdout.splitlines()[-1] == "Before it is used, check: network, skin."


@pytest.mark.parametrize(("role", "missing"), [("beacon", "uwb"), ("cuff", "pressure")])
def test_the_other_roles_get_only_their_own_code_and_self_test(flash, role, missing):
    network = {"wifi": {"ssid": "Home", "password": ""}, "mqtt": {"host": "127.0.0.1", "port": 1}}
    outcome = install(flash, role=role, changes=network, test_network=False)
    assert outcome.parts[missing]  # the pseudo-terminal's board has only a band's parts
    assert enrolment.load(Path(outcome.enrolment)).role == role
    assert not list((flash / "slot_a").glob("band*"))
    with pytest.raises(UserError, match=f"this is {role} {outcome.id}.*--erase"):
        install(flash, role="band")


def test_erasing_deletes_the_data_and_an_enrolment_file_gives_the_identity(used):
    (used / "settings.1").write_text("another wearer's")
    other = enrolment.Enrolment.new()
    with pytest.raises(UserError, match="--erase"):
        install(used, identity=other)
    assert install(used, erase=True, identity=other).id == other.id
    assert not (used / "settings.1").exists() and not (used / "slot_b").exists()


def test_an_interrupted_update_leaves_the_old_version_and_the_next_try_goes_on(used):
    (used / "slot_b" / "link.pack").unlink()
    before = {name: data for name, data in files_of(used).items() if "slot_b" not in name}
    for cut_after in (3000, 50_000):
        with pytest.raises(UserError, match="stopped answering"):
            install(used, cut_after=cut_after)
        assert files_of(used).items() >= before.items()
    assert boot(used, 3) == "old version\n"
    outcome = install(used)
    assert 0 < outcome.copied < outcome.files and boot(used, 3) == ""


@pytest.mark.parametrize("fault", ["raise ValueError", "import time; time.sleep(999)"])
def test_an_update_that_crashes_or_hangs_is_rolled_back_with_its_configuration(used, fault):
    broken = changed_firmware(used.parent, "main.py", f"print('new version'); {fault}")
    install(used, firmware=broken, changes={"absent": ["air"]})
    said = [line for line in boot(used, 30).splitlines() if "version" in line]
    assert said == ["new version"] * 3 + ["old version"]
    assert slots(used) == ("slot_a", None)
    assert "absent" not in json.loads((used / "device.json").read_text())


def test_firmware_that_cannot_be_loaded_is_never_switched_on(used):
    broken = changed_firmware(used.parent, "band/core.py", "import no_such_module")
    with pytest.raises(UserError, match=r"not switched on.*no_such_module"):
        install(used, firmware=broken)
    assert slots(used) == ("slot_a", None)


def test_a_damaged_list_of_slots_still_boots_the_firmware_that_was_running(used):
    (used / "slots.json").write_bytes(b"\xff\xff")
    shutil.rmtree(used / "slot_b")
    assert boot(used, 1) == "old version\n"


def test_a_file_that_arrives_damaged_is_caught(used):
    flaky = """
import builtins
real_open = open
def flaky_open(path, mode="r"):
    file = real_open(path, mode)
    if path.endswith("app.mpy") and "w" in mode:
        file.write(b"x")
    return file
builtins.open = flaky_open"""
    done = technician(used, setup=CHIPS + flaky)
    assert done.returncode == 1 and "app.mpy arrived damaged" in done.stderr
    assert slots(used) == ("slot_a", None)


def test_a_band_without_the_memory_is_refused_before_anything_is_erased(used):
    before = files_of(used)
    with pty_board(used, heap_kb=300) as board, pytest.raises(UserError, match="of free memory"):
        flasher.flash(board.port, flasher.Order({}, erase=True, out=used.parent), print)
    assert files_of(used) == before


def test_an_update_that_would_cut_a_band_off_is_not_switched_on(used):
    with embedded() as port:
        wifi, mqtt = {"ssid": "Home", "password": ""}, {"host": "127.0.0.1", "port": port}
        config = json.loads((used / "device.json").read_text()) | {"wifi": wifi, "mqtt": mqtt}
        (used / "device.json").write_text(json.dumps(config))
        with pytest.raises(UserError, match=r"not switched on.*centre.typo.*--no-network-test"):
            install(used, changes={"mqtt": mqtt | {"host": "centre.typo"}})
    assert slots(used) == ("slot_a", None)


@pytest.mark.parametrize(
    ("sound", "broken"), [("import json", "import jsno"), ('__import__("app")', '__import__("ap")')]
)
def test_a_broken_starter_never_replaces_the_one_that_works(used, sound, broken):
    firmware = changed_firmware(used.parent, "updates.py", "")
    starter = firmware / "updates.py"
    starter.write_text(starter.read_text().replace(sound, broken))
    with pytest.raises(UserError, match=r"updates.py was not put in place"):
        install(used, firmware=firmware)
    assert boot(used, 1) == "old version\n" and not (used / "toy").exists()


def test_an_erased_band_numbers_its_messages_above_all_its_earlier_ones(used):
    clock = Store(str(used / "clock"))
    highest = 2**30 + 100_000  # the highest random start, and a life of restarts
    clock.save(clock.load({}) | {"run": highest})
    install(used, erase=True, identity=enrolment.Enrolment.new())
    assert highest < clock.load()["run"] < 2**31
