"""Every public name of a release can still be imported, and called as before."""

from tools.record_release import probe


def test_every_released_name_is_still_there_and_takes_the_same_calls(release):
    faults = probe("names", "check", release / "names.txt")
    assert not faults, faults


SAMPLE = """
import dataclasses
def same(a, b=1, *, c=2): ...
def extended(a, b=1, *rest, c=2, **more): ...
def renamed(other): ...
def swapped(b, a): ...
def stricter(a, b): ...
def longer(a, b): ...
def by_keyword(a, *, b): ...
def closed(a): ...
async def awaited(): ...
class Error(Exception): ...
class Thing:
    def __init__(self):
        self.kept = 1
    @property
    def locked(self): ...
@dataclasses.dataclass
class Pair:
    right: int
    left: int
"""
RELEASED = """\
sample
  same(a, b?, *, c?)
  extended(a)
  renamed(a)
  swapped(a, b)
  stricter(a, b?)
  longer(a)
  by_keyword(a, b)
  closed(a, **options)
  awaited()
  CONSTANT
  Error
    < builtins.ValueError
  Thing()
    kept =
    locked =
    attribute
    method()
  Pair(left, right)
    left
vanished
"""


def test_each_kind_of_break_is_noticed_and_additions_are_not(tmp_path):
    (tmp_path / "pulseband").mkdir()
    (tmp_path / "pulseband" / "__init__.py").write_text(
        "import sys; sys.modules['micropython'] = sys.modules[__name__]"
    )
    (tmp_path / "sample.py").write_text(SAMPLE)
    (tmp_path / "names.txt").write_text(RELEASED)
    faults = probe("names", "check", tmp_path / "names.txt", tree=tmp_path).splitlines()
    broken = {fault.split(": ")[1].removeprefix("< ").split()[0].split("(")[0] for fault in faults}
    assert broken == {
        *("renamed", "swapped", "stricter", "longer", "by_keyword", "closed", "awaited"),
        *("CONSTANT", "builtins.ValueError", "locked", "attribute", "method", "Pair", "vanished"),
    }
