"""`pulseband replay`"""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from dsp.pressure import calibration
from dsp.pulse.channel import MARKS, STEEPEST
from pulseband import recordings
from pulseband.cli._output import JsonOption, _print_result, complain, for_each_file, output_for
from pulseband.errors import UserError
from pulseband.replay import Cuff, Options, Reading, Result, replay
from pulseband.runtime.board import Board
from pulseband.runtime.engines import MicroPython

app = typer.Typer()

_PLOTTED_S = 10


@app.command()
def main(
    paths: Annotated[
        list[Path], typer.Argument(metavar="RECORDING...", help="WFDB, EDF, MATLAB or text.")
    ],
    window: Annotated[float, typer.Option(metavar="S", help="Seconds for each reading.")] = 30,
    height: Annotated[float, typer.Option(metavar="CM", help="The wearer's height.")] = 170,
    calibrate: Annotated[
        list[str] | None,
        typer.Option(metavar="SYS/DIA@SECONDS", help="A cuff reading. May be repeated."),
    ] = None,
    ppg_delay: Annotated[
        float, typer.Option(metavar="MS", help="The recorder's known lag of the pulse.")
    ] = 0,
    model: Annotated[
        str, typer.Option(metavar="NAME", help=", ".join(calibration.MODELS))
    ] = calibration.DEFAULT,
    mark: Annotated[
        str, typer.Option(metavar="NAME", help="The pulse's mark: " + ", ".join(MARKS))
    ] = STEEPEST,
    ecg: Annotated[str | None, typer.Option(metavar="NAME", help="Name, number or none.")] = None,
    ppg: Annotated[str | None, typer.Option(metavar="NAME", help="Name, number or none.")] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="The rate of a table without times.")
    ] = None,
    band_ecg_rate: Annotated[
        float, typer.Option(metavar="HZ", help="The rate at which the firmware gets the ECG.")
    ] = 500,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the signals.")] = None,
    plot_from: Annotated[
        float, typer.Option(metavar="S", help=f"Where the plot's {_PLOTTED_S} s of signal begin.")
    ] = 0,
    port: Annotated[
        str | None, typer.Option(metavar="DEVICE", help="Compute on the board at this port.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Heart rate, transit time and pressure from recordings, computed by the firmware."""
    options = Options(
        window_s=window,
        height_cm=height,
        calibrations=[Cuff.parse(text) for text in calibrate or ()],
        ppg_delay_ms=ppg_delay,
        model=model.lower(),
        mark=mark.lower(),
        ecg_hz=band_ecg_rate,
    )

    def handle(path: Path) -> None:
        recording = recordings.load(path, ecg=ecg, ppg=ppg, rate=rate)
        if not 0 <= plot_from < recording.duration_s:
            raise UserError(f"--plot-from must lie within its {recording.duration_s:.0f} s")
        span = (plot_from, min(plot_from + _PLOTTED_S, recording.duration_s))
        wanted = replace(options, trace_s=span if plot else None)
        result = replay(recording, engine, wanted)
        if plot:
            from pulseband import figures  # Matplotlib takes a second to load
            from pulseband.replay.plot import figure

            figures.save(figure(recording, result, wanted), output_for(plot, path, paths))
        show = partial(_print_table, path, result)
        _print_result(path, recording.origin, as_json, result.as_json(), show)
        for warning in result.warnings:
            complain(f"{path}: {warning}")

    with Board(port) if port else MicroPython() as engine:
        for_each_file(paths, as_json, handle)


def _print_table(path: Path, result: Result) -> None:
    console = Console(highlight=False)
    dominant = sum(beat.kind == "dominant" for beat in result.beats)
    counts = f"{len(result.beats)} beats, {dominant} dominant"
    console.print(Text(f"{path}: {counts}, {len(result.pacer_spikes)} pacemaker spikes"))
    if not result.readings:
        console.print("Too short for a reading, which needs 15 s or a whole window.")
        return
    table = Table(box=None, pad_edge=False)
    for heading in ("Window\ns", "Heart rate\n/min", "Transit\nms", "PWV\nm/s", "Estimate\nmmHg"):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Remarks\n" if any(map(_remarks, result.readings)) else "")
    for reading in result.readings:
        table.add_row(
            f"{reading.start:.0f}-{reading.end:.0f}",
            f"{reading.hr:.0f}" if reading.hr else "-",
            f"{reading.ptt_ms:.1f}" if reading.ptt_ms else "-",
            f"{reading.pwv_m_s:.2f}" if reading.pwv_m_s else "-",
            _estimate(reading),
            _remarks(reading),
        )
    console.print(table)


def _estimate(reading: Reading) -> str:
    if not (reading.sys and reading.sys_margin):
        return "-"
    return f"{reading.sys:.0f}/{reading.dia:.0f} ±{math.ceil(reading.sys_margin):2}"


def _remarks(reading: Reading) -> str:
    change = reading.change and f"probably a large {reading.change}"
    return "; ".join(filter(None, [change, reading.refused]))
