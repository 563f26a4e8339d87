import pytest

from benchmarks.rigs.centre.rig import text_of
from dsp.cuff import refusals
from pulseband.centre.alerts.models import Urgency
from pulseband.centre.alerts.tables import alerts
from pulseband.centre.calibration.tables import (
    beat_streams,
    beats,
    calibration_points,
    cuff_sessions,
)
from pulseband.centre.devices import service as devices
from pulseband.centre.intake.tables import set_aside
from pulseband.centre.transfer import privacy


class Ward:
    """A nurse, a resident with their band, and a cuff unit."""

    def __init__(self, rig):
        self.rig, self.nurse, self.cuff = rig, rig.client(), rig.device("cuff")
        self.resident, self.band = rig.wearer()
        self.api = f"/api/residents/{self.resident}"

    def start(self):
        form = {"cuff_id": self.cuff.id}
        assert self.nurse.post(f"/residents/{self.resident}/cuff", data=form).status_code == 303
        self.number = self.order(self.cuff, "cuff")["session"]

    def order(self, device, type, **fields):
        replies = self.rig.deliver(device, type, **fields)
        return next((reply for reply in replies if reply["type"] == "cuff_session"), None)

    def pair(self, sys=128, dia=82, ptt_us=250_000, band=None, **more):
        fields = {"session": self.number, "outcome": "paired", "hr_x10": 700} | more
        self.rig.deliver(
            band or self.band, "calibration", sys=sys, dia=dia, ptt_us=ptt_us, **fields
        )

    def stream(self, times_ms, number=1, **more):
        values = [
            {"t_ms": t, "sys_x10": 1264, "dia_x10": 810, "ptt_ms_x10": 2500} for t in times_ms
        ]
        fields = {"revision": self.band.settings["revision"]} | more
        self.rig.deliver(self.band, "beats", stream=number, beats=values, **fields)

    def page(self, tab="cuff"):
        return text_of(self.nurse.get(f"/residents/{self.resident}/{tab}"))


@pytest.fixture
def ward(rig, time):
    yield Ward(rig)
    assert not rig.rows(set_aside)


@pytest.mark.parametrize("under_way", [True, False])
def test_a_cuff_that_stays_tight_is_an_emergency_for_the_resident_it_is_on(ward, under_way):
    ward.start()
    if not under_way:
        ward.pair()
    ward.rig.deliver(ward.cuff, "alert", kind="cuff_not_venting", state="raised")
    (alert,) = ward.rig.rows(alerts)
    assert (alert.urgency, alert.device_id) == (Urgency.EMERGENCY, ward.cuff.id)
    assert alert.resident_id == (ward.resident if under_way else None)
    assert "Cuff still tight" in text_of(ward.nurse.get("/"))


def test_a_session_gives_cuff_and_band_one_key_and_ends_in_a_point_on_the_band(either, time):
    ward = Ward(either)
    _, bystander = either.wearer("Another")
    assert "Take a reading at rest" in ward.page() and "switched off" in ward.page()
    ward.start()
    to_cuff, to_band = ward.order(ward.cuff, "cuff"), ward.order(ward.band, "reading")
    assert to_cuff["key"] == to_band["key"] != ward.band.key
    assert (to_cuff["band_id"], to_band["open_s"]) == (ward.band.id, 600)
    assert ward.order(bystander, "reading") is None
    ward.pair()
    ward.pair()
    assert [(p["sys"], p["dia"], p["ptt_us"]) for p in ward.band.settings["points"]] == [
        (128, 82, 250_000)
    ]
    assert ward.order(ward.cuff, "cuff")["open_s"] == 0
    assert "128/82 mmHg saved" in ward.page() and "step test" in ward.page()
    ward.start()
    assert ward.order(ward.band, "reading")["key"] != to_band["key"]


@pytest.mark.parametrize("outcome", ["paired", "no_touch"])
def test_the_units_reading_is_one_vital_sign_whether_or_not_it_calibrates(ward, outcome):
    ward.start()
    for _ in range(2):
        ward.order(ward.cuff, "cuff", session=ward.number, phase="measured", sys=200, dia=115)
    assert [alert.kind for alert in ward.rig.rows(alerts)] == ["cuff_high"]
    ward.pair(200, 115, outcome=outcome)
    (stored,) = ward.nurse.get(f"{ward.api}/observations").json()["items"]
    assert (stored["sys"], stored["dia"], stored["source"]) == (200, 115, "cuff unit")


def test_the_page_follows_the_cuff_and_says_what_to_do_next(ward):
    ward.start()
    assert f"Switch on cuff unit {ward.cuff.id}" in ward.page()
    for report, said in [
        ({"phase": "ready"}, f"For band {ward.band.id}"),
        ({"phase": "squeezing", "mmhg": 96}, "96 mmHg. Keep still"),
        ({"phase": "failed", "refusal": refusals.LEAK}, "Air leak: check the hose"),
        ({"phase": "measured", "sys": 131, "dia": 84}, "131/84 mmHg. Touch the band now"),
    ]:
        ward.order(ward.cuff, "cuff", session=ward.number, **report)
        assert said in ward.page()
    assert not ward.rig.count(calibration_points)
    ward.pair(outcome="other_heart")
    assert "Nothing was saved. The cuff and the band felt different pulse rates" in ward.page()


def test_readings_too_close_set_no_slope_and_the_page_shows_fit_and_age(ward, time):
    ward.start()
    ward.pair(120, 80, 250_000)
    ward.start()
    ward.pair(124, 81, 240_000)
    assert "too close to set a slope" in ward.page()
    ward.start()
    ward.pair(160, 92, 210_000)
    time.now += 300
    page = ward.page()
    assert "this resident's own readings" in page and "5 min old" in page
    assert "210 ms 70 160/92" in page


@pytest.mark.parametrize("spoiler", ["cancelled", "restarted", "other band", "other wearer"])
def test_a_pairing_from_a_dead_session_or_another_wrist_is_not_stored(ward, time, spoiler):
    ward.start()
    number, band = ward.number, ward.band
    if spoiler == "cancelled":
        assert ward.nurse.delete(f"{ward.api}/cuff-session").status_code == 204
        assert ward.order(band, "reading")["open_s"] == 0
    elif spoiler == "restarted":
        ward.start()
    elif spoiler == "other band":
        _, band = ward.rig.wearer("Another")
    else:
        other = ward.rig.resident("Another")
        with ward.rig.database.write() as db:
            devices.unassign(db, band.id)
            devices.assign(db, band.id, other)
    time.now += 60
    ward.pair(band=band, session=number)
    assert not ward.rig.count(calibration_points)


def test_a_session_runs_out_but_a_pairing_delayed_by_an_outage_still_counts(ward, time):
    ward.start()
    paired_at = time.now + 100
    time.now += 700
    assert ward.order(ward.band, "reading") is None
    assert "The ten minutes ran out" in ward.page()
    ward.pair(time=paired_at)
    assert [point.taken_at for point in ward.rig.rows(calibration_points)] == [paired_at]


def test_an_impossible_pairing_is_named_and_not_stored(ward):
    ward.start()
    ward.pair(sys=275, dia=270)
    assert ward.nurse.get(f"{ward.api}/cuff-session").json()["outcome"] == "impossible"
    assert not ward.rig.count(calibration_points)


def test_a_session_needs_a_band_a_free_cuff_unit_and_a_carer(ward):
    def start(resident, cuff_id, client=ward.nurse):
        return client.post(f"/api/residents/{resident}/cuff-session", json={"cuff_id": cuff_id})

    other, _ = ward.rig.wearer("Another")
    assert "no band" in start(ward.rig.resident("Bare"), ward.cuff.id).text
    assert "not a cuff unit" in start(other, ward.band.id).text
    assert start(other, "<b>").status_code == 400
    assert start(999, ward.cuff.id).status_code == 404
    assert start(other, ward.cuff.id, ward.rig.client("technician")).status_code == 403
    assert start(ward.resident, ward.cuff.id).json()["open"]
    assert "in use for another resident" in start(other, ward.cuff.id).text


def test_each_beat_is_kept_once_and_shown_live_until_the_stream_stops(either, time):
    ward = Ward(either)
    assert "must be calibrated first" in ward.page("beats")
    ward.stream([3000, 4000])
    ward.stream([3000, 4000, 5000])
    assert "Live 126/81 mmHg, estimated" in ward.page("beats")
    time.now += 30
    assert "Live" not in ward.page("beats")
    ward.stream([1000], number=2)
    newer, older = ward.nurse.get(f"{ward.api}/beat-streams").json()
    assert (newer["beats"], older["beats"], older["estimated_sys"]) == (1, 3, 126.4)
    kept = ward.nurse.get(f"{ward.api}/beat-streams/{older['id']}").json()
    assert [beat["t_s"] for beat in kept] == [3, 4, 5]
    assert "30 s ago" in ward.page(f"beats/{older['id']}")
    other = either.resident("Another")
    assert ward.nurse.get(f"/residents/{other}/beats/{older['id']}").status_code == 404


def test_beats_made_with_another_wearers_calibration_are_not_kept(ward):
    ward.stream([1000], revision=1)
    assert not ward.rig.count(beats)


def test_erasing_a_resident_takes_their_sessions_and_beats(ward):
    ward.start()
    ward.stream([1000])
    with ward.rig.database.write() as db:
        privacy.erase(db, ward.resident)
    assert [ward.rig.count(table) for table in (cuff_sessions, beat_streams, beats)] == [0, 0, 0]
