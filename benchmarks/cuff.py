"""Oscillometry on simulated arms, and the cuff unit's heap. It tests the code, not the method."""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.rigs.cuff_unit import Squeeze
from pulseband.cuff.instrument import analyse
from pulseband.cuff.simulated import Subject, trace
from pulseband.runtime.engines import Engine, MicroPython
from pulseband.simulator.scenario import Step

_MMHG_PER_S = 2.5  # the cuff unit's
_CORNERS = [(sys, dia, hr) for sys, dia in ((80, 50), (120, 80), (220, 130)) for hr in (40, 150)]


def _differences(engine: Engine, seed: int) -> list[float]:
    """The worse of SYS and DIA: clean against truth, then each disturbance against clean."""
    random = np.random.default_rng(seed)
    sys = random.uniform(80, 220)
    subject = Subject(sys, sys * random.uniform(0.55, 0.7), random.uniform(40, 150))
    places = random.uniform(subject.dia - 10, sys + 10, 3)
    early = replace(subject, extrasystoles_at=places[:2].tolist())
    moved = replace(subject, movements_at=places[2:].tolist())
    rate = _MMHG_PER_S * (-1) ** seed
    readings = [
        analyse(trace(each, rate, seed), engine).reading for each in (subject, early, moved)
    ]
    values = np.array([(each.sys, each.dia) for each in readings], dtype=float)
    return np.abs(values - [(subject.sys, subject.dia), values[0], values[0]]).max(axis=1).tolist()


def _arms(count: int) -> None:
    with MicroPython() as engine:
        table = np.array([_differences(engine, seed) for seed in range(count)])
    cases = (("clean, against truth", 5), ("two extrasystoles", 3), ("a movement", 3))
    for (name, limit), column in zip(cases, table.T, strict=True):
        print(
            f"{name}: median {np.nanmedian(column):.1f}, worst {np.nanmax(column):.1f} mmHg; "
            f"of {count}, {(column > limit).sum()} over {limit}, {np.isnan(column).sum()} refused"
        )


def _unit() -> None:
    for sys, dia, hr in _CORNERS:
        arm = Step(0, "arm", {"sys": sys, "dia": dia, "rate": hr})
        squeeze = Squeeze(arm, Step(119, "report"), seconds=120)
        closed, opened = squeeze.valve
        print(
            f"unit on {sys}/{dia} at {hr}: {squeeze.reading[0]:.1f}/{squeeze.reading[1]:.1f} in "
            f"{opened['t'] - closed['t']:.0f} s, up to {opened['mmhg']:.0f} mmHg; "
            f"heap {squeeze.of('report')[0]['heap_used'] / 1024:.0f} KB"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arms", type=int, default=500)
    _arms(parser.parse_args().arms)
    _unit()


if __name__ == "__main__":
    main()
