"""`pulseband cuff`."""

import re
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import rich
import typer
from rich.table import Table

from dsp.cuff.baseline import MAX_DEGREE
from pulseband.cli._output import JsonOption, _print_result, for_each_file, output_for, print_json
from pulseband.cuff import plots, studies, traces
from pulseband.cuff.instrument import Algorithm, Analysis, Measure, Method, analyse
from pulseband.errors import UserError
from pulseband.figures import save
from pulseband.runtime.engines import MicroPython

app = typer.Typer()
_DEFAULT = Method()
_STRETCH = re.compile(r"\s*(\d+(?:\.\d*)?)\s*[-:]\s*(\d+(?:\.\d*)?)\s*")
_RATIO_RANGE = (0.1, 0.95)


@app.command()
def cuff(
    files: Annotated[
        list[Path] | None, typer.Argument(help="Columns time_s and cuff_mmhg, or cuff_kpa.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the trace, oscillations and envelope, or a sweep.")
    ] = None,
    envelope: Annotated[
        Measure, typer.Option(help="A pulse's size: peak to peak, above the baseline, or its area.")
    ] = _DEFAULT.measure,
    algorithm: Annotated[
        Algorithm, typer.Option(help="Read the envelope at the ratios, or where it is steepest.")
    ] = _DEFAULT.algorithm,
    sys_ratio: Annotated[float, typer.Option(help="The envelope at SYS, over its top.")] = (
        _DEFAULT.sys_percent / 100
    ),
    dia_ratio: Annotated[float, typer.Option(help="The envelope at DIA, over its top.")] = (
        _DEFAULT.dia_percent / 100
    ),
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="START-END", help="Leave out these seconds. May be repeated."),
    ] = None,
    degree: Annotated[int, typer.Option(help="Of the baseline's polynomial.")] = _DEFAULT.degree,
    follow_drift: Annotated[
        bool, typer.Option(help="Let the baseline follow what the polynomial cannot.")
    ] = _DEFAULT.follow_drift,
    repair: Annotated[
        bool, typer.Option(help="Replace pulses that extrasystoles or movement have spoilt.")
    ] = _DEFAULT.repair,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="For a file with no time column.")
    ] = None,
    export: Annotated[
        Path | None, typer.Option(help="Write the pulses and the envelope as CSV.")
    ] = None,
    sweep_ratios: Annotated[
        Path | None,
        typer.Option(
            metavar="REFERENCES", help="Show the error at each ratio. Columns record, sys, dia."
        ),
    ] = None,
    sweep_rates: Annotated[
        bool,
        typer.Option("--sweep-rates", help="Show error against deflation rate, on simulated arms."),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Read blood pressure from cuff traces, with the cuff unit's own code."""
    if not 0 <= degree <= MAX_DEGREE:
        raise UserError(f"--degree must be from 0 to {MAX_DEGREE}")
    if sweep_rates == bool(files) or (sweep_rates and sweep_ratios):
        raise UserError("give either the files of cuff traces, or --sweep-rates")
    if export and (sweep_rates or sweep_ratios):
        raise UserError("--export writes a trace's envelope: use --json to keep a sweep")
    percents = _percent(sys_ratio, "--sys-ratio"), _percent(dia_ratio, "--dia-ratio")
    method = Method(envelope, algorithm, *percents, degree, follow_drift, repair)
    left_out = [_stretch(text) for text in exclude or ()]
    paths = files or []

    def handle(path: Path) -> None:
        trace, origin = traces._with_origin(path, rate)
        trace = traces.without(trace, left_out)
        analysis = analyse(trace, engine, method, curves=bool(plot))
        if plot:
            save(plots.draw(path.name, trace, analysis, method), _beside(plot, path, paths))
        if export:
            traces.export_envelope(analysis, _beside(export, path, paths))
        _print_result(path, origin, as_json, _as_json(analysis), partial(_show, path, analysis))

    with MicroPython() as engine:
        if sweep_rates:
            _show_study(studies.sweep_rates(engine, method), plot, as_json)
        elif sweep_ratios:
            cases = [
                (traces.without(traces.read(path, rate), left_out), truth)
                for path, truth in _referenced(paths, sweep_ratios)
            ]
            _show_study(studies.sweep_ratios(cases, engine, method), plot, as_json)
        else:
            for_each_file(paths, as_json, handle)


def _percent(ratio: float, option: str) -> int:
    if not _RATIO_RANGE[0] <= ratio <= _RATIO_RANGE[1]:
        raise UserError(f"{option} must be from {_RATIO_RANGE[0]} to {_RATIO_RANGE[1]}")
    return round(100 * ratio)


def _stretch(text: str) -> tuple[float, float]:
    found = _STRETCH.fullmatch(text)
    if not found or float(found[1]) >= float(found[2]):
        raise UserError(f"--exclude {text}: give a start and a later end in seconds, as 12.5-14")
    return float(found[1]), float(found[2])


def _beside(output: Path, path: Path, paths: list[Path]) -> Path:
    chosen = output_for(output, path, paths)
    if any(chosen.resolve() == source.resolve() for source in paths):
        raise UserError(f"{chosen} is one of the traces: choose another name to write to")
    return chosen


def _referenced(paths: list[Path], table: Path) -> list[tuple[Path, tuple[float, float]]]:
    references = traces.read_references(table)
    known = [path for path in paths if path.stem.casefold() in references]
    if not known:
        raise UserError(f"{table}: none of the files is named in it")
    if others := [p.name for p in paths if p not in known and p.resolve() != table.resolve()]:
        typer.echo(f"Left out for want of a reference: {', '.join(others)}", err=True)
    return [(path, references[path.stem.casefold()]) for path in known]


def _as_json(analysis: Analysis) -> dict[str, Any]:
    found = {"direction": analysis.direction, "stretch_s": analysis.stretch_s}
    replaced = sum(pulse.repaired for pulse in analysis.pulses)
    return {
        **asdict(analysis.reading),
        **found,
        "pulses": len(analysis.pulses),
        "replaced": replaced,
    }


def _show(path: Path, analysis: Analysis) -> None:
    reading = analysis.reading
    replaced = sum(pulse.repaired for pulse in analysis.pulses)
    if reading.refused:
        print(f"{path}: {plots.headline(reading)}")
    else:
        print(
            f"{path}: {plots.headline(reading)} ({analysis.direction} at {reading.mmhg_per_s} "
            f"mmHg/s, {replaced} of {len(analysis.pulses)} pulses replaced)"
        )


def _show_study(study: studies.Study, plot: Path | None, as_json: bool) -> None:
    if plot:
        save(study.draw(), plot)
    rows = study.rows()
    if as_json:
        for row in rows:
            print_json(row)
        return
    table = Table(*(key.replace("_", " ") for key in rows[0]), caption=study.caption, box=None)
    for row in rows:
        table.add_row(*("-" if value is None else str(value) for value in row.values()))
    rich.print(table)
