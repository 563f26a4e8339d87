"""Entry points through which the host runs the DSP on recordings. They are not flashed.

A job is a module with `run(settings, signals, emit)`. `signals` maps names to open files of 32-bit
samples, for `readinto`, and `emit` takes a list or dict for the host.
"""

import json
import sys

import _old_names

_old_names.serve(globals())

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class _Watched:
    """A signal file that prints `@` and the kilobytes read so far, now and then."""

    def __init__(self, file: "Any") -> None:
        self._file, self._unsaid = file, 0
        self.read, self.seek, self.close = file.read, file.seek, file.close

    def readinto(self, block: "Any") -> int:
        size = self._file.readinto(block)
        self._unsaid += size
        if self._unsaid >> 19:
            self._unsaid = 0
            print(f"@{self._file.tell() >> 10}")
        return size


def run(job: str, settings: dict, names: list[str], folder: str = ".", watched: str = "") -> None:
    """Runs one job on the signal files in `folder`, printing an event a line."""
    module = getattr(__import__("jobs." + job), job)
    signals: dict = {name: open(folder + "/" + name, "rb") for name in names}
    if watched:
        signals[watched] = _Watched(signals[watched])
    try:
        module.run(settings, signals, lambda event: print(json.dumps(event)))
    finally:
        for file in signals.values():
            file.close()


def serve() -> None:
    """Runs each request on standard input. An empty line ends its events."""
    while request := sys.stdin.readline():
        run(*json.loads(request))
        print()
