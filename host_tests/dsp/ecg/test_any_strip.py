from array import array
from types import SimpleNamespace

import numpy as np
import pytest

from dsp.ecg import report as mark
from dsp.ecg import rhythm
from dsp.ecg.strip import Strip


def hostile_strip(seed):
    """A random shape, repeated at random times and any scale, with gaps and rails."""
    random = np.random.default_rng(seed)
    strip = Strip(int(random.choice([8, 22])))
    size = len(strip.samples)
    usual = random.integers(60, 700)
    at = np.cumsum(50 + random.integers(usual // 2, usual, 4 * size // 250)) - random.integers(80)
    at = at[(at >= 0) & (at < size)]
    shape = np.cumsum(random.normal(size=200)) * np.hanning(200) ** random.choice([1, 40])
    values = np.convolve(np.isin(np.arange(size), at), shape / np.abs(shape).max(), "same")
    values += random.normal(0, random.choice([0, 0.02, 0.5]), size)
    values = np.clip(32768 + values * 10 ** random.uniform(0, 5), 1, 65535).astype(int)
    values[random.integers(size) :][: random.choice([0, 3, 600])] = 0
    strip.samples, strip.count, strip.start_us = array("H", values.tolist()), size, 0
    for one in at.tolist():
        strip.add_beat(SimpleNamespace(t_us=4000 * one, dominant=one % 5 > 0, paced=False))
    return strip


@pytest.mark.parametrize("seed", range(10))
def test_no_strip_overflows_a_word_leaves_a_buffer_or_gives_marks_out_of_order(seed, monkeypatch):
    monkeypatch.setattr(rhythm, "classify", lambda _: mark.OTHER)
    strip = hostile_strip(seed)
    report = strip.analyse("published" if seed % 5 == 4 else "template")
    for row in np.reshape(report.marks, (-1, len(mark.MARKS))).astype(int):
        waves = row[1:4], row[4:8], row[8:]
        ordered = waves if seed % 5 == 4 else [row[1:]]  # the published waves may overlap
        for marks in ordered:
            assert (np.diff(marks[marks != mark.ABSENT]) >= 0).all()
        assert row[row != mark.ABSENT].max() < 4 * strip.count
