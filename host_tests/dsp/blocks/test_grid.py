from array import array

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dsp.blocks.grid import Grid
from dsp.blocks.native import words
from dsp.blocks.timing import MISSING, TICK_MASK

START_US = TICK_MASK - 9000


def drained(grid, count=None):
    out = words(grid.waiting if count is None else count)
    grid.read(out, len(out))
    return list(out)


@given(st.lists(st.tuples(st.integers(1, 9000), st.integers(-(2**18), 2**18)), min_size=2))
def test_uneven_samples_are_interpolated_as_by_numpy_across_the_tick_wrap(steps):
    times = np.cumsum([step for step, _ in steps]) - steps[0][0]
    grid = Grid(500, 9000, 500)
    grid.start(START_US)
    for t_us, (_, value) in zip(times, steps, strict=True):
        grid.put_one(value, START_US + int(t_us))
    expected = np.interp(np.arange(0, times[-1] + 1, 2000), times, [value for _, value in steps])
    assert np.abs(drained(grid) - expected).max() <= 2**19 / 1000
    assert not grid.lost


def test_a_long_loss_is_a_gap_and_a_short_one_is_bridged():
    grid = Grid(500, 4000, 20)
    samples = array("i", [0, MISSING, 20, MISSING, MISSING, 50])
    grid.put(samples, 6, 0, 2000 << 8)
    assert drained(grid) == [0, 10, 20, MISSING, MISSING, 50]
    assert grid.lost


def test_slots_read_too_late_or_too_early_are_missing_and_later_ones_keep_their_time():
    grid = Grid(500, 4000, 3)
    grid.put(array("i", range(5)), 5, 0, 2000 << 8)
    assert drained(grid, 6) == [MISSING, MISSING, 2, 3, 4, MISSING]
    grid.put(array("i", [5, 6]), 2, 10_000, 2000 << 8)
    assert (grid.next_us, drained(grid)) == (12_000, [6])
