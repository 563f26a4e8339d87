"""Run at a board's prompt, as source, while it is flashed. It is not a job."""

import binascii
import gc
import hashlib
import os
import sys

_FOLDER = 0x4000
_PIECE_BYTES = 1024
_NOT_OURS = ("boot.py", "lib", "sd", "packs")  # the last two are mounted file systems


def keep_only(folder: str, wanted: list) -> None:
    """Deletes all else beneath `folder`."""
    for name in os.listdir(folder):
        path = name if folder == "." else folder + "/" + name
        if path in _NOT_OURS:
            continue
        is_folder = os.stat(path)[0] & _FOLDER
        if is_folder:
            keep_only(path, wanted)
        if path not in wanted:
            (os.rmdir if is_folder else os.remove)(path)
        _feed()


def prepare(folders: list, files: list) -> None:
    """Leaves a slot with its folders, and nothing that the new firmware does not have."""
    for folder in folders:
        try:
            os.mkdir(folder)
        except OSError:
            pass
    keep_only(folders[0], folders + files)


def differing(digests: dict) -> list:
    return [path for path in digests if _sha256(path) != digests[path]]


def _sha256(path: str) -> str:
    _feed()
    digest = hashlib.sha256()
    try:
        with open(path, "rb") as file:
            while piece := file.read(_PIECE_BYTES):
                digest.update(piece)
    except OSError:
        return ""
    return binascii.hexlify(digest.digest()).decode()


def free_bytes() -> int:
    gc.collect()
    return gc.mem_free()


def count_boots_from(number: int) -> None:
    """Call it after `self_test`, which has made the new firmware importable."""
    from link.clock import Clock
    from link.store import Store

    store = Store("clock")
    Clock(store, 0)
    state = store.load()
    store.save(dict(state, run=max(state["run"], number)))


class _Rehearsal:
    """Stands in for `machine`, so that nothing resets the board."""

    def __getattr__(self, name: str) -> object:
        return lambda **_: None


def try_starter(path: str) -> None:
    """Both slots depend on `updates.py`, so a new one first boots, updates and rolls back a toy."""
    starter: dict = {}
    with open(path) as file:
        exec(file.read(), starter)
    starter["machine"] = _Rehearsal()
    prepare(["toy"], [])
    home = os.getcwd()
    os.chdir("toy")
    try:
        for slot, last_step in (("slot_a", "confirm"), ("slot_b", "roll_back")):
            os.mkdir(slot)
            for name, text in (
                ("app.py", f"open('{slot}/ran', 'w').close()"),
                ("device.json", "{}"),
            ):
                with open(slot + "/" + name, "w") as file:
                    file.write(text)
            forget_firmware()
            starter["propose"](slot, True)
            starter["boot"]()
            starter[last_step]()
            _feed()
            if "ran" not in os.listdir(slot) or starter["running"]() != "slot_a":
                raise RuntimeError("it does not start the right slot")
    finally:
        os.chdir(home)
        forget_firmware()
        keep_only("toy", [])
        os.rmdir("toy")


def has_own_umqtt() -> bool:
    forget_firmware()
    try:
        __import__("umqtt.simple")
    except ImportError:
        return False
    return True


def forget_firmware() -> None:
    sys.path[:] = [folder for folder in sys.path if "slot_" not in folder]
    for name, module in list(sys.modules.items()):
        source = getattr(module, "__file__", None) or getattr(module, "__path__", "")
        if name == "updates" or "slot_" in source:
            del sys.modules[name]
    gc.collect()


def self_test(slot: str, role: str, network: bool) -> dict:
    """Runs in the slot, so that it meets the new configuration. Loads the role first."""
    home = os.getcwd()
    sys.path.insert(0, home.rstrip("/") + "/" + slot)
    os.chdir(slot)
    try:
        loaded = __import__(role + ".role").role
        for module in getattr(loaded, "FIRST_MODULES", "").split():
            _feed()
            __import__(module)
        _feed()
        parts = __import__("selftest").run()
        if network:
            parts["network"] = __import__("asyncio").run(_reach_broker())
        return parts
    finally:
        os.chdir(home)


async def _reach_broker() -> str:
    import asyncio

    import hardware
    from link.mqtt import MqttTransport

    async def feed_watchdog() -> None:
        while True:
            _feed()
            await asyncio.sleep(1)

    feeding = asyncio.create_task(feed_watchdog())
    transport = MqttTransport(hardware.load().config)
    try:
        await transport.open()
        return ""
    except OSError as error:
        return str(error)
    finally:
        await transport.close()
        feeding.cancel()


def _feed() -> None:
    globals().get("feed", lambda: None)()
