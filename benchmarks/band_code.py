"""What the band's code takes on a Cortex-M beside its bytecode: its names and its machine code."""

import io
import re
import subprocess
import tempfile
from pathlib import Path

from pulseband.flashing import build
from pulseband.flashing._shrink import read_number
from pulseband.link import umqtt
from pulseband.paths import FIRMWARE
from pulseband.runtime import interpreter

# All that a band on Wi-Fi loads, with no optional feature.
_MODULES = [
    "hardware",
    "supervisor",
    "band.role",
    "band.controls",
    "band.day",
    "band.touch.sequence",
    "band.kits.max3000x",
    "band.monitors.climate",
    "band.monitors.movement",
    "band.monitors.wrist",
    "band.features.cuffing",
    "dsp.ecg.analysis",
    "link.mqtt",
]
_LOAD = """
import micropython, sys
class Anything:
    def __getattr__(self, name):
        return 0
sys.modules["machine"] = sys.modules["network"] = Anything()
for name in sys.argv[1:]:
    __import__(name)
print(*[getattr(module, "__file__", "") for module in sys.modules.values()])
micropython.qstr_info()
"""
_TEXT, _BYTES, _TUPLE = 5, 6, 10  # types of constant in an .mpy file; lower ones have no length
_VIPER = 2


def loaded() -> tuple[list[str], int]:
    """The files that the band loads, and the names that it then holds, with no simulator."""
    with tempfile.TemporaryDirectory(prefix="pulseband-") as folder:
        for path, code in build.compiled(build.needed(_MODULES), "x64").items():
            Path(folder, path).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, path).write_bytes(code)
        command = interpreter.command("-c", _LOAD, *_MODULES)
        environment = interpreter.environment([Path(folder), umqtt.folder()])
        output = subprocess.check_output(command, env=environment, text=True)
    files = re.findall(re.escape(folder) + r"/(\S+)\.mpy", output)
    return [file + ".py" for file in files], int(re.findall(r"n_qstr=(\d+)", output)[0])


def machine_code_bytes(mpy: bytes) -> int:
    file = io.BytesIO(mpy[4:])

    def skip_constant() -> None:
        (kind,) = file.read(1)
        length = read_number(file) if kind >= _TEXT else 0
        for _ in range(length if kind == _TUPLE else 0):
            skip_constant()
        file.read(0 if kind == _TUPLE else length + (kind in (_TEXT, _BYTES)))

    def function() -> int:
        header = read_number(file)
        size = len(file.read(header >> 3))
        if header & 3 == _VIPER:
            read_number(file)  # its flags
        children = read_number(file) if header & 4 else 0
        return size * (header & 3 == _VIPER) + sum(function() for _ in range(children))

    names, constants = read_number(file), read_number(file)
    for _ in range(names):
        length, is_built_in = divmod(read_number(file), 2)
        file.read(0 if is_built_in else length + 1)
    for _ in range(constants):
        skip_constant()
    return function()


def main() -> None:
    files, names = loaded()
    compiled = build.compiled({file: FIRMWARE / file for file in files}, "armv7emsp")
    kb = sum(map(machine_code_bytes, compiled.values())) / 1024
    print(f"{len(files)} modules, {names} names, {kb:.0f} KB of machine code")


if __name__ == "__main__":
    main()
