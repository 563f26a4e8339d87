"""The host's MicroPython interpreter."""

import os
import shutil
import sysconfig
from collections.abc import Iterable
from pathlib import Path

from pulseband.errors import UserError
from pulseband.paths import FIRMWARE


def executable() -> str:
    """The `micropython` installed beside this package, or else the one on PATH."""
    scripts = sysconfig.get_path("scripts")
    found = shutil.which("micropython", path=scripts) or shutil.which("micropython")
    if not found:
        raise UserError("MicroPython is not installed: put its Unix port on PATH as `micropython`")
    return found


def command(*arguments: str, heap_kb: int = 2048, program: Path | None = None) -> list[str]:
    """`program` is another build of MicroPython than the host's."""
    return [str(program or executable()), "-X", f"heapsize={heap_kb}K", *arguments]


def environment(folders: Iterable[Path] = (FIRMWARE,)) -> dict[str, str]:
    """An environment in which MicroPython imports from `folders` and its frozen modules alone."""
    return os.environ | {"MICROPYPATH": ":".join([*map(str, folders), ".frozen"])}
