"""What the tests of alerts do to a centre, and ask of it."""

from pulseband.centre.alerts import service as alerts


def call(rig, band, kind="help", state="raised", **fields):
    rig.deliver(band, "alert", kind=kind, state=state, **fields)
    return band.seq


def sounding(rig):
    """The kinds in a nurse's banner, in its order."""
    with rig.database.read() as db:
        return [alert.kind for alert in alerts.unanswered(db, medical=True)]


def after(rig, time, seconds, hearing_since=0):
    """What sounds when that much later the centre has run its checks."""
    time.now += seconds
    rig.watch(hearing_since)
    return sounding(rig)
