"""`pulseband wrist`: the band's all-day watch, on recordings of a pulse, movement or both."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path
from statistics import median
from typing import Annotated

import typer

from pulseband._wrist.files import Wrist, load
from pulseband._wrist.watch import Day, clock, watch
from pulseband.cli._movement import AxesOption, Sensitivity, SensitivityOption, UnitOption
from pulseband.cli._output import JsonOption, _print_result, for_each_file, output_for
from pulseband.errors import UserError
from pulseband.runtime.engines import MicroPython

app = typer.Typer()


@app.command()
def wrist(
    recordings: Annotated[
        list[Path], typer.Argument(help="Each with a pulse, x, y and z, or both.")
    ],
    sensitivity: SensitivityOption = Sensitivity.NORMAL,
    plot: Annotated[Path | None, typer.Option(help="Draw the whole recording to a file.")] = None,
    ppg: Annotated[str | None, typer.Option(help="The pulse's name or number, or none.")] = None,
    axes: AxesOption = None,
    unit: UnitOption = None,
    rate: Annotated[
        float | None, typer.Option(help="Samples a second, for a file with no time column.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Run the band's all-day watch on wrist recordings: rates, rhythm and every alert."""
    if plot and not plot.parent.is_dir():
        raise UserError(f"{plot}: cannot write the plot: there is no folder {plot.parent}")
    with MicroPython() as engine:

        def handle(path: Path) -> None:
            recording = load(path, ppg, rate, unit, axes)
            day = watch(recording, engine, sensitivity == Sensitivity.HIGH)
            if plot:
                from pulseband import figures  # Matplotlib takes a second to import
                from pulseband._wrist.plot import draw

                figures.save(draw(recording, day), output_for(plot, path, recordings))
            result = {
                "readings": [*map(asdict, day.readings)],
                "alerts": [*map(asdict, day.alerts)],
            }
            show = partial(_show, path, recording, day)
            _print_result(path, recording.origin, as_json, result, show)

        for_each_file(recordings, as_json, handle)


def _show(path: Path, recording: Wrist, day: Day) -> None:
    print(f"{path}: {clock(recording.duration_s)}")
    print(*(f"  {line}" for line in _lines(recording, day)), sep="\n")


def _lines(recording: Wrist, day: Day) -> Iterator[str]:
    rates = [each.hr for each in day.readings if each.hr]
    if not recording.pulse:
        yield "no pulse was recorded"
    else:
        told = f"a rate in {len(rates)} of {len(day.readings)} windows of 20 s"
        if rates:
            told += f", from {min(rates):.0f} to {max(rates):.0f}, usually {median(rates):.0f}"
        yield f"{told}; {sum(bool(each.irregular) for each in day.readings)} irregular"
    if not recording.movement:
        yield "no movement was recorded, so the wrist counts as still"
    for alert in day.alerts:
        detail = f" ({alert.detail})" if alert.detail else ""
        yield f"{clock(alert.t)}  {alert.kind} {alert.state}{detail}"
    if not day.alerts:
        yield "no alert"
