"""The accuracy that docs/figures.md promises, on the real recordings."""

import pytest

from pulseband.evaluation.run import Run
from pulseband.evaluation.sets import beats, pacer, pulse, transit


@pytest.fixture
def run(engine):
    return Run(engine, peers=False)


def test_beats_and_dominant_beats_in_mitdb(data, run):
    (row,) = beats.score(data / "mitdb", run).rows
    assert row["f1"] >= 99.5
    assert row["normal_in_percent"] >= 90 and row["ventricular_in_percent"] <= 5


def test_beats_in_noise_are_found_better_than_by_xqrs(data, run):
    f1 = {row["record"]: row["f1"] for row in beats.score(data / "nstdb", run).rows}
    assert f1["118e12"] > 97.91 and f1["118e06"] > 91.50 and f1["118e00"] > 84.58


def test_clear_spikes_are_found_and_unpaced_records_show_none(data, run):
    paced, unpaced = pacer.score(data / "ludb", run).rows
    assert paced["clear_found"] == paced["clear"] > 0
    assert unpaced["with_spikes_percent"] <= 2


def test_transit_time_survives_delays_inversion_and_spikes(data, run):
    plain, delayed, ecg_inverted, pulse_inverted, *spiked = transit.score(data / "finger", run).rows
    assert plain["files_read_percent"] >= 85
    assert delayed["worst_error_ms"] <= 1.5
    assert ecg_inverted["worst_error_ms"] <= 3 and pulse_inverted["worst_error_ms"] <= 2
    assert len(spiked) == 4
    assert all(row["worst_error_ms"] <= 2 and row["spikes_found_percent"] >= 98 for row in spiked)


def test_heart_rate_from_the_pulse_alone(data, run):
    (row,) = pulse.score(data / "bidmc", run).rows
    assert row["mean_error"] <= 1 and row["answered_percent"] >= 90
