"""Released imports work under MicroPython, also with no more files than a flashed board has."""

import json
import shutil
import subprocess

import pytest

import _old_names
from host_tests.promises.probes import driving
from host_tests.promises.released import interface_in, losses, names_of, read_json
from host_tests.pty_board import pty_board
from pulseband.flashing import build, flasher
from pulseband.link import umqtt
from pulseband.paths import BOARDS, FIRMWARE
from pulseband.runtime import interpreter

MOVED = {row[0] for row in _old_names.rows("")}

# A moved module is also tried as a program's very first import, in each way of writing one.
CHECK = """
import json, sys
import boards.simulator.standalone
sys.modules.setdefault("bluetooth", sys)  # only a band with that feature is given its stand-in
folders, modules, moved = json.load(open("plan.json"))
sys.path[:] = folders + [".frozen"]
tops = {module.split(".")[0] for module in modules} | {"_old_names", "_moved"}

def forget():
    for name in list(sys.modules):
        if name.split(".")[0] in tops:
            del sys.modules[name]

def attempt(source):
    try:
        exec(source, {})
    except Exception as error:
        print(source, "raises", repr(error))

for module in moved:
    package, _, child = module.rpartition(".")
    for name in list(modules[module])[:1]:
        ways = ["import %s; %s.%s" % (module, module, name), "from %s import %s" % (module, name)]
        if package:
            ways.append("from %s import %s; %s.%s" % (package, child, child, name))
        for way in ways:
            forget()
            attempt(way)
forget()
for module, names in modules.items():
    attempt("import " + module)
    for name, methods in names.items():
        uses = ["; %s.%s" % (name, method) for method in methods]
        attempt("from %s import %s" % (module, name) + "".join(uses))
"""


def failing_imports(modules, folders, scratch):
    plan = [[*map(str, folders), str(umqtt.folder())], modules, sorted(MOVED & modules.keys())]
    (scratch / "plan.json").write_text(json.dumps(plan))
    done = subprocess.run(
        interpreter.command("-c", CHECK, heap_kb=16_384),
        env=interpreter.environment([FIRMWARE, BOARDS.parent]),
        cwd=scratch,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def carried_by(role, release):
    """The modules, with their names, that the release put in that role's slot."""
    slot = interface_in((release / "interface.txt").read_text())[f"slot of a {role}", "imports"]
    outside = ("updates",)  # it lies beside the slots
    return {m: names for m, names in names_of(release).items() if m in slot and m not in outside}


def test_every_released_name_of_the_firmware_and_the_boards_imports(release, tmp_path):
    modules = {m: names for m, names in names_of(release).items() if not m.startswith("pulseband")}
    modules.pop("boards.simulator.standalone")  # the script begins with it
    failures = failing_imports(modules, [FIRMWARE, BOARDS.parent], tmp_path)
    assert not failures, failures


def slot_of(role, folder):
    for path, source in build.needed(["main", "selftest", *build.whole_package(role)]).items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, folder / path)
    return folder


@pytest.mark.parametrize("role", ["beacon", "cuff"])
def test_a_slot_still_offers_what_it_did(release, role, tmp_path):
    slot = slot_of(role, tmp_path / "slot")
    failures = failing_imports(carried_by(role, release), [slot], tmp_path)
    assert not failures, failures


def test_a_released_band_is_updated_keeps_its_data_and_offers_what_it_did(release, tmp_path):
    flash, before = tmp_path / "flash", driving.load_flash(release / "flash.json")
    for name, data in before.items():
        (flash / name).parent.mkdir(parents=True, exist_ok=True)
        (flash / name).write_bytes(data)
    with pty_board(flash, driving.CHIPS) as board:
        order = flasher.Order({}, out=tmp_path, test_network=False)
        outcome = flasher.flash(board.port, order, print)
    assert (outcome.id, outcome.enrolment) == (driving.BAND.id, None)

    after = driving.files_in(flash)
    data = [name for name in before if not name.endswith(".py") and name != "slots.json"]
    assert [name for name in data if after.get(name) != before[name]] == []
    slots = read_json(flash / "slots.json")
    assert (slots["good"], slots["trial"]) == ("slot_a", "slot_b")
    config = json.loads(before["device.json"])
    kept = {key: config[key] for key in config.keys() - {"slot", "firmware", "provisioned_s"}}
    assert not list(losses(kept, read_json(flash / "slot_b" / "device.json")))

    failures = failing_imports(carried_by("band", release), [flash / "slot_b", flash], tmp_path)
    assert not failures, failures


def test_a_slot_without_the_table_or_a_name_is_noticed(tmp_path):
    slot = slot_of("band", tmp_path / "slot")
    modules = {"dsp.ring": {"Ring": []}, "link.store": {"Store": ["load", "invented"]}}
    assert "invented" in failing_imports(modules, [slot], tmp_path)
    assert "dsp.ring" not in failing_imports(modules, [slot], tmp_path)
    (slot / "_moved.py").unlink()
    assert "dsp.ring" in failing_imports(modules, [slot], tmp_path)
