"""`pulseband synth`: writes a synthetic recording, and the truth beside it."""

import inspect
import json
from dataclasses import Field, asdict, fields
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from pulseband.cli._output import JsonOption, print_json
from pulseband.errors import UserError
from pulseband.synth import Pacing, Resident, Synthetic, synthesize
from pulseband.synth._resident import Danger

_TRUTH_VERSION = 1
_ROWS_AT_ONCE = 50_000

app = typer.Typer()


@app.command()
def synth(
    output: Annotated[Path, typer.Argument(help="The CSV file to write.")],
    seconds: Annotated[float, typer.Option(help="Length of the recording.")] = 90,
    rate: Annotated[float, typer.Option(help="Samples a second, for both channels.")] = 500,
    seed: Annotated[int, typer.Option(help="The same seed gives the same recording.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace any file.")] = False,
    as_json: JsonOption = False,
    **settings: Any,
) -> None:
    """Write a synthetic resident's ECG and pulse, with the truth in NAME.truth.json."""
    resident = Resident(**settings)
    if output.suffix.lower() in (".edf", ".bdf", ".hea", ".json") or output.is_dir():
        raise UserError(f"{output}: name a text file to write, such as resident.csv")
    truth_path = output.with_suffix(".truth.json")
    if not force and output.is_file() and output.stat().st_size and not truth_path.exists():
        raise UserError(f"{output} exists and may be a real recording: --force replaces it")
    made = synthesize(resident, seconds, rate, rate, seed)
    truth = {
        "version": _TRUTH_VERSION,
        "seconds": seconds,
        "rate_hz": rate,
        "seed": seed,
        "resident": asdict(resident),
        "beats": [{key: _rounded(value) for key, value in vars(b).items()} for b in made.beats],
        "pacer_spikes": [_rounded(t) for t in made.pacer_spikes],
    }
    try:
        _write_samples(output, made)
        truth_path.write_text(json.dumps(truth) + "\n", encoding="utf-8")
    except OSError as error:
        raise UserError(f"{output}: cannot be written: {error.strerror}") from error
    if as_json:
        print_json({"file": str(output), "truth": str(truth_path), **truth})
    else:
        print(
            f"Wrote {seconds:g} s with {len(made.beats)} beats to {output}; truth in {truth_path}"
        )


def _rounded(value: Any) -> Any:
    return round(value, 5) if isinstance(value, float) else value


def _write_samples(path: Path, made: Synthetic) -> None:
    ecg, ppg = made.recording.ecg, made.recording.ppg
    assert ecg and ppg
    with path.open("w", encoding="ascii") as file:
        file.write("time_s,ecg_mv,ppg\n")
        for start in range(0, len(ecg.values), _ROWS_AT_ONCE):
            at = np.arange(start, min(start + _ROWS_AT_ONCE, len(ecg.values)))
            rows = np.column_stack([at / ecg.rate_hz, ecg.values[at], ppg.values[at]])
            file.write("%.6f,%.4f,%.1f\n" * len(rows) % tuple(rows.ravel().tolist()))


def _option(setting: Field) -> inspect.Parameter:
    limits = setting.metadata["limits"]
    about = setting.metadata["about"] + (" ({:g} to {:g}).".format(*limits) if limits else ".")
    flag = "--" + setting.name.replace("_", "-")
    option = typer.Option(flag, help=about, rich_help_panel="The resident")
    kind: Any = {"pacing": Pacing, "danger": Danger}.get(setting.name, setting.type)
    return inspect.Parameter(
        setting.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=setting.default,
        annotation=Annotated[kind, option],
    )


def _offer_resident_options() -> None:
    """Shows Typer one option for each field of `Resident`, in place of `**settings`."""
    *own, _ = inspect.signature(synth).parameters.values()
    parameters = [*own, *map(_option, fields(Resident))]
    vars(synth)["__signature__"] = inspect.Signature(parameters)
    synth.__annotations__ = {each.name: each.annotation for each in parameters}


_offer_resident_options()
