import pytest
from hypothesis import given
from hypothesis import strategies as st

from band.alerts import Faults, Limit, Place
from band.wearer.fall import Fall


class Log(list):
    def __call__(self, kind, state, value=None, detail=None):
        self.append((kind, state) if detail is None else (kind, state, detail))


def limit_alerts(kind, values, limit=100):
    log = Log()
    machine = Limit(log, kind, margin=5, hold_s=30)
    for index, value in enumerate(values):
        machine.step(value, limit, 20 * index)
    return [state for _, state in log]


def places(*spells):
    """Plays (percent, minutes) or (percent, minutes, celsius) spells, sampled every 10 s."""
    log = Log()
    place = Place(log)
    samples = [spell for spell in spells for _ in range(round(6 * spell[1]))]
    for index, (percent, _, *celsius) in enumerate(samples):
        place.step(10 * percent, 65, 85, 10 * index, *[100 * c for c in celsius])
    return log


@pytest.mark.parametrize(("kind", "sign"), [("hr_high", 1), ("hr_low", -1)])
def test_a_limit_is_raised_once_and_cleared_once(kind, sign):
    values = [100 + sign * excess for excess in [-20] * 5 + [10] * 50 + [-20] * 5]
    assert limit_alerts(kind, values) == ["raised", "cleared"]


def test_a_brief_excursion_or_a_value_on_the_limit_raises_nothing():
    assert limit_alerts("hr_high", [80, 140, 140, 80, 140, 80] + [100] * 9) == []


@given(st.lists(st.integers(96, 104), max_size=200))
def test_a_value_that_hovers_around_the_limit_is_one_event(values):
    assert limit_alerts("hr_high", [110] * 3 + values) == ["raised"]


def test_values_an_hour_apart_are_not_in_a_row():
    log = Log()
    limit = Limit(log, "hr_low", margin=5, hold_s=30)
    for now_s in (100, 3700, 3720):
        limit.step(30, 40, now_s)
    assert log == []
    limit.step(30, 40, 3740)
    assert log == [("hr_low", "raised")]


def test_a_single_reading_is_judged_at_once_and_can_be_news_again():
    log = Log()
    limit = Limit(log, "sys_high", margin=5)
    for value, again in [(190, False), (195, False), (178, True), (190, True), (150, False)]:
        limit.judge(value, 180, again)
    assert [state for _, state in log] == ["raised", "raised", "cleared"]


def test_a_shower_is_one_bathroom_visit_and_drying_off_is_not_outdoors():
    shower = [(45, 5), (70, 1), (95, 10), (83, 1), (90, 2), (72, 12), (45, 30)]
    assert places(*shower) == [("bathroom", "raised"), ("bathroom", "cleared")]


def test_a_walk_outdoors_is_one_event_and_a_breath_is_none():
    assert places((45, 5), (70, 10), (62, 5), (68, 5), (45, 5)) == [
        ("outdoors", "raised"),
        ("outdoors", "cleared"),
    ]
    assert places((45, 5), (99, 0.17), (45, 5)) == []


def test_a_damp_home_is_not_outdoors_however_it_came_to_be_damp():
    assert places((68, 120)) == []
    assert places(*[(percent, 10) for percent in range(45, 75)]) == []
    assert places((45, 30, 22), (68, 120, 22)) == []


@pytest.mark.parametrize(("home", "outside"), [(68, (72, 20, 12)), (45, (75, 20, 28))])
def test_leaving_a_home_for_other_air_is_outdoors_until_the_return(home, outside):
    assert places((home, 30, 22), outside) == [("outdoors", "raised")]
    assert places((home, 30, 22), outside, (home, 2, 22))[1:] == [("outdoors", "cleared")]


def test_glitches_on_the_bus_are_no_fault():
    log = Log()
    faults = Faults(log)
    for now_s in range(100):
        (faults.error if now_s % 3 else faults.worked)("skin", now_s)
    assert log == []


def test_a_loose_contact_is_one_fault_until_it_has_held_for_five_minutes():
    log = Log()
    faults = Faults(log)
    for now_s in range(0, 3600, 10):
        (faults.error if now_s % 200 < 50 else faults.worked)("skin", now_s)
    assert log == [("sensor_failed", "raised", "skin")]
    faults.worked("skin", 3900)
    assert log[1:] == [("sensor_failed", "cleared", "skin")]


@pytest.mark.parametrize(
    ("script", "states"),
    [
        (["suspect", 19], ["raised"]),
        (["suspect", 20], ["raised", "confirmed"]),
        (["suspect", 19, "cancel", 60], ["raised", "cancelled"]),
        (["suspect", 21, "cancel"], ["raised", "confirmed"]),
        (["suspect", 15, "lying_still", 5], ["raised", "confirmed", "lying_still"]),
        (["suspect", 3, "confirm", 12, "lying_still"], ["raised", "confirmed", "lying_still"]),
        (["suspect", 5, "cancel", 10, "lying_still", 60], ["raised", "cancelled"]),
        (["suspect", 5, "suspect", 25, "suspect", 30], ["raised", "confirmed"]),
        (["suspect", 5, "cancel", 5, "suspect"], ["raised", "cancelled", "raised"]),
        (["suspect", 70, "suspect"], ["raised", "confirmed", "raised"]),
        (["suspect", 200, "lying_still"], ["raised", "confirmed", "lying_still"]),
        (["suspect", 700, "lying_still"], ["raised", "confirmed"]),
        (["suspect", 90, "suspect"], ["raised", "confirmed", "raised"]),
    ],
)
def test_a_fall_has_one_outcome(script, states):
    log = Log()
    fall = Fall(log)
    for step in script:
        if isinstance(step, str):
            getattr(fall, step)()
        else:
            for _ in range(5 * step):
                fall.step(200)
    assert log == [("fall", state) for state in states]
