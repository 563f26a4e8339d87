"""Keeps each alert until it has been posted, and each call until the centre has it."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# These are worth more than the measurement that posting them may spoil.
EMERGENCIES = ("help", "fall", "convulsion", "no_pulse", "dangerous_rhythm", "no_heartbeat")

_MOST_HELD = const(16)
_MOST_KEPT = const(32)
_RETRY_MS = const(1000)
_OLDEST_MS = const(1 << 28)  # an age stops here, and so stays a small integer on a board


def is_call(kind: str, state: str) -> bool:
    """Whether this message summons a nurse. A fall does so once it can no longer be cancelled."""
    if kind == "fall":
        return state in ("confirmed", "lying_still")
    return state == "raised" and kind in EMERGENCIES


def _subject(kind: str, detail: str | None) -> str:
    """Several parts can fail at once, each with an alert of its own."""
    return f"{kind} {detail}" if kind.endswith("_failed") else kind


class Alert:
    """`seq` is its number once it has been posted. `waiting` is whether it needs posting now."""

    def __init__(self, *fields: "Any") -> None:
        self.kind, self.state, self.value, self.detail, self.touch, self.seq, self.about = fields
        self.waiting = self.seq is None
        self.age_ms = self.retry_ms = 0


class Alerts:
    """`open` holds the number of each alert that was raised and has not ended, by its subject.

    `changed` is set whenever `saved` would give something new.
    """

    def __init__(self, saved: dict) -> None:
        self.open: dict[str, int | None] = dict(saved.get("open", {}))
        self.kept = [Alert(*fields) for fields in saved.get("kept", ())]
        self.changed = False

    def saved(self) -> dict:
        kept = [[a.kind, a.state, a.value, a.detail, a.touch, a.seq, a.about] for a in self.kept]
        return {"open": dict(self.open), "kept": kept}

    def add(
        self,
        kind: str,
        state: str = "raised",
        value: int | None = None,
        detail: str | None = None,
        touch: int | None = None,
    ) -> Alert:
        kept = self.kept
        if len(kept) >= _MOST_KEPT:  # nothing can be posted, so the oldest of the least goes
            kept.remove(min(kept, key=lambda a: is_call(a.kind, a.state) + (a.kind == "help")))
        kept.append(Alert(kind, state, value, detail, touch, None, None))
        self.changed = True
        return kept[-1]

    def is_open(self, kind: str, detail: str | None = None) -> bool:
        """Whether it has been raised and not ended, even before a restart."""
        subject = _subject(kind, detail)
        found = subject in self.open
        for alert in self.kept:
            if alert.seq is None and _subject(alert.kind, alert.detail) == subject:
                found = alert.state not in ("cleared", "cancelled")
        return found

    def details(self, kind: str) -> list[str]:
        """What has failed, for each open alert of a kind such as "sensor_failed"."""
        found = {subject[len(kind) + 1 :] for subject in self.open if subject.startswith(kind)}
        found.update(alert.detail for alert in self.kept if alert.kind == kind)
        return [detail for detail in found if self.is_open(kind, detail)]

    def forget(self, kinds: tuple) -> None:
        """Ends these without a word to the centre, because nothing more can be known of them."""
        for kind in kinds:
            if kind in self.open:
                del self.open[kind]
                self.changed = True

    def calling(self) -> bool:
        """Whether the centre still lacks a call."""
        return bool(self.kept) and any(is_call(alert.kind, alert.state) for alert in self.kept)

    def step(self, elapsed_ms: int) -> None:
        for alert in self.kept:
            alert.age_ms = min(alert.age_ms + elapsed_ms, _OLDEST_MS)
            alert.retry_ms = max(0, alert.retry_ms - elapsed_ms)

    def due(self, held: bool = False) -> "list[Alert] | tuple":
        """What to post now, in order. While `held`, that is only the emergencies."""
        if not self.kept:
            return ()
        held = held and len(self.kept) <= _MOST_HELD
        due, stuck = [], []
        for alert in self.kept:
            if alert.retry_ms:
                stuck.append(alert.kind)  # its follow-ups wait for it, and nothing else does
            if (
                alert.waiting
                and alert.kind not in stuck
                and (alert.kind in EMERGENCIES or not held)
            ):
                due.append(alert)
        return due

    def prepare(self, alert: Alert) -> Alert:
        """Notes which alert this one follows up. Posted again, it still follows the same one."""
        if alert.state != "raised" and alert.seq is None:
            alert.about = self.open.get(_subject(alert.kind, alert.detail))
        return alert

    def posted(self, alert: Alert, seq: int | None = None) -> None:
        """It is in the outbox, under that number. Without one, it counts as delivered."""
        kind, subject = alert.kind, _subject(alert.kind, alert.detail)
        if alert.state in ("cleared", "cancelled"):
            self.open.pop(subject, None)
        elif kind == "band_on":
            self.open.pop("band_off", None)
        elif alert.state == "raised" and (alert.seq is None or subject in self.open):
            self.open[subject] = seq
        alert.seq, alert.waiting = seq, False
        self.kept.remove(alert)
        if seq is not None and is_call(kind, alert.state):
            # The newest call of a kind says all that the earlier ones did.
            self.kept = [alert] + [a for a in self.kept if a.kind != kind or a.seq is None]
        self.changed = True

    def failed(self, alert: Alert, unsendable: bool = False) -> None:
        """It is tried again. If no message can hold it, only an emergency is, and bare."""
        if unsendable and alert.kind not in EMERGENCIES:
            self.kept.remove(alert)
            return
        if unsendable:
            alert.value = alert.detail = alert.touch = None
        alert.waiting, alert.retry_ms = True, _RETRY_MS

    def check(self, pending: "Callable") -> None:
        """A call that is no longer `pending(seq)`, nor delivered, was lost to a faulty flash."""
        for alert in self.kept:
            if not alert.waiting and not pending(alert.seq):
                self.failed(alert)

    def delivered(self, seq: int) -> None:
        """The centre has acknowledged this message."""
        for alert in self.kept:
            if alert.seq == seq:
                self.kept.remove(alert)
                self.changed = True
                return
