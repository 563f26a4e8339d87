"""The table of moved names holds what released programs need, and our own code needs none of it."""

import ast
import functools
import re

import pytest

import _old_names
from host_tests.promises.released import FOLDERS, names_of
from tools.record_release import ROOT

OUR_CODE = ("pulseband", "firmware", "boards", "tools", "benchmarks", "host_tests")
ROWS = list(_old_names.rows(""))


@functools.cache
def source_of(module):
    for root in (ROOT, ROOT / "firmware"):
        for ending in (".py", "/__init__.py"):
            if (path := root / (module.replace(".", "/") + ending)).is_file():
                return path
    return None


@functools.cache
def bound_in(module, by_import):
    """The names that a module defines at its top level, and with `by_import` those it imports."""
    names = set()
    for node in ast.parse(source_of(module).read_bytes()).body if source_of(module) else ():
        if isinstance(node, ast.Import | ast.ImportFrom):
            names |= {alias.asname or alias.name for alias in node.names if by_import}
        elif hasattr(node, "name"):
            names.add(node.name)
        else:
            parts = ast.walk(node)
            names |= {n.id for n in parts if type(n) is ast.Name and type(n.ctx) is ast.Store}
    return names


def row_faults(rows):
    released = {}
    for release in FOLDERS:
        for module, names in names_of(release).items():
            released.setdefault(module, set()).update(names)
    seen = set()
    for old, new, *entries in rows:
        if old not in released:
            yield f"{old} was never released"
        if not source_of(new):
            yield f"{old} leads to {new}, which is not there"
        if not entries and source_of(old) and source_of(old).name != "__init__.py":
            yield f"{old} is still there"
        for entry in entries or [""]:
            was, now = entry.split("=")[0], entry.split("=")[-1]
            if (old, was) in seen:
                yield f"{old} {was} is listed twice"
            seen.add((old, was))
            if entry and was not in released.get(old, ()):
                yield f"{old}.{was} was never released"
            if entry and was in bound_in(old, by_import=False):
                yield f"{old}.{was} is still there"
            if entry and now not in bound_in(new, by_import=True):
                yield f"{old}.{was} leads to {new}.{now}, which is not there"


def old_paths_in(text, rows):
    """Scripts for MicroPython lie in strings, so this reads text and not syntax."""
    gone = {row[0] for row in rows if not source_of(row[0])}
    gone |= {f"{row[0]}.{entry.split('=')[0]}" for row in rows for entry in row[2:]}
    used = re.findall(r"""(?:\bimport +|__import__\(["']|import_module\(["'])([\w.]+)""", text)
    for module, names in re.findall(r"\bfrom +([\w.]+) +import +(\([^)]*\)|[\w, ]+)", text):
        used.append(module)
        for name, alias in re.findall(r"(\w+)(?: +as +(\w+))?", names):
            used.append(path := f"{module}.{name}")
            if source_of(path):
                found = re.findall(rf"(?<![\w.]){alias or name}\.(\w+)", text)
                used += [f"{path}.{attribute}" for attribute in found]
    return sorted(path for path in gone.intersection(used) if not source_of(path))


def test_every_row_leads_somewhere_and_is_needed():
    faults = list(row_faults(ROWS))
    assert not faults, "\n".join(faults)


def test_our_own_code_uses_no_old_path():
    """The tests of the promises are the exception: they stand for a released program."""
    paths = [p for top in OUR_CODE for p in (ROOT / top).rglob("*.py") if "promises" not in p.parts]
    uses = [
        f"{path.relative_to(ROOT)}: {old}"
        for path in paths
        for old in old_paths_in(path.read_text("utf-8"), ROWS)
    ]
    assert not uses, "\n".join(uses)


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (["dsp.invented link.codec"], "never released"),
        (["dsp.ring dsp.nowhere"], "not there"),
        (["link.codec link.envelope"], "still there"),
        (["link.codec link.codec encode"], "still there"),
        (["dsp.ring link.codec Invented=encode"], "never released"),
        (["dsp.ring link.codec Ring"], "not there"),
        (["dsp.ring link.codec", "dsp.ring link.envelope"], "twice"),
    ],
)
def test_a_faulty_row_is_noticed(rows, fault):
    [found] = row_faults([row.split() for row in rows])
    assert fault in found


@pytest.mark.parametrize(
    "line",
    [
        "import dsp.ring",
        "from dsp import (\n    refusals,\n    ring as r,\n)",
        "run('from dsp.ring import Ring')",
        "from link.codec import encode",
        "from link import codec\ncodec.encode({})",
    ],
)
def test_an_old_path_is_noticed(line):
    assert old_paths_in(line, [["dsp.ring", "new"], ["link.codec", "new", "encode"]])
