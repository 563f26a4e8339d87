"""An analysis for people: as text, and as a plot with its findings above it."""

from collections import Counter
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from pulseband.ecg.report import Analysis, Beat
from pulseband.errors import UserError
from pulseband.recordings import Recording

_PLOT_S = 60
_RHYTHMS = {
    "regular": "regular rhythm",
    "af": "suspected atrial fibrillation",
    "other": "other rhythm: fast, slow, extra beats or unusual waves",
    "unreadable": "unreadable: it needs 8 s of clean ECG, with the arms at rest",
}
_DANGERS = {
    "vf": "ventricular fibrillation",
    "vt": "ventricular tachycardia",
    "pause": "a pause of 3 s or more",
}
_LISTED = 20  # dangers
_LEAD_IN_S = 5
_LENGTHS = {
    "rr_ms": "RR",
    "pr_ms": "PR",
    "qrs_ms": "QRS",
    "st_ms": "ST",
    "qt_ms": "QT",
    "qtc_ms": "QTc",
    "p_ms": "P",
    "t_ms": "T",
}


def show(name: str, analysis: Analysis, each_beat: bool) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(f"{name}: {_headline(analysis)}", soft_wrap=True)
    if len(analysis.strips) > 1:
        counts = Counter(strip.rhythm for strip in analysis.strips).most_common()
        console.print("Strips of 30 s: " + ", ".join(f"{n} {rhythm}" for rhythm, n in counts))
    for one in analysis.dangers[:_LISTED]:
        console.print(f"From {one.start:.0f} to {one.end:.0f} s: {_DANGERS[one.danger]}")
    if len(analysis.dangers) > _LISTED:
        console.print(f"{len(analysis.dangers) - _LISTED} more dangers are given with --json")
    if not analysis.beats:
        return
    unit = analysis.height_unit or "the file's unit"
    table = Table(box=box.SIMPLE_HEAD, padding=0, caption=f"Lengths in ms, heights in {unit}")
    for label in ("Beat at s" if each_beat else "", *_LENGTHS.values(), "P height", "T height"):
        table.add_column(f" {label}", justify="right", min_width=5)
    for beat in analysis.beats if each_beat else ():
        table.add_row(f"{beat.t:.2f}", *_cells(beat))
    table.add_row("median", *_cells(analysis), style="bold")
    console.print(table)


def save_plot(recording: Recording, analysis: Analysis, path: Path, start_s: float | None) -> None:
    """From `start_s`, or else from where the reported danger or rhythm first shows."""
    # Matplotlib takes a second to import.
    from pulseband import figures
    from pulseband.ecg.plot import strip_figure

    ecg = recording.ecg
    assert ecg
    if start_s is None and analysis.danger:
        began_s = next(one.start for one in analysis.dangers if one.danger == analysis.danger)
        start_s = int(max(0, began_s - _LEAD_IN_S)) if recording.duration_s > _PLOT_S else 0
    elif start_s is None:
        start_s = int(next(one.start for one in analysis.strips if one.rhythm == analysis.rhythm))
    elif not 0 <= start_s < recording.duration_s:
        raise UserError(f"--plot-from must lie within its {recording.duration_s:.0f} s")
    first = round(start_s * ecg.rate_hz)
    values = ecg.values[first : first + round(_PLOT_S * ecg.rate_hz)]
    title = f"{recording.name}: {_headline(analysis)}"
    if analysis.beats:
        cells = zip(_LENGTHS.values(), _cells(analysis), strict=False)
        title += "\nMedians in ms:   " + "   ".join(" ".join(cell) for cell in cells)
    if analysis.inverted:
        values, title = -values, title + "   (drawn upright)"
    figure = strip_figure(values, ecg.rate_hz, analysis.beats, title, ecg.unit == "mV", start_s)
    figures.save(figure, path)


def _headline(analysis: Analysis) -> str:
    parts = [f"DANGER: {_DANGERS[analysis.danger]}"] if analysis.danger else []
    if not analysis.danger or analysis.rhythm == "af":
        parts.append(_RHYTHMS[analysis.rhythm])
    if analysis.rr_ms:
        breaths = analysis.breaths_per_min
        parts.append(f"{60_000 / analysis.rr_ms:.0f} beats a minute")
        parts.append(f"{breaths:.0f} breaths a minute" if breaths else "breathing unclear")
    if analysis.inverted:
        parts.append("the waves point down")
    return "; ".join(parts)


def _cells(source: Analysis | Beat) -> list[str]:
    values = [getattr(source, name) for name in (*_LENGTHS, "p_height", "t_height")]
    return ["-" if value is None else f"{value:g}" for value in values]
