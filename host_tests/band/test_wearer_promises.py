"""The state machine's promises, over random inputs, restarts, exceptions, losses and outages.

What must happen is worked out from the inputs alone, and checked against what the centre got.
"""

import random

import pytest

from band.wearer._machine import CALLED
from dsp.motion import CONVULSION, CONVULSION_END, FALL, LYING_STILL
from host_tests.band.wearer_rig import Bench, PowerCut

SEEDS = range(25)
PRESSES_S = (0.1, 0.3, 0.6, 1.0, 1.4, 1.8, 2.5, 4)
GAPS_S = (0.1, 0.5, 2, 4, 12)


class Life(Bench):
    """With `troubles`, posts and saves fail, and the power goes, at random moments."""

    def __init__(self, seed, *troubles):
        super().__init__(self._trouble)
        self.random = random.Random(seed)
        self.troubles = troubles
        self.presses = []  # [from_ms, to_ms]
        self.posted_ms = {}

    def _trouble(self, operation):
        if "exception" in self.troubles and operation == "post" and self.random.random() < 0.3:
            raise self.random.choice([MemoryError, OSError, ZeroDivisionError])
        if "cut" in self.troubles and self.random.random() < 0.1:
            raise PowerCut
        if operation == "post":
            self.posted_ms[self.seq + 1] = self.now_ms

    def disturb(self):
        chance = self.random.random
        if "restart" in self.troubles and chance() < 0.25:
            self.restart()
        if "outage" in self.troubles:
            self.online = chance() < 0.6
        if "loss" in self.troubles and chance() < 0.3:
            self.outbox.clear()
        if "measurement" in self.troubles:
            self.held = chance() < 0.3

    def something(self):
        choose = self.random.choice
        action = choose(["press"] * 4 + ["fall", "fall", "motion", "wear", "wait"])
        if action == "press":
            held_s = choose(PRESSES_S)
            self.presses.append((self.now_ms, self.now_ms + 1000 * held_s))
            self.wait(held_s / 2 + 0.01, down=True).disturb()
            self.press(held_s / 2 - 0.01, choose(GAPS_S))
        elif action == "fall":
            self.motion(FALL, choose([2.5, 30]))
        elif action == "motion":
            self.motion(choose([LYING_STILL, CONVULSION, CONVULSION_END]))
        elif action == "wear":
            flips = {name: self.random.random() < 0.7 for name in ("pad", "on_skin", "moving")}
            self.wait(choose([1, 4]), **flips)
        else:
            self.wait(choose([1, 8, 25]))
        self.disturb()

    def live(self, actions):
        for _ in range(actions):
            self.something()
        return self

    def settle(self):
        self.troubles, self.online, self.held = (), True, False
        return self.wait(25)

    def got(self, kind, *states):
        return [m for m in self.centre if m.kind == kind and m.state in states]


EVERYTHING = ("exception", "cut", "restart", "outage", "loss", "measurement")


@pytest.mark.parametrize("seed", SEEDS)
def test_whatever_went_before_and_comes_after_an_attempt_to_call_reaches_the_centre(seed):
    life = Life(seed, *EVERYTHING).live(10)
    life.troubles = ("exception", "outage", "loss")  # a band without power reads no button
    life.wait(31)
    before = life.seq
    attempts = [[(2.2, 0)], [(1.8, 0)], [(1, 0.1)] * 2, [(0.2, 0.4)] * 10, [(0.2, 2.5)] * 4]
    for press in life.random.choice(attempts):
        life.press(*press).disturb()
    life.wait(0.2).troubles = EVERYTHING
    for _ in range(4):
        life.disturb()
        life.wait(life.random.choice([0.1, 3]))
    assert [m for m in life.settle().got("help", "raised") if m.seq > before]


@pytest.mark.parametrize("seed", SEEDS)
def test_only_one_short_press_followed_by_quiet_cancels(seed):
    life = Life(seed, "restart", "cut", "outage").live(30).settle()
    for message in life.got("fall", "cancelled"):
        at_ms, raised_ms = life.posted_ms[message.seq], life.posted_ms[message.about]
        since = [press for press in life.presses if raised_ms <= press[0] < at_ms]
        from_ms, to_ms = since[-1]
        assert to_ms - from_ms < 1200 and at_ms - to_ms >= 3000
        assert all(from_ms - earlier_ms >= 3000 for _, earlier_ms in since[:-1])


@pytest.mark.parametrize("seed", SEEDS)
def test_every_fall_has_one_outcome(seed):
    life = Life(seed, "exception", "restart", "outage", "measurement").live(30).settle()
    for raised in life.got("fall", "raised"):
        outcomes = [m for m in life.got("fall", "confirmed", "cancelled") if m.about == raised.seq]
        assert len({outcome.state for outcome in outcomes}) == 1


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fall_that_nobody_answers_is_confirmed_and_reaches_lying_still(seed):
    life = Life(seed, *EVERYTHING).live(8).settle()
    before = life.wait(2, pad=True).seq
    life.motion(FALL).troubles = EVERYTHING
    for _ in range(8):
        life.disturb()
        life.wait(life.random.choice([0.1, 2, 9]), pad=False, on_skin=seed % 2 == 0)
        if life.random.random() < 0.3:
            life.motion(LYING_STILL, 0)
    life.troubles = ("exception", "outage", "loss")
    life.motion(LYING_STILL, 0).disturb()  # the detector watches again after each restart
    states = {m.state for m in life.settle().centre if m.kind == "fall" and m.seq > before}
    assert "lying_still" in states and "cancelled" not in states


@pytest.mark.parametrize("seed", SEEDS)
def test_called_shows_only_when_the_centre_has_the_latest_call_of_each_kind(seed):
    life = Life(seed, "exception", "restart", "outage", "loss", "measurement")
    latest, post = {}, life._post

    def noting(alert):
        seq = post(alert)
        if (alert.kind, alert.state) in [("help", "raised"), ("convulsion", "raised")]:
            latest[alert.kind] = seq
        return seq

    def check():
        if life.wearer.call == CALLED:
            assert set(latest.values()) <= {message.seq for message in life.centre}

    life._post, life.after_tick = noting, check
    life.live(25).settle().wait(2.2, down=True).wait(1)
    assert life.wearer.call == CALLED and latest


@pytest.mark.parametrize("seed", SEEDS)
def test_each_alert_that_ends_is_cleared_by_its_own_number(seed):
    life = Life(seed, "exception", "restart", "outage")
    subjects = [("battery_low", None), ("sensor_failed", "skin"), ("sensor_failed", "air")]

    def turn(kind, detail):
        state = "cleared" if life.wearer.alerts.is_open(kind, detail) else "raised"
        life.wearer.alert(kind, state, None, detail)
        life.wait(life.random.choice([0.1, 2])).disturb()

    for _ in range(20):
        turn(*life.random.choice(subjects))
    for subject in subjects:
        if life.wearer.alerts.is_open(*subject):
            turn(*subject)
    raised = [(m.seq, m.detail) for m in life.settle().centre if m.state == "raised"]
    cleared = [(m.about, m.detail) for m in life.centre if m.state == "cleared"]
    assert raised and sorted(raised) == sorted(cleared)


def test_the_random_lives_do_hold_cancelled_and_confirmed_falls_and_restarts():
    lives = [Life(seed, "restart", "cut", "outage").live(30).settle() for seed in SEEDS[:20]]
    assert sum(len(life.got("fall", "cancelled")) for life in lives) >= 3
    assert all(life.restarts for life in lives)
    assert sum(len(life.got("fall", "confirmed")) for life in lives) >= 20
