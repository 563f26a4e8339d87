"""One synthetic ECG and pulse, for the tests to save in many ways."""

import numpy as np

from pulseband.synth import Resident, synthesize

HZ = 100
_made = synthesize(Resident(hr=72), seconds=30, ecg_hz=HZ).recording
ECG = _made.ecg.values.round(3)
PPG = _made.ppg.values.round()
T = np.arange(len(ECG)) / HZ


def rows(form, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(*columns, strict=True))


def stamps(form="12:01:{:06.3f}"):
    return [form.format(t) for t in T]


def assert_is(channel, values, atol=1e-3):
    assert channel.rate_hz == HZ
    np.testing.assert_allclose(channel.values, values, atol=atol)
