import re

from benchmarks.rigs.centre.rig import text_of
from dsp import refusals
from host_tests.band.rig import BAND, START_S, at, live
from link.codec import GAP
from pulseband.centre.devices import service as devices


def test_a_refusal_shows_its_reason_and_pressure_is_called_an_estimate(rig):
    resident, band = rig.wearer()
    rig.touch(band)
    rig.touch(band, refusal=refusals.TREMOR)
    nurse, base = rig.client(), f"/residents/{resident}"
    refused = text_of(nurse.get(f"{base}/measurements?refused=true"))
    assert "Tremor or movement" in refused
    assert "128/76" not in refused
    for path in ("/", base, f"{base}/measurements", f"{base}/measurements/1", f"{base}/report"):
        assert re.search(r"estimate.{0,160}128", text_of(nurse.get(path))), path
    assert nurse.get(f"/api{base}/measurements").json()["items"][0]["sys_estimate"] == 128


def test_a_touch_shows_its_strip_marks_intervals_and_rhythm(either):
    resident, band = either.wearer()
    wave = {"touch": 7, "channel": "ecg", "rate_hz": 250, "total": 600}
    either.deliver(band, "waveform", first=400, samples=[-900] * 200, **wave)  # before its touch
    either.deliver(band, "waveform", first=0, samples=[50, GAP] * 100, **wave)
    either.deliver(band, "waveform", first=0, samples=[1, GAP, 3, 4], **wave | {"channel": "pulse"})
    marks = [1000, None, None, None, 960, 980, 1020, 1050, 1150, 1250, 1340]
    either.deliver(band, "marks", touch=7, first=0, total=22, marks=marks)
    either.deliver(band, "ecg", touch=7, rhythm="af", inverted=True, qrs_ms=92, qtc_ms=431)
    either.touch(band, touch=7, refusal=refusals.IRREGULAR_RHYTHM)
    nurse, path = either.client(), f"/residents/{resident}/measurements/1"

    page = text_of(nurse.get(path))
    assert all(s in page for s in ("atrial fibrillation", "QRS 92 ms", "QTc 431", "Finger pulse"))
    strip = nurse.get(f"{path}/ecg.svg").text
    assert "25 mm/s, 10 mm/mV" in strip
    assert "turned over" in strip
    touch = nurse.get(f"/api{path}").json()
    assert touch["waveforms"]["ecg"]["samples"] == [50, None] * 100 + [None] * 200 + [-900] * 200
    assert [(b["t"], b["p_on"], b["t_off"]) for b in touch["beats"]] == [(1.0, None, 1.34)]
    other = either.resident("Jan Nowak")
    assert nurse.get(f"/residents/{other}/measurements/1").status_code == 404


def test_a_whole_bands_alert_of_danger_is_shown_at_once_and_then_with_its_strip(rig, time):
    run = live(30, at(1, "heart"), at(5, "touch", seconds=17), at(13, "heart", danger="vf"))
    frames = [(bytes.fromhex(event["sealed"]), START_S + event["t"]) for event in run.of("message")]
    resident = rig.resident()
    with rig.database.write() as db:
        devices.enrol(db, BAND)
        devices.assign(db, BAND.id, resident, 0)
    time.now = START_S + 30
    nurse = rig.client()
    (alert,) = run.alerts("dangerous_rhythm")

    rig.centre.intake.take([frame for frame in frames if frame[1] <= START_S + alert["t"]])
    page = text_of(nurse.get("/alerts"))
    assert "ventricular fibrillation" in page and "The ECG has not arrived yet" in page

    rig.centre.intake.take(frames)
    strip = nurse.get(re.search(r'src="([^"]*ecg\.svg[^"]*)"', nurse.get("/alerts").text)[1])
    assert strip.status_code == 200 and "25 mm/s" in strip.text
