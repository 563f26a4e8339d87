"""Watches a whole recording for dangerous rhythms, as the band does during a touch."""

from dsp.blocks.timing import elapsed
from dsp.transit.meter import Meter
from jobs.sources import play, sources_for

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def run(settings: dict, signals: dict, emit: "Callable") -> None:
    """Emits each second of danger, in microseconds from the start.

    For fitting, `evidence` also emits what the waves' sum weighs, and `weights` replaces its own.
    """
    meter = Meter(settings["ecg_hz"], settings["pulse_hz"])
    watch, ecg = meter.danger, meter.ecg
    assert watch and ecg
    watch.waves.weights = settings.get("weights") or watch.waves.weights
    wrapping_us, total_us = settings["start_us"], 0

    def on_danger(kind: int, from_us: int, to_us: int) -> None:
        times = [total_us + elapsed(wrapping_us, t_us) for t_us in (from_us, to_us)]
        emit(["danger", kind] + times)

    def after_block(t_us: int) -> None:
        nonlocal wrapping_us, total_us
        total_us += elapsed(wrapping_us, t_us)
        wrapping_us = t_us
        if watch.waves.weighed and settings.get("evidence"):
            watch.waves.weighed = False
            emit(["evidence", list(watch.waves.evidence)])

    watch.on_danger = on_danger
    play(sources_for(meter.feed_ecg, meter.feed_pulse, settings, signals), after_block)
    meter.finish()
