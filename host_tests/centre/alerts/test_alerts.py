import asyncio
import itertools
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from benchmarks.rigs.centre.rig import text_of
from host_tests.centre.alerts.watching import call
from link.messages import CHOICES
from pulseband.centre.alerts import escalation
from pulseband.centre.alerts.intake import KINDS
from pulseband.centre.alerts.models import Urgency
from pulseband.centre.alerts.tables import alerts
from pulseband.centre.storage import home


@pytest.fixture
def webhook(rig):
    """A receiver on loopback, which answers with `.status` and keeps `.bodies`."""

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            server.bodies.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(server.status)
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.bodies, server.status = [], 204
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        with rig.database.write() as db:
            home.update(db, webhook=f"http://127.0.0.1:{server.server_port}/pager")
        yield server
        server.shutdown()


def escalate(rig):
    asyncio.run(escalation.escalate(rig.database))


def test_every_kind_that_a_band_can_send_has_a_title():
    assert set(CHOICES["alert"].split()) == KINDS.keys()


def test_an_alert_is_acknowledged_and_closed_by_name(either):
    _, band = either.wearer(room="12")
    anna, ben = either.client(name="anna"), either.client(name="ben")
    call(either, band, "hr_high", value=1412)
    assert "High pulse Zofia Wójcik · room 12" in text_of(anna.get("/fleet"))  # on every page
    for nurse in (anna, ben):
        assert nurse.post("/api/alerts/1/acknowledge").status_code == 204
    assert "High pulse" not in text_of(anna.get("/fleet"))
    assert ben.post("/api/alerts/1/close", json={"note": "Settled"}).status_code == 204
    assert anna.post("/api/alerts/1/close").json() == {
        "detail": "ben has closed this alert already"
    }
    alert = anna.get("/api/alerts/1").json()
    assert [alert[key] for key in ("detail", "acknowledged_by", "closed_by", "note")] == [
        "141 a minute",
        "anna",
        "ben",
        "Settled",
    ]


def test_a_page_is_told_of_each_change_and_of_nothing_else(either):
    _, band = either.wearer()
    nurse, states = either.client(), []
    for step in (
        lambda: None,
        lambda: call(either, band, "fall"),
        lambda: call(either, band, "fall", "confirmed", about=band.seq),
        lambda: nurse.post("/api/alerts/1/acknowledge"),
    ):
        step()
        states.append(nurse.get("/live").text.split('data-state="')[1].split('"')[0])
        assert nurse.get("/live", params={"seen": states[-1]}).status_code == 204
    assert len(set(states)) == 4


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_a_fall_and_its_outcomes_make_one_alert_in_whatever_order_they_come(rig, time, order):
    _, band = rig.wearer()
    fell_at = time.now - 30
    frames = [band.seal("alert", kind="fall", state="raised", time=fell_at)]
    about = band.seq
    frames += [
        band.seal("alert", kind="fall", state=s, about=about) for s in ("confirmed", "lying_still")
    ]
    for index in order:
        rig.take(frames[index])
    [alert] = rig.rows(alerts)
    assert (alert.outcome, alert.urgency, alert.raised_at) == (
        "lying_still",
        Urgency.EMERGENCY,
        fell_at,
    )


def test_a_fall_shows_at_once_and_lying_still_sounds_it_again(either):
    _, band = either.wearer()
    nurse, about = either.client(), call(either, band, "fall")
    assert "The wearer has not cancelled it yet" in text_of(nurse.get("/live"))
    nurse.post("/api/alerts/1/close")
    call(either, band, "fall", "lying_still", about=about)
    assert 'data-urgency="3"' in nurse.get("/live").text
    assert "Lying still" in text_of(nurse.get("/alerts"))


def test_a_cancelled_fall_stays_to_be_seen_but_is_not_escalated(rig, webhook, time):
    _, band = rig.wearer()
    call(rig, band, "fall", "cancelled", about=call(rig, band, "fall"))
    time.now += 1000
    escalate(rig)
    [alert] = rig.rows(alerts)
    assert (alert.urgency, alert.closed_at, webhook.bodies) == (Urgency.NOTICE, None, [])


def test_an_ended_medical_alert_waits_for_a_nurse_and_a_technical_one_closes_itself(either):
    _, band = either.wearer()
    call(either, band, "convulsion", "cleared", about=call(either, band, "convulsion"))
    call(either, band, "band_off")
    call(either, band, "band_on")
    for part in ("skin", "air"):
        call(either, band, "sensor_failed", detail=part)
    call(either, band, "sensor_failed", "cleared", detail="air")  # after a restart, with no `about`
    still_open = [
        (a.kind, a.detail, bool(a.cleared_at)) for a in either.rows(alerts) if not a.closed_at
    ]
    assert still_open == [("convulsion", "", True), ("sensor_failed", "skin", False)]


def test_a_call_from_an_unassigned_band_is_still_shown(rig):
    band = rig.device()
    call(rig, band)
    assert f"Call for help Device {band.id}, not assigned" in text_of(rig.client().get("/"))


def test_a_silent_band_alerts_once_and_clears_when_it_is_heard(either, time):
    resident, band = either.wearer()
    either.device()  # a spare in the cupboard
    for _ in range(2):
        time.now += 300 + 600  # its sending interval, and the home's patience
        either.watch()
        assert not [alert for alert in either.rows(alerts) if not alert.closed_at]
        time.now += 1
        either.watch()
        either.watch()
        assert [(a.kind, a.resident_id) for a in either.rows(alerts) if not a.closed_at] == [
            ("silent", resident)
        ]
        either.deliver(band, "reading")
        either.watch()
    assert [bool(alert.closed_at) for alert in either.rows(alerts)] == [True, True]


def test_the_centres_own_outage_makes_one_alert_and_not_one_for_each_band(rig, time):
    rig.wearer()
    lost_at = time.now
    time.now += 3600
    rig.centre.watch(False, lost_at)
    rig.watch(hearing_since=time.now)
    assert [(alert.kind, bool(alert.closed_at)) for alert in rig.rows(alerts)] == [("deaf", True)]


def test_only_an_unanswered_alert_escalates_and_it_is_tried_until_it_is_taken(rig, webhook, time):
    _, band = rig.wearer(room="12")
    call(rig, band, "hr_low")
    call(rig, band)
    rig.client().post("/api/alerts/1/acknowledge")
    tries = []
    for wait_s, webhook.status in ((119, 204), (1, 500), (1, 204), (30, 204), (300, 204)):
        time.now += wait_s
        escalate(rig)
        tries.append(len(webhook.bodies))
    assert tries == [0, 1, 1, 2, 2]
    alert = webhook.bodies[-1]["alert"]
    assert (alert["kind"], alert["room"], alert["urgency"]) == ("help", "12", "emergency")


def test_an_administrator_can_try_the_webhook(rig, webhook):
    admin = rig.client("administrator")
    assert admin.post("/admin/webhook").status_code == 303
    webhook.status = 404
    assert "it answered 404" in admin.post("/admin/webhook").text
    assert admin.put("/api/home", json={"webhook": "pager"}).status_code == 422
