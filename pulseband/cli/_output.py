"""What every command does alike: JSON lines, one-line errors, and one result for each file."""

import json
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pulseband import _progress
from pulseband.errors import UserError

if TYPE_CHECKING:
    from pulseband.recordings._origin import Origin

_PROGRESS_EVERY_S = 5

JsonOption = Annotated[
    bool, typer.Option("--json", help="One JSON object a line on standard output.")
]


def print_json(value: dict[str, Any]) -> None:
    print(json.dumps(value, allow_nan=False), flush=True)


def complain(message: str) -> None:
    print("pulseband:", " ".join(message.split()), file=sys.stderr)


def _print_result(
    path: Path, origin: "Origin", as_json: bool, result: dict[str, Any], show: Callable[[], None]
) -> None:
    """A file's result, as JSON or by `show`, with the channels, rate and unit that it came from."""
    if as_json:
        print_json({"file": str(path), **result, "input": asdict(origin)})
    else:
        complain(f"{path}: read as {origin}")
        show()
    for note in origin.notes:
        complain(f"{path}: {note}")


def _teller(path: Path) -> _progress.Listener:
    """Says every few seconds how far the work on a long file is."""
    said_at = time.monotonic()

    def tell(doing: str, share: float) -> None:
        nonlocal said_at
        if time.monotonic() - said_at >= _PROGRESS_EVERY_S:
            said_at = time.monotonic()
            complain(f"{path}: {doing}, {100 * share:.0f} %")

    return tell


def for_each_file(paths: Sequence[Path], as_json: bool, handle: Callable[[Path], None]) -> None:
    """Handles every file, though some fail. A failure keeps its place among the JSON lines."""
    failed = False
    for path in paths:
        try:
            with _progress.heard_by(_teller(path)):
                handle(path)
        except UserError as error:
            failed = True
            message = str(error) if path.name in str(error) else f"{path}: {error}"
            complain(message)
            if as_json:
                print_json({"file": str(path), "error": message})
    if failed:
        raise typer.Exit(1)


def output_for(output: Path, source: Path, sources: Sequence[Path]) -> Path:
    """Where one source's plot or export goes: `out.png`, or `out-NAME.png` among several."""
    if len(sources) == 1:
        return output
    twins = sum(other.stem == source.stem for other in sources) > 1
    number = f"-{sources.index(source) + 1}" if twins else ""
    return output.with_stem(f"{output.stem}-{source.stem}{number}")
