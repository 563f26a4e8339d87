"""The networks that tell beats from noise, against the script that writes them."""

from itertools import islice

import numpy as np

from dsp.beats import _weights
from tools import fit_beats

RELEASED = {"shape": list(_weights.SHAPE), "rhythm": list(_weights.RHYTHM)}


def share_right(weights, rows):
    inputs = rows[:, :-1] / 64 - 1
    units = (np.array(weights[1:]) - 128).reshape(-1, inputs.shape[1] + 2)
    hidden = np.maximum(0, inputs @ units[:, 1:-1].T / 32 + units[:, 0] / 16)
    return np.mean((hidden @ units[:, -1] + weights[0] - 128 > 0) == rows[:, -1])


def test_the_file_is_as_the_script_writes_it():
    assert fit_beats.source(RELEASED) == fit_beats.WEIGHTS.read_text()


def test_a_short_new_fit_does_no_better_on_the_scripts_examples(data, engine, monkeypatch):
    """It would, if an input had changed its meaning since the weights were fitted."""
    monkeypatch.setattr(fit_beats, "_STEPS", 1000)
    clips = fit_beats.Material(data, fit_beats._stress.FITTED_RECORDS[::4]).clips(simulated=0)
    for name, rows in fit_beats.examples(islice(clips, 0, None, 4), RELEASED, engine).items():
        new = fit_beats.train(rows[::2], 8)
        assert share_right(RELEASED[name], rows[1::2]) > share_right(new, rows[1::2]) - 0.02
