from array import array
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.blocks.timing import MISSING, TICK_MASK
from dsp.ecg.strip import COUNTS_PER_STEP, LOST, RATE_HZ, ZERO, Strip

START_US = TICK_MASK - 300_000


def wave(t):
    return 4000 * np.sin(2 * np.pi * 3 * t) + 9000


def fed(counts, rate_hz=500, block=64, skip=()):
    strip = Strip(2)
    for at in range(0, len(counts), block):
        piece = array("i", np.asarray(counts[at : at + block], int).tolist())
        if at not in skip:
            first_us = (START_US + round(at * 1e6 / rate_hz)) & TICK_MASK
            strip.feed(piece, len(piece), first_us, round(256e6 / rate_hz))
    return strip


def kept(strip):
    steps = np.array(strip.samples[: strip.count], float)
    return np.where(steps == LOST, np.nan, (steps - ZERO) * COUNTS_PER_STEP)


@pytest.mark.parametrize("rate_hz", [250, 492.5, 500, 512])
def test_any_rate_lands_on_the_grid_without_delay_across_the_tick_wrap(rate_hz):
    values = kept(fed(wave(np.arange(round(3 * rate_hz)) / rate_hz), rate_hz))
    assert len(values) == 2 * RATE_HZ
    # A delay of 1 ms would make an error of 75.
    assert np.abs(values - wave(np.arange(len(values)) / RATE_HZ))[5:].max() < 45


@settings(max_examples=8)
@given(st.integers(1, 700))
def test_block_size_does_not_matter(block):
    counts = wave(np.arange(600) / 500)
    assert np.array_equal(kept(fed(counts, block=block)), kept(fed(counts)))


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_hum_is_removed(mains_hz):
    values = kept(fed(3000 * np.sin(2 * np.pi * mains_hz * np.arange(1000) / 500)))
    assert np.abs(values[300:]).max() < 60


def test_a_loss_stays_a_gap_and_shifts_nothing_but_one_sample_is_bridged():
    counts = wave(np.arange(1000) / 500)
    counts[100] = counts[300:400] = MISSING
    strip = fed(counts, block=100, skip=[600])
    values, truth = kept(strip), wave(np.arange(500) / RATE_HZ)
    assert np.isnan(values[155:198]).all()
    assert np.isnan(values[302:348]).all()
    assert not np.isnan(values[:150]).any()
    assert np.abs(values - truth[: len(values)])[420:].max() < 100
    assert strip.holds(0, 590)
    assert not strip.holds(500, 900)


def test_full_scale_is_kept_and_never_reads_as_lost():
    values = kept(fed(np.repeat([-(2**17), 2**17 - 1, -(2**20), 2**20], 200)))
    assert values[[90, 190, 290, 390]] == pytest.approx([-(2**17), 2**17] * 2, abs=2000)
    assert not np.isnan(values).any()


def test_only_beats_within_the_strip_are_kept():
    strip = fed(np.zeros(1000))
    for at_us in (-40_000, 500_400, 2_100_000):
        strip.add_beat(
            SimpleNamespace(t_us=(START_US + at_us) & TICK_MASK, dominant=True, paced=False)
        )
    assert list(strip.beats_ms[: strip.beats]) == [500]


def test_feeding_allocates_nothing(micropython):
    printed = micropython("""
import micropython
from dsp.blocks.native import words
from dsp.ecg.strip import Strip
def main():
    strip, block = Strip(1), words(100)
    micropython.heap_lock()
    for i in range(8):
        strip.feed(block, 100, i * 200000, 2000 << 8)
    micropython.heap_unlock()
    print(strip.count)
main()
""")
    assert printed == "250\n"
