"""Runs jobs on a connected board. It reads code and samples from the host: flash is untouched."""

import contextlib
import json
import tempfile
from pathlib import Path
from typing import Any, Self

from pulseband.errors import UserError
from pulseband.flashing import build
from pulseband.flashing.connection import Connection
from pulseband.paths import FIRMWARE
from pulseband.runtime.engines import Signals, words

_SILENCE_S = 600  # bytecode's benchmark on a slow board prints nothing for minutes
_JOBS = ("jobs.replay", "jobs.pressure", "jobs.bench")

# The host's copy of the code is used, whatever the board has installed or imported.
_PREPARE = """
import gc, sys
sys.path.insert(0, "/remote")
for name in list(sys.modules):
    if name.split(".")[0] in ("dsp", "jobs", "_old_names"):
        del sys.modules[name]
gc.collect()
import jobs
"""


class Board:
    """An engine on a serial port, through mpremote. Use it in a `with` block."""

    def __init__(self, port: str, firmware: Path = FIRMWARE) -> None:
        with contextlib.ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            self._board = board = stack.enter_context(Connection(port))
            arch = board.interpreter().arch
            if not arch:
                raise UserError(f"the MicroPython on {port} cannot run viper code")
            for path, code in build.compiled(build.needed(_JOBS, firmware), arch).items():
                (self._folder / path).parent.mkdir(parents=True, exist_ok=True)
                (self._folder / path).write_bytes(code)
            board.mount(self._folder)
            stack.callback(self._unmount)
            board.run(_PREPARE)
            self._stack = stack.pop_all()

    def run(self, job: str, settings: dict[str, Any], signals: Signals) -> list[Any]:
        for name, samples in signals.items():
            (self._folder / name).write_bytes(words(samples))
        source = f"jobs.run({job!r}, {settings!r}, {list(signals)!r}, '/remote')"
        return [json.loads(line) for line in self._board.run(source, _SILENCE_S).splitlines()]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def _unmount(self) -> None:
        with contextlib.suppress(UserError):  # unplugged: the results, or that error, matter more
            self._board.run("sys.path.remove('/remote')", 5)
            self._board.transport.umount_local()
