import json

import numpy as np
import pytest

from dsp.blocks.timing import MISSING
from host_tests.band.rig import at
from host_tests.kits.rig import boot
from pulseband import recordings
from pulseband.link.enrolment import Enrolment
from pulseband.link.provision import device_files
from pulseband.replay import replay
from pulseband.simulator import tracks
from pulseband.simulator.parts import band_parts, with_options
from pulseband.simulator.world import run_script

KITS = ["bmd101", "ad8232"]
RAMP_NV_PER_MS = 1000
# Prints each ECG sample beside its time on the world's clock.
LISTEN = """
import json, time, hardware
from band import kits
from boards.simulator.device import current
front = kits.front_end(hardware.load())
def heard(samples, count, first_us, period_q8):
    at_us = current().clock.us - time.ticks_diff(time.ticks_us(), first_us)
    print(json.dumps([[at_us + i * (period_q8 >> 8), samples[i]] for i in range(count)]))
front.start()
for _ in range(400):
    time.sleep_ms(17)
    front.deliver(heard, lambda *_: None)
"""


def timing_errors_ms(*steps, clock_error_ppm=3000):
    """The ECG is a ramp, so each sample's value says when it was really taken."""
    ramp = tracks.Track(np.arange(9000) * RAMP_NV_PER_MS, 1000)
    printed = run_script(
        LISTEN,
        with_options(band_parts("bmd101"), "ecg", clock_error_ppm=clock_error_ppm),
        [at(0, "wear"), at(0, "play", signal="ecg", track=ramp), *steps],
        files=device_files(Enrolment.new(), None, parts="bmd101"),
    )
    us, counts = np.concatenate([json.loads(line) for line in printed.splitlines()]).T
    errors = np.where(counts == MISSING, np.nan, us / 1000 - counts * 286 / RAMP_NV_PER_MS)
    return errors[50:]


@pytest.mark.parametrize("ppm", [-15_000, 0, 15_000])
def test_the_bmd101s_own_clock_is_followed(ppm):
    assert np.abs(timing_errors_ms(clock_error_ppm=ppm)).max() < 1


@pytest.mark.parametrize("fault", ["corrupt", "cut", "missing"])
@pytest.mark.parametrize("one_in", [23, 512])  # the second also spoils each status packet
def test_bad_packets_are_skipped_without_shifting_later_samples(fault, one_in):
    errors = timing_errors_ms(
        at(0.5, "packets", fault=fault, one_in=one_in), at(5, "packets", fault="none")
    )
    assert np.abs(errors).max() < 2.5
    assert abs(np.mean(errors)) < 0.5
    assert np.abs(errors[-500:]).max() < 0.7


@pytest.mark.parametrize(
    "steps",
    [
        [at(2, "packets", fault="missing"), at(2.6, "packets", fault="none")],
        [at(2, "stall", ms=600)],
    ],
    ids=["wire off", "buffer overflow"],
)
def test_a_long_loss_is_a_gap_of_its_true_length(steps):
    errors = timing_errors_ms(*steps)
    assert np.isnan(errors).sum() == pytest.approx(300, abs=20)
    assert np.nanmax(np.abs(errors)) < 1


@pytest.mark.parametrize("kit", KITS)
def test_transit_time_agrees_with_replay(kit, data, engine):
    recording = recordings.load(data / "finger" / "f33.csv")
    expected = replay(recording, engine).readings[0]
    signals = tracks.recorded(recording)
    played = [at(3, "play", signal=name, track=signals[name]) for name in ("ecg", "finger")]
    spoilt = [at(0, "packets", fault="corrupt", one_in=101)] if kit == "bmd101" else []
    run = boot(kit, 35, *spoilt, *played, at(3, "touch"))
    (reading,) = run.messages("pressure")
    assert reading["ptt_ms"] == pytest.approx(expected.ptt_ms, abs=8)
    assert reading["hr"] == pytest.approx(expected.hr, abs=2)
    assert run.messages("ecg")[0]["rhythm"] == "regular"
    assert run.alerts() == []


@pytest.mark.parametrize("kit", KITS)
def test_a_loose_lead_gives_a_refusal(kit):
    run = boot(kit, 34, at(2, "touch"), at(15, "lead", loose=True), at(18, "lead", loose=False))
    (reading,) = run.messages("pressure")
    assert (reading["refused"], reading["ptt_ms"]) == ("electrode loose: check the leads", None)


def test_without_a_pulse_sensor_or_display_it_gives_the_heart_rate():
    run = boot("ad8232", 34, at(2, "touch"), absent=["pulse", "display"])
    (reading,) = run.messages("pressure")
    assert reading["hr"] == pytest.approx(72, abs=2)
    assert reading["refused"].startswith("no pulse signal")
    assert run.alerts() == []


def test_a_silent_bmd101_is_reported():
    run = boot("bmd101", 34, at(0, "packets", fault="missing"), at(2, "touch"))
    assert [alert["detail"] for alert in run.alerts("sensor_failed")] == ["ecg"]
    assert run.messages("pressure")[0]["refused"].startswith("no ECG")
