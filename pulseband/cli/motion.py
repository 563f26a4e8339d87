"""`pulseband motion`: falls, convulsions and activity in accelerometer files."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from pulseband.cli._output import JsonOption, for_each_file, print_json
from pulseband.motion import Events, detect, load
from pulseband.runtime.engines import MicroPython

app = typer.Typer()


@app.command()
def motion(
    files: Annotated[
        list[Path], typer.Argument(help="Tables, WFDB records or EDF files with x, y and z.")
    ],
    unit: Annotated[
        str | None, typer.Option(help="g, mg or m/s2, where the file does not tell.")
    ] = None,
    rate: Annotated[
        float | None, typer.Option(help="Samples a second, for a file with no time column.")
    ] = None,
    as_json: JsonOption = False,
    sensitivity: Annotated[
        Literal["normal", "high"],
        typer.Option(help="high catches more falls, and raises more false alerts."),
    ] = "normal",
) -> None:
    """Find falls, convulsions and activity in wrist accelerometer recordings."""
    with MicroPython() as engine:

        def handle(path: Path) -> None:
            acceleration = load(path, rate, unit)
            events = detect(acceleration, engine, sensitivity == "high")
            if as_json:
                print_json({"file": str(path)} | asdict(events))
            else:
                print(f"{path}: {acceleration.duration_s:.1f} s at {acceleration.rate_hz:.4g} Hz")
                print(*(f"  {line}" for line in _lines(events)), sep="\n")

        for_each_file(files, as_json, handle)


def _lines(events: Events) -> list[str]:
    still = set(events.lying_still)
    found = [(t, f"fall at {t:.1f} s" + ", then lying still" * (t in still)) for t in events.falls]
    found += [(t, f"convulsion from {t:.1f} to {end:.1f} s") for t, end in events.convulsions]
    lines = [f"suspected {what}" for _, what in sorted(found)] or ["no fall and no convulsion"]
    return [*lines, f"active for {_span(events.active_s)}, at rest for {_span(events.rest_s)}"]


def _span(seconds: int) -> str:
    return f"{seconds} s" if seconds < 120 else f"{seconds / 60:.0f} min"
