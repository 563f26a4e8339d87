"""A touch through the chip models and drivers: transit time against `replay`, and lost samples."""

import argparse
from dataclasses import replace
from pathlib import Path

from pulseband import recordings
from pulseband.replay import Options, replay
from pulseband.runtime.engines import MicroPython
from pulseband.simulator import home, scenario
from pulseband.simulator.parts import band_parts
from pulseband.simulator.scenario import Scenario, Step
from pulseband.simulator.world import STEP_US

_CLOCK_ERRORS_PERCENT = (-1.5, 1.5)
_STEP_COSTS_US = (STEP_US, 2000, 6000)
_ROUND_S = 45


def under_load(calls: int, touches: int) -> Scenario:
    """The broker hangs while calls for help pile up on flash, the last ones during touches.

    A report stands at each end of each touch. Then the broker comes back.
    """
    steps = [Step(1, "wear"), Step(9, "broker", {"state": "hung"})]
    for i in range(calls):
        start = 10 + i * _ROUND_S
        steps.append(Step(start + 5 + i * 0.013, "press", {"seconds": 3}))
        if i >= calls - touches:
            steps.append(Step(start, "touch", {"seconds": 31}))
            steps += [Step(start, "report"), Step(start + 27.5, "report")]
    end = 10 + calls * _ROUND_S
    return Scenario([*steps, Step(end, "broker", {"state": "up"})], end + 180)


def erases_during_touches(outcome: home.Outcome) -> int:
    erases = [report["flash_erases"] for report in outcome.of("report")]
    return sum(erases[1::2]) - sum(erases[::2])


def transit_ms(recording: recordings.Recording, clock_error_percent: float) -> float | None:
    story = replace(scenario.of_recording(recording), seconds=60)
    outcome = home.run(story, band_parts(ppg_clock_error_percent=clock_error_percent))
    (pressure,) = outcome.messages("pressure")
    return pressure["ptt_ms"]


def _compare(paths: list[Path]) -> None:
    print("recording, replay in ms, and the band's difference at", _CLOCK_ERRORS_PERCENT, "%")
    differences = []
    with MicroPython() as engine:
        for path in paths:
            recording = recordings.load(path)
            expected = replay(recording, engine, Options()).readings[0].ptt_ms
            found = [transit_ms(recording, error) for error in _CLOCK_ERRORS_PERCENT]
            row = [round(ms - expected, 2) if ms and expected else ms for ms in found]
            differences += [abs(ms - expected) for ms in found if ms and expected]
            print(path.stem, expected, *row, flush=True)
    mean = sum(differences) / len(differences)
    print(f"{len(differences)} pairs: mean {mean:.2f} ms, largest {max(differences):.2f} ms\n")


def _measure_under_load() -> None:
    for step_us in _STEP_COSTS_US:
        outcome = home.run(under_load(calls=40, touches=40), step_us=step_us)
        lost = outcome.of("report")[-1]["lost"]
        readings = sum(bool(pressure["ptt_ms"]) for pressure in outcome.messages("pressure"))
        print(
            f"{step_us} us a turn: lost {lost}, {erases_during_touches(outcome)} erases,",
            f"{readings} of 40 readings and {len(outcome.messages('alert'))} of 40 calls arrived",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="*", type=Path)
    if paths := parser.parse_args().recordings:
        _compare(paths)
    _measure_under_load()


if __name__ == "__main__":
    main()
