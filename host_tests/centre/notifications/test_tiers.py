"""Who is told of an alert, and when. Every push is decrypted by the phone that it was sent to."""

from concurrent.futures import ThreadPoolExecutor

from benchmarks.rigs.centre.staff import rings, with_phone
from pulseband.centre.alerts import _life
from pulseband.centre.alerts import service as alerts
from pulseband.centre.notifications import _queue, service
from pulseband.centre.notifications._dispatch import send_due
from pulseband.centre.notifications.models import NewWard
from pulseband.centre.notifications.tables import notifications
from pulseband.centre.transfer import backups, privacy

CALL = "Call for help: Zofia Wójcik, room 14"


def call(rig, kind="help"):
    resident, band = rig.wearer(room="14")
    rig.deliver(band, "alert", kind=kind, state="raised")
    return resident, band


def after(rig, time, seconds, *phones):
    """How often each phone has rung by then."""
    time.now += seconds
    with rig.database.write() as db:
        _life.sound_overdue(db, time.now)
    send_due(rig.database)
    return [len(rings(phone)) for phone in phones]


def answer(rig, step, by="ann"):
    with rig.database.write() as db:
        step(db, 1, by)


def test_a_call_goes_up_the_tiers_then_to_other_wards_and_repeats(either, pushes, time):
    resident, _ = call(either)
    with either.database.write() as db:
        own = service.save_ward(db, NewWard(name="Oak", resident_ids=[resident]))
        other = service.save_ward(db, NewWard(name="Elm"))
    phones = [
        with_phone(either, pushes, "ann", ward_ids=[own]),
        with_phone(either, pushes, "bea", tier=2),
        with_phone(either, pushes, "cat", "doctor", tier=3),
        with_phone(either, pushes, "dee", ward_ids=[other]),
        with_phone(either, pushes, "off", on_duty=False),
        with_phone(either, pushes, "tom", "technician"),
    ]
    assert [after(either, time, seconds, *phones) for seconds in (0, 59, 1, 60, 60)] == [
        [1, 0, 0, 0, 0, 0],
        [1, 0, 0, 0, 0, 0],
        [2, 1, 0, 0, 0, 0],
        [3, 2, 1, 0, 0, 0],
        [4, 3, 2, 1, 0, 0],
    ]
    push = phones[1].pushes[0]
    assert push.message["title"] == CALL and "Unanswered for 1 min" in push.message["body"]
    assert push.headers["Urgency"] == "high"


def test_an_answer_quiets_the_phones_until_it_is_overdue_and_then_the_next_is_told_too(
    rig, pushes, time
):
    phones = [with_phone(rig, pushes, name, tier=t) for t, name in enumerate(("ann", "bea"), 1)]
    call(rig)
    after(rig, time, 0)
    answer(rig, alerts.acknowledge)
    assert after(rig, time, 179, *phones) == [1, 0]
    [shown] = phones[0].notifications()
    assert (shown["body"], shown["token"], phones[1].pushes) == ("Acknowledged by ann.", None, [])
    assert after(rig, time, 1, *phones) == [2, 1]
    answer(rig, alerts.close, "bea")
    assert after(rig, time, 600, *phones) == [2, 1]
    assert [phone.notifications()[0]["body"] for phone in phones] == ["Closed by bea."] * 2
    assert not rig.rows(notifications)


def test_an_empty_or_unreachable_tier_takes_no_time(rig, pushes, time):
    first, third = with_phone(rig, pushes, "ann"), with_phone(rig, pushes, "cat", tier=3)
    first.status = 503
    call(rig)
    assert after(rig, time, 0, first, third) == [0, 1]
    first.status = 201
    assert after(rig, time, 2, first, third) == [1, 1]
    with rig.database.read() as db:
        told = [(event.event, event.note) for event in _life.events(db, 1)][1:]
    assert told == [
        ("not_reached", "ann (Phone): its push service answered 503"),
        ("told", "cat (Phone)"),
        ("told", "ann (Phone)"),
    ]


def test_after_the_last_shift_has_ended_only_an_emergency_rings(rig, pushes, time):
    phone = with_phone(rig, pushes, "ann", hours=1)
    time.now += 3600
    _, band = call(rig, "hr_high")
    rig.deliver(band, "alert", kind="help", state="raised")
    after(rig, time, 0)
    assert rings(phone) == [CALL]


def test_a_low_battery_waits_and_is_told_once_and_a_technician_gets_no_name(rig, pushes, time):
    phone = with_phone(rig, pushes, "tom", "technician")
    call(rig, "battery_low")
    assert [after(rig, time, s, phone) for s in (599, 1, 7200)] == [[0], [1], [1]]
    assert rings(phone) == ["Battery low: room 14"]


def test_a_phone_is_told_at_once_of_a_place_and_of_a_fall_that_gets_worse(rig, pushes, time):
    phone = with_phone(rig, pushes, "ann")
    _, band = call(rig, "fall")
    fall = band.seq
    after(rig, time, 0)
    with rig.database.write() as db:
        alerts.set_place(db, 1, "First floor, Lounge")
    after(rig, time, 1)
    rig.deliver(band, "alert", kind="fall", state="lying_still", about=fall)
    assert after(rig, time, 1, phone) == [3]
    [shown] = phone.notifications()
    assert shown["body"].startswith("First floor, Lounge. Lying still") and shown["urgency"] == 3


def test_several_workers_send_each_notification_once(either, pushes, time):
    phones = [with_phone(either, pushes, name) for name in ("ann", "bea")]
    for _ in range(6):
        call(either)
    with ThreadPoolExecutor() as workers:
        list(workers.map(send_due, [either.database] * 4))
    assert [rings(phone) for phone in phones] == [[CALL] * 6] * 2


def test_what_a_dead_worker_claimed_is_sent_even_after_a_restore(rig, pushes, time, tmp_path):
    phone = with_phone(rig, pushes, "ann")
    call(rig)
    with rig.database.write() as db:
        assert _queue.claim_due(db, {})
    backups.back_up(rig.database, tmp_path / "backup")
    backups.restore(rig.database, tmp_path / "backup", replace=True)
    assert [after(rig, time, s, phone) for s in (29, 1)] == [[0], [1]]


def test_erasing_a_resident_takes_their_notifications_along(either, pushes, time):
    phone = with_phone(either, pushes, "ann")
    resident, _ = call(either)
    after(either, time, 0)
    with either.database.write() as db:
        service.save_ward(db, NewWard(name="Oak", resident_ids=[resident]))
        privacy.erase(db, resident)
    after(either, time, 60)
    assert rings(phone).count(CALL) == 1


def test_the_longest_texts_fit_a_push(rig, pushes, time):
    phone = with_phone(rig, pushes, "ann")
    rig.deliver(rig.wearer("\U00020bb7" * 120)[1], "alert", kind="help", state="raised")
    with rig.database.write() as db:
        alerts.set_place(db, 1, "\U00020bb7" * 2000)
    assert after(rig, time, 0, phone) == [1]
