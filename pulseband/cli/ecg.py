"""`pulseband ecg`: waves, intervals, rhythm and breathing."""

from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from dsp.ecg.analysis import METHODS
from pulseband import recordings
from pulseband.cli._output import JsonOption, _print_result, for_each_file, output_for
from pulseband.ecg import display
from pulseband.ecg.analysis import analyse, check_method
from pulseband.errors import UserError
from pulseband.recordings._choice import Choice
from pulseband.recordings._formats import name_of, opened
from pulseband.runtime.engines import MicroPython

app = typer.Typer()


@app.command()
def ecg(
    paths: Annotated[
        list[Path], typer.Argument(metavar="RECORDING...", help="WFDB, EDF, MATLAB or text.")
    ],
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw up to a minute at 25 mm/s.")
    ] = None,
    plot_from: Annotated[
        float | None,
        typer.Option(
            metavar="S", help="Where the plot starts.", show_default="where the rhythm shows"
        ),
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help=f"For the waves: {' or '.join(METHODS)}.")
    ] = METHODS[0],
    beats: Annotated[bool, typer.Option("--beats", help="List every beat as well.")] = False,
    ecg: Annotated[
        str | None, typer.Option(metavar="NAME", help="The ECG's name or number.")
    ] = None,
    ppg: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The pulse's channel, a second opinion on dangers."),
    ] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="Sample rate, if the file gives none.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Waves, intervals, rhythm, dangers and breathing of an ECG. This is not a diagnosis."""
    check_method(method)
    with MicroPython() as engine:

        def handle(path: Path) -> None:
            recording = _load(path, ecg, ppg, rate)
            analysis = analyse(recording, engine, method)
            if plot:
                display.save_plot(recording, analysis, output_for(plot, path, paths), plot_from)
            result = {"method": method, **asdict(analysis)}
            show = partial(display.show, recording.name, analysis, beats)
            _print_result(path, recording.origin, as_json, result, show)

        for_each_file(paths, as_json, handle)


def _load(path: Path, ecg: str | None, ppg: str | None, rate: float | None) -> recordings.Recording:
    """A pulse that nobody asked for is left out if it would stand in the ECG's way."""
    both, alone = Choice.of(ecg, None), Choice.of(ecg, "none")
    if ppg is not None or not alone.asked:
        return recordings.load(path, ecg=ecg, ppg=ppg or "none", rate=rate)
    with opened(path, both.wants) as source:
        with suppress(UserError):
            recording = recordings._recording(source, name_of(path), both, rate)
            if recording.ecg:
                return recording
        return recordings._recording(source, name_of(path), alone, rate)
