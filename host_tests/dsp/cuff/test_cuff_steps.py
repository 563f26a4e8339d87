"""The fixed-point steps of oscillometry against NumPy, with checked 32-bit arithmetic."""

from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import convolve1d

from dsp.blocks.native import words
from dsp.cuff import MMHG, baseline, series

PRESSURES = st.integers(-50 * MMHG, 400 * MMHG)


@given(st.lists(PRESSURES, min_size=300, max_size=320), st.integers(1, 110))
def test_smoothing_is_a_centred_triangle(values, width):
    smoothed = array("i", values)
    series.smooth(smoothed, 0, len(values), width)
    triangle = np.convolve(np.ones(width), np.ones(width)) / width**2
    expected = convolve1d(np.array(values, float), triangle)
    assert smoothed[width:-width] == pytest.approx(expected[width:-width], abs=1)


@given(PRESSURES, PRESSURES, st.integers(1, 200))
def test_a_line_is_drawn_or_added(first, last, steps):
    line = array("i", [7] * steps)
    series.draw_line(line, 0, steps, first, last, 0)
    expected = np.linspace(first, last, steps, endpoint=False)
    assert line == pytest.approx(expected, abs=1)
    series.draw_line(line, 0, steps, 5, 5, 1)
    assert line == pytest.approx(expected + 5, abs=1)


@pytest.mark.parametrize("degree", [1, 3, 5, baseline.MAX_DEGREE])
def test_baseline_is_the_least_squares_polynomial(degree):
    times = np.arange(2401) / 50
    trace = 30 + 160 * np.exp(-times / 20)
    fitted = words(2400)
    baseline.Baseline(array("i", (trace * MMHG).astype(int)), 0, 2400, degree).write(fitted)
    expected = np.polynomial.Polynomial.fit(times[::50], trace[::50], degree)(times[:-1])
    assert np.array(fitted) / MMHG == pytest.approx(expected, abs=0.1)
