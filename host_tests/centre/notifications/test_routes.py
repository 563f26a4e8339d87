"""Phones and Apprise routes, through the API and the pages."""

import asyncio
import json

import pytest

from benchmarks.rigs.centre.receivers import json_receiver, refusing_address
from benchmarks.rigs.centre.rig import text_of
from benchmarks.rigs.centre.staff import rings, with_phone
from pulseband.centre.alerts import escalation
from pulseband.centre.alerts.tables import alerts
from pulseband.centre.notifications._dispatch import send_due
from pulseband.centre.notifications.tables import routes
from pulseband.centre.storage import home

ACKNOWLEDGE = "/api/push/acknowledge"


@pytest.fixture
def pager():
    with json_receiver() as receiver:
        yield receiver


def call(rig, name="Zofia Wójcik", room="14"):
    rig.deliver(rig.wearer(name, room=room)[1], "alert", kind="help", state="raised")
    send_due(rig.database)


def add_route(admin, address, **more):
    return admin.post("/api/routes", json={"label": "Pager", "address": address, **more})


def subscribe(client, phone):
    assert client.post("/api/push/subscriptions", json=phone.subscription()).status_code == 201


def bearer(phone):
    return {"Authorization": f"Bearer {phone.pushes[0].message['token']}"}


def still_open(rig, kind):
    return [
        alert.detail for alert in rig.rows(alerts) if alert.kind == kind and not alert.closed_at
    ]


def test_a_notifications_token_acknowledges_its_own_alert_and_opens_nothing_else(rig, pushes):
    ann, bea = with_phone(rig, pushes, "ann"), with_phone(rig, pushes, "bea")
    call(rig)
    call(rig, "Jan Nowak")
    locked = rig.stranger()
    for path in ("/api/ward", "/api/alerts/1"):
        assert locked.get(path, headers=bearer(ann)).status_code == 401
    assert locked.post(ACKNOWLEDGE, headers={"Authorization": "Bearer old"}).status_code == 401
    for phone in (ann, bea):
        answer = locked.post(ACKNOWLEDGE, headers=bearer(phone))
        assert answer.json() == {"text": "Acknowledged by ann."}
    assert [alert.acknowledged_by for alert in rig.rows(alerts)] == ["ann", None]


def test_a_disabled_login_is_neither_told_nor_able_to_answer(rig, pushes, time):
    phone = with_phone(rig, pushes, "ann")
    call(rig)
    changed = rig.client("administrator").post(
        "/admin/users/ann", data={"role": "nurse", "disabled": "on"}
    )
    assert changed.status_code == 303
    assert rig.stranger().post(ACKNOWLEDGE, headers=bearer(phone)).status_code == 401
    time.now += 60
    send_due(rig.database)
    assert len(phone.pushes) == 1


def test_a_phone_that_is_handed_on_rings_once_and_answers_for_its_new_user(rig, pushes):
    ann, bea = rig.client(name="ann"), rig.client(name="bea")
    phone = pushes.new_phone(ann.get("/api/push/key").json()["key"])
    for client in (ann, ann, bea):
        subscribe(client, phone)
    call(rig)
    assert len(rings(phone)) == 1
    assert "by bea" in rig.stranger().post(ACKNOWLEDGE, headers=bearer(phone)).text


def test_a_third_party_gets_a_name_only_if_the_home_allows_it_and_no_markup(rig, pager):
    admin = rig.client("administrator")
    assert add_route(admin, f"json://{pager.address}/s3cret").status_code == 201
    call(rig)
    assert admin.post("/phones/names", data={"allowed": "on"}).status_code == 303
    call(rig, "Jan Nowak", "<!here> @all")
    first, second = pager.bodies
    assert first["title"] == "Call for help: room 14" and "Zofia" not in json.dumps(first)
    assert "Jan Nowak" in second["title"] and not set("<>@") & set(second["title"])


def test_a_failing_route_is_shown_and_alerted_and_recovers_by_itself(
    rig, pager, pushes, time, caplog
):
    caplog.set_level("DEBUG")
    admin, phone = rig.client("administrator"), with_phone(rig, pushes, "ann")
    add_route(admin, f"json://{pager.address}/s3cret")
    pager.status = 500
    assert admin.post("/api/routes/2/test").status_code == 400

    def wait(seconds):
        time.now += seconds
        send_due(rig.database)
        rig.watch(time.now)
        return still_open(rig, "route_failing")

    assert not wait(10)
    assert wait(10) == wait(1) == ["Pager: its service did not take the message"]
    assert rings(phone) == ["Notifications are failing"]
    shown = [admin.get(path).text for path in ("/phones/routes", "/api/routes", "/api/audit")]
    assert "Failing" in shown[0] and "s3cret" not in "".join(shown) + caplog.text
    pager.status = 200
    assert not wait(300)


def test_a_withdrawn_subscription_is_alerted_at_once_and_not_tried_again(rig, pushes, time):
    phone = with_phone(rig, pushes, "ann")
    phone.status = 410
    call(rig)
    rig.watch(time.now)
    assert still_open(rig, "route_failing") == [
        "ann (Phone): the phone has withdrawn its subscription"
    ]
    time.now += 600
    send_due(rig.database)
    assert rig.rows(routes)[0].failures == 1


def test_a_home_with_phones_is_told_when_no_nurse_on_duty_has_one(rig, pushes, time):
    rig.watch(time.now)
    with_phone(rig, pushes, "ann", hours=8)
    rig.watch(time.now)
    assert not rig.rows(alerts)
    time.now += 8 * 3600
    rig.watch(time.now)
    assert still_open(rig, "nobody_on_duty")


def test_a_webhook_that_keeps_failing_is_alerted_but_not_to_itself(rig, pager, time):
    with rig.database.write() as db:
        home.update(db, webhook=f"http://{pager.address}/")
    call(rig)
    alerted = []
    for wait_s, pager.status in ((120, 500), (30, 500), (120, 500), (30, 200)):
        time.now += wait_s
        asyncio.run(escalation.escalate(rig.database))
        alerted.append(len(still_open(rig, "webhook_failing")))
    assert alerted == [0, 1, 1, 0]
    assert [body["alert"]["kind"] for body in pager.bodies] == ["help"] * 4


def test_a_route_on_which_nothing_listens_fails_its_test_in_words(rig):
    admin = rig.client("administrator")
    with refusing_address() as address:
        add_route(admin, f"json://{address}/s3cret")
        answer = admin.post("/api/routes/1/test")
    assert answer.status_code == 400 and "did not get through" in answer.text


def test_bad_addresses_keys_and_tiers_are_refused(rig, pushes):
    admin = rig.client("administrator")
    for address in ("s3cret", "nothing://s3cret", "json://127.0.0.1:99999/s3cret", "json://"):
        answer = add_route(admin, address)
        assert answer.status_code == 400 and "s3cret" not in answer.text, address
    good = pushes.new_phone("").subscription()
    endpoints = ["http://localhost/", "https://2130706433/", "https://127.0.0.1:99999/", "file:///"]
    changes = [{"endpoint": endpoint} for endpoint in endpoints]
    changes += [{"keys": good["keys"] | {key: "AAAA"}} for key in good["keys"]]
    for change in changes:
        assert admin.post("/api/push/subscriptions", json=good | change).status_code == 422, change
    assert not rig.rows(routes)
    usual = admin.get("/api/tiers").json()
    for change in ({"first_s": 5}, {"repeat_s": None}, {"third_s": None}, {"second_s": 150}):
        answer = admin.put("/api/tiers/emergency", json=usual["emergency"] | change)
        assert answer.status_code in (400, 422), change
    assert admin.get("/api/tiers").json() == usual


def test_staff_change_only_their_own_duty_and_routes(rig, pushes):
    with_phone(rig, pushes, "ann")
    nurse = rig.client(name="bea")
    refused = [
        nurse.delete("/api/duty/ann"),
        nurse.delete("/api/routes/1"),
        nurse.post("/api/routes/1/test"),
        add_route(nurse, "json://127.0.0.1:0/"),
        rig.client("technician").get("/phones/wards"),
    ]
    assert [answer.status_code for answer in refused] == [403] * 5


def test_wards_duty_and_tiers_are_set_on_the_pages(either):
    resident, admin = either.resident(room="14"), either.client("administrator")
    tiers = {"first_s": 0, "second_s": 30, "third_s": "", "other_wards_s": "", "repeat_s": 45}
    for path, form in (
        ("/phones/wards", {"name": "<b>Oak", "resident_ids": [resident]}),
        ("/phones/duty", {"tier": 2, "hours": "", "ward_ids": [1]}),
        ("/phones/tiers/urgent", tiers),
    ):
        assert admin.post(path, data=form).status_code == 303
    assert "Second <b>Oak No end No working phone" in text_of(admin.get("/phones"))
    assert "Its residents 14 Zofia" in text_of(admin.get("/phones/wards"))
    assert admin.get("/api/tiers").json()["urgent"] == {
        name: None if wait == "" else wait for name, wait in tiers.items()
    }
    assert admin.post("/phones/wards/1/remove").status_code == 303
    assert "Second Whole home" in text_of(admin.get("/phones"))
