"""Entry points through which the host runs the DSP on recordings. They are not flashed.

A job is a module with `run(settings, signals, emit)`. `signals` maps names to open files of 32-bit
samples, for `readinto`, and `emit` takes a list or dict for the host.
"""

import json
import sys

import _old_names

_old_names.serve(globals())


def run(job: str, settings: dict, names: list[str], folder: str = ".") -> None:
    """Runs one job on the signal files in `folder`, printing an event a line."""
    module = getattr(__import__("jobs." + job), job)
    signals = {name: open(folder + "/" + name, "rb") for name in names}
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
