"""A whole day on one page: the alerts, the pulse's rate, what the light showed, and movement."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from band.settings import DEFAULTS
from band.wearer._alerts import is_call
from dsp._wrist import WINDOW_S
from dsp.pulse import _seen
from pulseband._wrist.files import Wrist
from pulseband._wrist.watch import Day, clock
from pulseband.motion import Acceleration

_BLUE, _ORANGE, _RED, _GREY = "#0072b2", "#e69f00", "#c1121f", "#777777"
_LOOKS = {
    _seen.GOOD: ("pulse", _BLUE),
    _seen.UNSURE: ("disturbed", _GREY),
    _seen.WEAK: ("weak", _ORANGE),
    _seen.FADED: ("faded", _RED),
    _seen.ABSENT: ("absent", _RED),
    _seen.NO_SKIN: ("no samples", "black"),
}
_TICKS_S = (10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 43_200, 86_400, 172_800)


def draw(wrist: Wrist, day: Day) -> Figure:
    figure = Figure(figsize=(13, 8), layout="constrained")
    alerts, rate, light, movement = figure.subplots(4, sharex=True, height_ratios=(2, 4, 1.5, 2))
    end_s = max(wrist.duration_s, 1)
    figure.suptitle(f"{wrist.name}: the band's watch over {clock(end_s)}", parse_math=False)
    _alerts(alerts, day)
    _rate(rate, day)
    _light(light, day, end_s)
    _movement(movement, wrist.movement)
    movement.set(xlim=(0, end_s * 1.005), xlabel="Time from the start (h:mm:ss)")
    tick_s = next((each for each in _TICKS_S if end_s / each <= 12), _TICKS_S[-1])
    movement.xaxis.set_major_locator(MultipleLocator(tick_s))
    movement.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: clock(seconds)))
    for axes in figure.axes:
        axes.grid(axis="x", alpha=0.3)
    return figure


def _say(axes: Axes, words: str) -> None:
    axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center", color=_GREY)
    axes.set_yticks([])


def _alerts(axes: Axes, day: Day) -> None:
    kinds = sorted({alert.kind for alert in day.alerts})
    if not kinds:
        return _say(axes, "No alert")
    marks: dict[tuple[str, str, str], list[tuple[float, int]]] = {}
    for alert in day.alerts:
        if alert.state == "cleared":
            style = "cleared", "|", _GREY
        elif is_call(alert.kind, alert.state):
            style = "emergency", "X", _RED
        else:
            style = "raised", "v", _ORANGE
        marks.setdefault(style, []).append((alert.t, kinds.index(alert.kind)))
    for (label, marker, colour), points in marks.items():
        axes.plot(*zip(*points, strict=True), marker, color=colour, markersize=9, label=label)
    axes.set_yticks(range(len(kinds)), kinds)
    axes.set_ylim(-0.7, len(kinds) - 0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _rate(axes: Axes, day: Day) -> None:
    axes.set_ylabel("Pulse, a minute")
    if not any(each.hr for each in day.readings):
        return _say(axes, "No rate")
    size = 5 if len(day.readings) < 500 else 2
    for irregular, label, marker, colour in (
        (False, "rate", "o", _BLUE),
        (True, "irregular", "x", _ORANGE),
    ):
        chosen = [each for each in day.readings if each.hr and bool(each.irregular) == irregular]
        times = [each.start + WINDOW_S / 2 for each in chosen]
        rates = [each.hr or 0 for each in chosen]
        axes.plot(times, rates, marker, color=colour, markersize=size, label=label)
    for name, label in (("hr_low", "limits"), ("hr_high", "")):
        axes.axhline(float(str(DEFAULTS[name])), color=_GREY, linestyle="--", lw=1, label=label)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _light(axes: Axes, day: Day, end_s: float) -> None:
    if not day.looks:
        return _say(axes, "No pulse was recorded")
    ends = [start for start, _ in day.looks[1:]] + [end_s]
    spans = [(seen, start, end - start) for (start, seen), end in zip(day.looks, ends, strict=True)]
    for row, (kind, (_, colour)) in enumerate(_LOOKS.items()):
        bars = [(start, length) for seen, start, length in spans if seen == kind]
        axes.broken_barh(bars, (row - 0.4, 0.8), color=colour, linewidth=0.3)
    axes.set_yticks(range(len(_LOOKS)), [label for label, _ in _LOOKS.values()])
    axes.set_ylim(len(_LOOKS) - 0.5, -0.5)


def _movement(axes: Axes, movement: Acceleration | None) -> None:
    axes.set_ylabel("Movement, mg")
    if not movement:
        return _say(axes, "No movement was recorded: the wrist counts as still")
    size = max(round(movement.rate_hz), len(movement.mg) // 2000)
    count = len(movement.mg) // size
    spread = np.hypot.reduce(movement.mg[: count * size].reshape(count, size, 3).std(1), axis=1)
    axes.fill_between((np.arange(count) + 0.5) * size / movement.rate_hz, spread, color=_GREY, lw=0)
    axes.set_ylim(0, max(100, axes.get_ylim()[1]))
