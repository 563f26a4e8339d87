"""Engines run a job from `firmware/jobs/` on arrays of samples and return the events it emits."""

import importlib
import io
import json
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from pulseband import _long_arrays, _progress
from pulseband.paths import FIRMWARE
from pulseband.runtime import interpreter

Signals = Mapping[str, ArrayLike]

_WATCHED_BYTES = 4 << 20  # a job on a signal this long says how far it has read


class JobError(RuntimeError):
    """The firmware raised an exception: a fault of ours, not of the input."""


class Engine(Protocol):
    def run(self, job: str, settings: dict[str, Any], signals: Signals) -> list[Any]: ...


def words(samples: ArrayLike) -> bytes:
    return np.asarray(samples).astype("<i4", casting="same_kind").tobytes()


def _write(path: Path, samples: ArrayLike) -> int:
    """Returns the bytes written."""
    values = np.atleast_1d(samples)
    try:
        with path.open("wb") as file:
            file.writelines(words(values[piece]) for piece in _long_arrays.pieces(len(values)))
            return file.tell()
    except OSError as error:
        raise _long_arrays.no_room(error) from error


class MicroPython:
    """One real MicroPython process that runs job after job. Use it in a `with` block."""

    def __init__(
        self, firmware: Path = FIRMWARE, heap_kb: int = 2048, program: Path | None = None
    ) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="pulseband-")
        self._process = subprocess.Popen(
            interpreter.command(
                "-c", "import jobs; jobs.serve()", heap_kb=heap_kb, program=program
            ),
            cwd=self._folder.name,
            env=interpreter.environment([firmware]),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def run(self, job: str, settings: dict[str, Any], signals: Signals) -> list[Any]:
        sizes = {}
        for name, samples in signals.items():
            sizes[name] = _write(Path(self._folder.name, name), samples)
        assert self._process.stdin and self._process.stdout
        watched = max(sizes, key=sizes.__getitem__, default="")
        if sizes.get(watched, 0) < _WATCHED_BYTES:
            watched = ""
        request = [job, settings, list(signals), *[".", watched] * bool(watched)]
        print(json.dumps(request), file=self._process.stdin, flush=True)
        events: list[Any] = []
        for line in self._process.stdout:
            if line == "\n":
                return events
            if line[0] == "@":
                _progress.report("computing", int(line[1:]) * 1024 / sizes[watched])
                continue
            if line[0] not in "[{":
                self._process.stdin.close()
                raise JobError(line + self._process.stdout.read())
            events.append(json.loads(line))
        raise JobError(f"MicroPython ended with status {self._process.wait()}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._process:
            self._process.kill()
        self._folder.cleanup()


class Checked:
    """The same jobs under CPython, with checked 32-bit arithmetic. Slow: it is for tests."""

    def run(self, job: str, settings: dict[str, Any], signals: Signals) -> list[Any]:
        events: list[Any] = []
        importlib.import_module(f"jobs.{job}").run(
            settings,
            {name: io.BytesIO(words(samples)) for name, samples in signals.items()},
            lambda event: events.append(json.loads(json.dumps(event))),
        )
        return events
