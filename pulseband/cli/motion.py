"""`pulseband motion`: falls, convulsions and activity in accelerometer files."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pulseband.cli._movement import AxesOption, Sensitivity, SensitivityOption, UnitOption
from pulseband.cli._output import JsonOption, _print_result, for_each_file
from pulseband.motion import Acceleration, Events, detect, load
from pulseband.runtime.engines import MicroPython

app = typer.Typer()


@app.command()
def motion(
    files: Annotated[list[Path], typer.Argument(help="Recordings or tables with x, y and z.")],
    unit: UnitOption = None,
    rate: Annotated[
        float | None, typer.Option(help="Samples a second, for a file with no time column.")
    ] = None,
    as_json: JsonOption = False,
    sensitivity: SensitivityOption = Sensitivity.NORMAL,
    axes: AxesOption = None,
) -> None:
    """Find falls, convulsions and activity in wrist accelerometer recordings."""
    with MicroPython() as engine:

        def handle(path: Path) -> None:
            acceleration = load(path, rate, unit, axes)
            events = detect(acceleration, engine, sensitivity == Sensitivity.HIGH)
            show = partial(_show, path, acceleration, events)
            _print_result(path, acceleration.origin, as_json, asdict(events), show)

        for_each_file(files, as_json, handle)


def _show(path: Path, acceleration: Acceleration, events: Events) -> None:
    print(f"{path}: {acceleration.duration_s:.1f} s at {acceleration.rate_hz:.4g} Hz")
    print(*(f"  {line}" for line in _lines(events)), sep="\n")


def _lines(events: Events) -> list[str]:
    still = set(events.lying_still)
    found = [(t, f"fall at {t:.1f} s" + ", then lying still" * (t in still)) for t in events.falls]
    found += [(t, f"convulsion from {t:.1f} to {end:.1f} s") for t, end in events.convulsions]
    lines = [f"suspected {what}" for _, what in sorted(found)] or ["no fall and no convulsion"]
    return [*lines, f"active for {_span(events.active_s)}, at rest for {_span(events.rest_s)}"]


def _span(seconds: int) -> str:
    return f"{seconds} s" if seconds < 120 else f"{seconds / 60:.0f} min"
