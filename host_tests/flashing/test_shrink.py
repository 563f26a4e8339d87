"""Compiled modules hold fewer names, and behave as their sources do."""

import subprocess

from benchmarks import band_code
from pulseband.flashing import build
from pulseband.runtime import interpreter

SOURCES = {
    "base.py": """
from micropython import const
from array import array
from struct import (
    calcsize,
    pack,
    unpack,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LIMIT = const(7)
_lent, _peeked, _own = 1, 2, 3


class Base:
    def __init__(self, _by_keyword=0):
        self._inherited, self._by_text, self._hidden = 4, 5, _own + _by_keyword

    def _step(self):
        return "base"

    def show(self):
        return self._step(), self._hidden, getattr(self, "_by_text"), f"{self._hidden}"

    def _fail(self):
        raise ValueError

    def fail(self, a: array = 0, b: calcsize = 0) -> pack:
        self._fail()
""",
    "user.py": """
import sys

import base
from base import _lent, calcsize


class Child(base.Base):
    def _step(self):
        self._mine = 9
        return self._inherited


assert calcsize("B") == len(base.pack("B", 1)) == len(base.unpack("B", b"x"))
print(_lent, base._peeked, base.LIMIT, Child(_by_keyword=3).show())
try:
    Child().fail()
except ValueError as error:
    sys.print_exception(error)
""",
}


def test_names_that_other_modules_reach_stay_and_a_traceback_keeps_its_lines(tmp_path):
    for name, text in SOURCES.items():
        (tmp_path / name).write_text(text)
    files = build.compiled({name: tmp_path / name for name in SOURCES}, "x64")
    assert b"_hidden" not in files["base.mpy"] and b"TYPE_CHECKING" not in files["base.mpy"]
    assert b"array" not in files["base.mpy"]
    board = tmp_path / "board"
    board.mkdir()
    for name, code in files.items():
        (board / name).write_bytes(code)
    command = interpreter.command("-c", "import user")
    output = subprocess.check_output(command, env=interpreter.environment([board]), text=True)
    assert output.startswith("1 2 7 (4, 6, 5, '6')\n")
    assert 'File "base", line 29' in output


def test_the_bands_names_fit_the_seven_pools_that_the_simulator_charges_for():
    _, names = band_code.loaded()
    assert names < 2540 - 200  # running adds a few, such as keywords made from a message's fields
