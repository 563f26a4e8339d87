from array import array

import numpy as np
import pytest

from dsp.blocks.native import words
from dsp.ecg.frame import SIZE
from dsp.ecg.published import DB4_Q13, denoise, inflections_ms
from dsp.ecg.report import corrected_qt_ms

N = np.arange(SIZE)


def frame(values):
    return array("i", np.rint(values).astype(int).tolist())


def test_the_filter_is_daubechies_4_orthonormal_with_four_vanishing_moments():
    taps = np.array(DB4_Q13) / 8192
    assert np.correlate(taps, taps, "full")[7::2] == pytest.approx([1, 0, 0, 0], abs=3e-4)
    moments = [(taps * (-1) ** np.arange(8) * (np.arange(8) / 8) ** k).sum() for k in range(4)]
    assert moments == pytest.approx([0] * 4, abs=3e-4)


def test_denoising_keeps_a_clean_wave_and_removes_most_noise():
    clean = 1000 * np.exp(-0.5 * ((N - 150) / 12) ** 2)
    noise = np.random.default_rng(0).normal(0, 40, SIZE)
    kept, cleaned = frame(clean), frame(clean + noise)
    denoise(kept, words(SIZE))
    denoise(cleaned, words(SIZE))
    assert np.std(np.array(kept) - clean) < 1
    assert np.std(cleaned[:80]) < 40 / 32**0.5 * 1.5  # five levels leave 1/32 of its power
    assert np.std(np.array(cleaned) - clean) < np.std(noise)


@pytest.mark.parametrize(("width", "shift", "half"), [(8, 0, 22), (6, 2, 20), (15, -4, 40)])
def test_inflection_points_are_those_of_numpys_quartic(width, shift, half):
    wave = frame(500 * np.exp(-0.5 * ((N - 150 - shift) / width) ** 2))
    fit = np.polyfit(np.arange(-half, half + 1), wave[150 - half : 151 + half], 4)
    expected = 4 * np.sort(np.roots(np.polyder(fit, 2)))
    assert inflections_ms(wave, 150, half) == pytest.approx(expected, abs=0.51)


def test_a_straight_line_has_no_inflection():
    assert inflections_ms(frame(3 * N), 150, 20) is None


@pytest.mark.parametrize("rr_ms", [270, 600, 1000, 2000, 3000])
def test_qtc_is_bazetts(rr_ms):
    assert corrected_qt_ms(400, rr_ms) == pytest.approx(400 / (rr_ms / 1000) ** 0.5, abs=1.2)
