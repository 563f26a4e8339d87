"""A seeded stretch of a home's life, in which much goes wrong, on a clock that the run keeps.

The centre's intake, checks and queue of notifications are real. Bands, routes and staff are played
here. The run keeps its own ledger of emergencies and of what staff did, and judges by that.
"""

import heapq
import itertools
import random
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from unittest import mock

from benchmarks.rigs.centre.rig import Rig
from pulseband.centre.alerts import _holds, _life, _repeats
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import Urgency
from pulseband.centre.alerts.tables import alerts as table
from pulseband.centre.common import clock
from pulseband.centre.common.errors import Conflict
from pulseband.centre.notifications import _dispatch, _routes
from pulseband.centre.notifications import service as duties
from pulseband.centre.notifications.models import NewRoute, Shift

START = 1_750_000_000
STEP_S = 15  # in an emergency or an outage; otherwise time jumps to the next event
PROMISED_S = 180  # the manual's time in which to attend an acknowledged emergency
_REPORT_S = 300
_TIERS = {"anna": 1, "ben": 1, "celia": 2, "dora": 3}
_HABITS = {"ignores": 60, "forgets": 12, "hands back": 8, "snoozes": 5, "attends": 15}


@dataclass
class Emergency:
    key: str  # of the band's message
    is_fall: bool
    arrived_at: int = 0
    alert_id: int | None = None
    attended_at: int | None = None
    unrung_s: int = 0


@dataclass
class Outcome:
    emergencies: list[Emergency] = field(default_factory=list)
    quiet: set[str] = field(default_factory=set)  # unattended, not sounding, and nobody on the way
    longest_unrung_s: int = 0  # with nobody on the way, the centre running, and a route working
    alerts_by_outage: list[int] = field(default_factory=list)
    happened: Counter = field(default_factory=Counter)


def live(database, seed, residents=40, spells=14, spell_s=12 * clock.HOUR, calls=5):
    """Each spell has `calls` emergencies and each kind of trouble, most of them close together."""
    home = _Home(database, random.Random(seed))
    with mock.patch.object(clock, "now", lambda: home.now):
        home.open(residents)
        for spell in range(spells):
            home.plan(START + spell * spell_s, spell_s, calls)
        home.run(START + spells * spell_s)
    return home.outcome


class _Home:
    def __init__(self, database, chance):
        self.database, self.chance, self.outcome = database, chance, Outcome()
        self.rig, self.now, self.since = Rig(database), START, START
        self.agenda, self.order = [], itertools.count()
        self.broken = Counter()  # "centre", "broker", "network", or a nurse's phone
        self.outbox = []  # (frame, emergency or None), as bands keep them until they get through
        self.rung = set()  # the alerts for which a phone has rung in this step
        self.on_the_way = {}  # by alert, when it was acknowledged

    def open(self, residents):
        self.wearers = [self.rig.wearer(f"Resident {n}", room=str(n)) for n in range(residents)]
        for name, tier in _TIERS.items():
            user = self.rig.user("nurse", name)
            with self.database.write() as db:
                _routes.add(db, NewRoute(label="pager", address=name, user=name), "Pager")
                duties.begin_duty(db, user, Shift(tier=tier, hours=None))
        self.report()

    def at(self, when, action, *arguments):
        when += -(when - START) % STEP_S
        heapq.heappush(self.agenda, (when, next(self.order), action, arguments))

    def plan(self, start, spell_s, calls):
        between, half = self.chance.randrange, spell_s // 2
        network_at, network_s = start + between(half - 1500), between(1200, 1500)
        troubles = [
            (["network"], network_at, network_s),
            (["broker"], start + half + between(half - 900), between(60, 900)),
            (["centre"], network_at + between(network_s), between(30, 120)),
            (["centre"], start + between(spell_s), between(30, 300)),
            (self.chance.sample(list(_TIERS), 2), start + between(spell_s), between(600, half)),
            (list(_TIERS), start + between(spell_s), between(120, 600)),
        ]
        for parts, when, for_s in troubles:
            self.at(when, self.fail, parts, for_s)
        for _ in range(calls):
            _, when, for_s = self.chance.choice(troubles)
            self.at(max(start, when + between(-180, for_s)), self.call)
            self.at(start + between(spell_s), self.lesser_alert)

    def fail(self, parts, for_s):
        self.broken.update(parts)
        self.outcome.happened[f"{'routes' if parts[0] in _TIERS else parts[0]} down"] += 1
        if parts == ["broker"]:
            self.since = self.now
        self.at(self.now + for_s, self.mend, parts, self.now)

    def mend(self, parts, failed_at):
        self.broken.subtract(parts)
        if parts == ["centre"]:
            self.rig = Rig(self.database)
        if parts in (["centre"], ["broker"]):
            self.since = self.now
        if parts == ["network"]:
            missed = [a for a in self.rig.rows(table) if a.kind in ("outage", "silent")]
            self.outcome.alerts_by_outage.append(sum(a.received_at >= failed_at for a in missed))

    def report(self):
        for _, band in self.wearers:
            frame = band.seal("reading", hr_x10=700, active_s=30, rest_s=_REPORT_S - 30)
            self.outbox.append((frame, None))
        self.at(self.now + _REPORT_S, self.report)

    def lesser_alert(self):
        _, band = self.chance.choice(self.wearers)
        kind = self.chance.choice(["hr_high", "skin_low", "irregular_rhythm"])
        self.outbox.append((band.seal("alert", kind=kind, state="raised"), None))

    def call(self):
        resident, band = self.chance.choice(self.wearers)
        if self.chance.random() < 0.2 and not self.broken["centre"]:
            with self.database.write() as db:
                _life.hold_back(db, _holds.add(db, resident, "out", 600, "anna", ""))
            self.outcome.happened["calls while marked as away"] += 1
        kind = self.chance.choice(["help", "help", "fall", "fall", "convulsion", "no_pulse"])
        frame = band.seal("alert", kind=kind, state="raised")
        emergency = Emergency(f"{band.id}/{band.seq}", kind == "fall")
        self.outcome.emergencies.append(emergency)
        self.outbox.append((frame, None if emergency.is_fall else emergency))
        if emergency.is_fall:
            self.at(self.now + 30, self.confirm, band, band.seq, emergency)

    def confirm(self, band, about, emergency):
        frame = band.seal("alert", kind="fall", state="confirmed", about=about)
        self.outbox.append((frame, emergency))

    def run(self, end):
        """It goes on after the end, for an hour at most, while any emergency is unattended."""
        ledger = self.outcome.emergencies
        while self.now < end + clock.HOUR * any(not one.attended_at for one in ledger):
            while self.agenda[0][0] <= self.now:
                _, _, action, arguments = heapq.heappop(self.agenda)
                action(*arguments)
            waiting = self.step() if not self.broken["centre"] else []
            self.now = self.now + STEP_S if waiting or self.broken["network"] else self.agenda[0][0]

    def step(self):
        """One turn of the centre's. Returns the emergencies that it has and nobody has attended."""
        if not (self.broken["broker"] or self.broken["network"]):
            self.deliver()
        self.rig.centre.watch(not self.broken["broker"], self.since)
        self.rung.clear()
        _dispatch.send_due(self.database, self.ring)
        waiting = [e for e in self.outcome.emergencies if e.arrived_at and not e.attended_at]
        if waiting:
            self.judge(waiting)
        return waiting

    def deliver(self):
        sent, self.outbox = self.outbox, []
        if sent:
            self.rig.take(*(frame for frame, _ in sent))
        for emergency in filter(None, (emergency for _, emergency in sent)):
            with self.database.read() as db:
                alert = _repeats.alert_of(db, emergency.key)
            emergency.arrived_at, emergency.alert_id = self.now, alert and alert.id

    def judge(self, waiting):
        with self.database.read() as db:
            banner = alerts.unanswered(db, medical=True)
        sounding = {alert.id for alert in banner if alert.urgency == Urgency.EMERGENCY}
        reachable = not all(self.broken[name] for name in _TIERS)
        for one in waiting:
            answered_at = self.on_the_way.get(one.alert_id, 0)
            if answered_at and one.is_fall:  # it was answered before it became an emergency
                answered_at = max(answered_at, one.arrived_at)
            promised = one.arrived_at <= answered_at > self.now - PROMISED_S
            if not (promised or one.alert_id in sounding):
                self.outcome.quiet.add(one.key)
            unrung = reachable and not promised and one.alert_id not in self.rung
            one.unrung_s = one.unrung_s + STEP_S if unrung else 0
            self.outcome.longest_unrung_s = max(self.outcome.longest_unrung_s, one.unrung_s)

    def ring(self, to, message):
        if self.broken[to.user]:
            return "no answer"
        if message.tag.startswith("alert-") and not message.quiet:
            alert_id = int(message.tag.removeprefix("alert-"))
            self.rung.add(alert_id)
            [habit] = self.chance.choices(list(_HABITS), list(_HABITS.values()))
            self.outcome.happened[f"nurse {habit}"] += 1
            if habit != "ignores":
                self.at(self.now + self.chance.randrange(1, 45), self.act, alert_id, to.user, habit)
        return ""

    def act(self, alert_id, nurse, habit):
        if self.broken["centre"]:
            return  # her press finds nobody there, and she does not try again
        with suppress(Conflict), self.database.write() as db:
            if habit == "snoozes":
                _life.snooze(db, alert_id, nurse, clock.HOUR)
            elif habit == "gives up":
                _life.hand_back(db, alert_id, nurse)
                self.on_the_way.pop(alert_id, None)
            elif habit == "arrives":
                alerts.close(db, alert_id, nurse)
                self.on_the_way.pop(alert_id, None)
                for one in self.outcome.emergencies:
                    if one.alert_id == alert_id and not one.attended_at:
                        one.attended_at = self.now
            elif alerts.get(db, alert_id).stage == "waiting":
                alerts.acknowledge(db, alert_id, nurse)
                self.on_the_way[alert_id] = self.now
                if then := {"attends": "arrives", "hands back": "gives up"}.get(habit):
                    self.at(
                        self.now + self.chance.randrange(30, 240), self.act, alert_id, nurse, then
                    )
