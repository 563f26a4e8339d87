import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from pulseband.recordings import Channel, Recording
from pulseband.replay import Options, Result
from pulseband.replay._windows import collect
from pulseband.replay.run import job_input

RATE_HZ, SECONDS = 500, 30
T = np.arange(RATE_HZ * SECONDS) / RATE_HZ
BEATS_S = np.arange(-1.4, SECONDS + 2, 0.913)


def bumps(at_s, width_s):
    return np.exp(-(((T[:, None] - at_s) / width_s) ** 2)).sum(axis=1)


def pulse(reflected, late_s=0):
    return bumps(BEATS_S + 0.32 + late_s, 0.09) + reflected * bumps(BEATS_S + 0.52 + late_s, 0.14)


def measured(engine, wave, **options):
    channels = Channel("ecg", RATE_HZ, bumps(BEATS_S, 0.012)), Channel("ppg", RATE_HZ, wave)
    events = engine.run("replay", *job_input(Recording("made", *channels), Options(**options)))
    (window,) = collect(events, SECONDS, SECONDS, Result())
    assert not window.refusal
    return window


@pytest.mark.parametrize(("reflected", "way"), [(0.2, 1), (0.5, 1), (0.5, -1)])
def test_the_shoulder_is_what_scipy_finds_either_way_up(engine, reflected, way):
    smooth = uniform_filter1d(uniform_filter1d(pulse(reflected), 25), 20)
    slope = np.gradient(smooth - uniform_filter1d(smooth, 605))[5000:]
    at = slope[:500].argmax()
    expected = 2000 + 1000 * (slope[at + 65] + slope[at + 150] / 2) / slope[at]
    assert measured(engine, way * pulse(reflected)).shoulder == pytest.approx(expected, abs=25)


def test_the_error_is_that_of_a_mean_of_scattered_times(engine):
    late_s = np.random.default_rng(1).normal(0, 0.008, len(BEATS_S))
    expected_us = 1e6 * late_s.std() / np.sqrt(SECONDS / 0.913)
    assert measured(engine, pulse(0.3, late_s)).error_us == pytest.approx(expected_us, rel=0.25)
    assert measured(engine, pulse(0.3)).error_us < 200
