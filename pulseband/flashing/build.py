"""Finds the modules that a role needs, and compiles them for a processor."""

import ast
import re
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import mpy_cross

from pulseband.errors import UserError
from pulseband.paths import FIRMWARE

_MOVED_NAMES = "_moved.py"


def needed(modules: Iterable[str], firmware: Path = FIRMWARE) -> dict[str, Path]:
    """The sources of these modules and of all that they import, by their paths on a board."""
    found: dict[str, Path] = {}
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        stem = name.replace(".", "/")
        for path in (f"{stem}.py", f"{stem}/__init__.py"):
            if path not in found and (firmware / path).is_file():
                found[path] = firmware / path
                waiting += [name.rpartition(".")[0], *_imports(firmware / path)]
    return dict(sorted(found.items()))


def whole_package(package: str, firmware: Path = FIRMWARE) -> list[str]:
    paths = (path.relative_to(firmware) for path in (firmware / package).rglob("*.py"))
    return [".".join(path.with_suffix("").parts).removesuffix(".__init__") for path in paths]


def _imports(source: Path) -> Iterator[str]:
    """Firmware imports absolutely. Those under `if TYPE_CHECKING:` never run."""
    text = source.read_text("utf-8")
    yield from re.findall(r'__import__\("([\w.]+)"\)', text)
    try:
        statements: list[ast.AST] = list(ast.parse(text).body)
    except SyntaxError as error:
        raise UserError(f"{source} does not compile: line {error.lineno}: {error.msg}") from None
    for statement in statements:
        match statement:
            case ast.If(test=ast.Name(id="TYPE_CHECKING")):
                continue
            case ast.Import(names=names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module=str(module), names=names):
                yield from (module, *(f"{module}.{alias.name}" for alias in names))
        for block in ("body", "orelse", "handlers", "finalbody"):
            statements += getattr(statement, block, ())


def compiled(sources: dict[str, Path], arch: str) -> dict[str, bytes]:
    """Each source as an `.mpy` file, by its path on a board."""
    files = {}
    with tempfile.TemporaryDirectory(prefix="pulseband-") as scratch:
        output = Path(scratch, "module.mpy")
        for path, source in sources.items():
            if path == _MOVED_NAMES:
                source = _without_host_rows(source, Path(scratch, path))
            options = [f"-march={arch}", "-s", path, "-o", str(output), str(source)]
            process = mpy_cross.run(*options, stderr=subprocess.PIPE, text=True)
            complaint = process.communicate()[1]
            if process.returncode:
                raise UserError(f"{source} does not compile for {arch}: {complaint}")
            files[path.removesuffix(".py") + ".mpy"] = output.read_bytes()
    return files


def _without_host_rows(table: Path, copy: Path) -> Path:
    """A board reads the whole table into its heap, and most rows are about the centre."""
    copy.write_text(re.sub(r"(?m)^pulseband\..*\n", "", table.read_text("utf-8")), "utf-8")
    return copy
