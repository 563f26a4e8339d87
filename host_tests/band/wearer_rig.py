"""The wearer's state machine between a flash, an outbox and a centre, any of which can fail."""

import json
from dataclasses import dataclass

from band.wearer._machine import Wearer

TICK_MS = 100


class PowerCut(BaseException):
    """No firmware can catch it."""


@dataclass
class Message:
    seq: int
    kind: str
    state: str
    about: int | None
    value: int | None
    detail: str | None


class Bench:
    """`mishap(operation)` is called before each post and each save, and may raise."""

    def __init__(self, mishap=lambda operation: None):
        self.mishap = mishap
        self.inputs = {"down": False, "pad": None, "on_skin": True, "moving": False}
        self.online, self.held = True, False
        self.flash = None
        self.outbox, self.centre, self.reported = [], [], []
        self.seq = self.now_ms = self.restarts = self.taps = 0
        self.after_tick = lambda: None
        self.wearer = Wearer()

    def restart(self):
        self.restarts += 1
        self.wearer = Wearer(self.flash and json.loads(self.flash))

    def wait(self, seconds, **inputs):
        self.inputs |= inputs
        for _ in range(round(1000 * seconds / TICK_MS)):
            self._tick()
        return self

    def press(self, seconds, then=0):
        return self.wait(seconds, down=True).wait(then, down=False)

    def motion(self, event, ago_s=2.5):
        self.wearer.on_motion(event, round(1000 * ago_s))
        return self.wait(TICK_MS / 1000)

    def story(self):
        return [f"{message.kind} {message.state}" for message in self.centre]

    def _tick(self):
        self.now_ms += TICK_MS
        wearer = self.wearer
        wearer.step(TICK_MS, **self.inputs)
        self.taps += wearer.tapped
        try:
            wearer.send(self._post, self._save, self.reported.append, self.held)
        except PowerCut:
            self.restart()
            return
        while self.online and self.outbox:
            self.centre.append(self.outbox.pop(0))
            wearer.alerts.delivered(self.centre[-1].seq)
        wearer.alerts.check(lambda seq: any(message.seq == seq for message in self.outbox))
        self.after_tick()

    def _post(self, alert):
        self.mishap("post")
        self.seq += 1
        self.outbox.append(
            Message(self.seq, alert.kind, alert.state, alert.about, alert.value, alert.detail)
        )
        return self.seq

    def _save(self, state):
        self.mishap("save")
        self.flash = json.dumps(state)
