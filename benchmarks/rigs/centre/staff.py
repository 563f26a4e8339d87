"""Staff with simulated phones, for a centre's notifications."""

from pulseband.centre.notifications import _routes, service
from pulseband.centre.notifications.models import Shift, Subscription


def with_phone(rig, pushes, name, role="nurse", on_duty=True, **shift):
    """Adds a login, and gives its phone at the push service `pushes`."""
    user = rig.user(role, name)
    with rig.database.write() as db:
        phone = pushes.new_phone(_routes.public_key(db))
        _routes.subscribe(db, user, Subscription(**phone.subscription()), "https://localhost")
        if on_duty:
            service.begin_duty(db, user, Shift(**shift))
    return phone


def rings(phone):
    """The titles that have sounded on it."""
    return [push.message["title"] for push in phone.pushes if not push.message["quiet"]]
