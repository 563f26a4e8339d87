import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from sqlalchemy.exc import OperationalError

from benchmarks.rigs.centre.rig import Device, Rig
from link import codec, envelope
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.tables import devices as devices_table
from pulseband.centre.feature import Feature
from pulseband.centre.intake.tables import dropped, set_aside
from pulseband.centre.readings.tables import hourly, latest, vitals
from pulseband.link import sealing


def counts(rig):
    return {reason: count for reason, count, _ in rig.rows(dropped)}


def test_a_reading_is_stored_in_plain_units_and_acknowledged(either, time):
    resident, band = either.wearer()
    [ack] = either.deliver(band, "reading", hr_x10=725, skin_centi_c=3312, battery_percent=80)
    [row] = either.rows(vitals)
    assert (row.resident_id, row.taken_at, row.hr, row.skin_c) == (resident, time.now, 72.5, 33.12)
    assert ack["seqs"] == [band.seq]
    assert either.rows(devices_table)[0].battery_percent == 80


def test_a_repeat_is_acknowledged_again_but_stored_once_and_is_no_sign_of_life(either, time):
    _, band = either.wearer()
    frame, first_heard = band.seal("reading", hr_x10=700), time.now
    either.take(frame, frame)
    time.now += 600
    resealed = band.seal("reading", seq=band.seq, hr_x10=700)
    [(_, ack)] = either.take(frame, resealed)
    assert band.seq in band.hear(ack)["seqs"]
    assert either.count(vitals) == either.rows(hourly)[0]._mapping["count"] == 1
    assert counts(either) == {"replayed": 3}
    assert either.rows(devices_table)[0].last_seen_at == first_heard


def test_bad_messages_are_counted_and_dropped_while_the_good_one_is_stored(either):
    _, band = either.wearer()
    revoked, good = either.device(), band.seal("reading", hr_x10=700)
    with either.database.write() as db:
        devices.revoke(db, revoked.id)
    forger = Device()
    forger.id = band.id
    replies = either.take(
        good[:-1] + bytes([good[-1] ^ 1]),
        forger.seal("alert", kind="help", state="raised"),
        sealing.seal(band.key, band.id, {"type": "reading"}),  # the centre's own, reflected
        good + bytes(envelope.MAX_BYTES),
        Device().seal("reading"),
        revoked.seal("reading"),
        b"",
        good,
    )
    assert counts(either) == {
        "forged": 3,
        "oversized": 1,
        "unknown": 1,
        "revoked": 1,
        "malformed": 1,
    }
    assert [device for device, _ in replies] == [band.id]
    assert either.count(vitals) == 1


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(kind=st.integers(1, 12), body=st.binary(min_size=60, max_size=120), fill=st.booleans())
def test_whatever_a_band_seals_intake_goes_on(rig, kind, body, fill):
    band = rig.device()
    plain = bytes([kind]) + bytes(7) + b"\1\0" + (b"\xff" * 4 + bytes(90) if fill else body)
    odd = envelope.seal(sealing.cipher(band.key), envelope.UP, band.id, bytes(12), plain)
    replies = rig.take(odd, band.seal("reading", seq=9, hr_x10=700))
    assert 9 in band.hear(replies[-1][1])["seqs"]


def test_nothing_is_stored_or_acknowledged_when_the_transaction_fails(either):
    def fail(db, arrivals):
        raise OperationalError("", None, OSError("disk full"))

    _, band = either.wearer()
    frame = band.seal("reading", hr_x10=700)
    with pytest.raises(OperationalError):
        Rig(either.database, [Feature("failing", handlers={"reading": fail})]).take(frame)
    assert either.count(vitals) == 0
    assert either.take(frame)
    assert either.count(vitals) == 1


def test_a_message_that_breaks_a_handler_is_set_aside_and_holds_up_no_other(either):
    _, band = either.wearer()
    whole = {"touch": 5, "channel": "ecg", "rate_hz": 250, "first": 0, "total": 1, "samples": [1]}
    frames = band.seal("waveform", **whole | {"touch": None}), band.seal("waveform", **whole)
    [(_, ack)] = either.take(*frames)
    assert len(band.hear(ack)["seqs"]) == 2
    assert [row.message["touch"] for row in either.rows(set_aside)] == [None]
    assert counts(either) == {"set aside": 1}


def test_a_late_reading_does_not_replace_a_newer_value_on_the_ward(either, time):
    _, band = either.wearer()
    either.deliver(band, "reading", hr_x10=700)
    either.deliver(band, "reading", hr_x10=1500, time=time.now - 60)
    assert [row.value for row in either.rows(latest)] == [70]
    assert [(row.low, row.high, row.total) for row in either.rows(hourly)] == [(70, 150, 220)]


def test_times_are_never_in_the_future_and_an_unset_clock_gives_an_age(rig, time):
    _, band = rig.wearer()
    rig.deliver(band, "reading", time=time.now + 10**6)
    rig.deliver(band, "reading", time=90, clock=codec.CLOCK_AGE)
    assert [row.taken_at for row in rig.rows(vitals)] == [time.now, time.now - 90]


def test_a_band_that_lies_on_a_table_gives_its_wearer_no_values(rig):
    _, band = rig.wearer()
    rig.deliver(band, "reading", skin_centi_c=2100, worn=False)
    assert (rig.count(vitals), rig.count(latest)) == (1, 0)
