"""When a band ranges, against the time for which the centre waits."""

import random
from types import SimpleNamespace

from link.uwb.locator import Locator
from pulseband.centre.location import _reach

ON_THE_WAY_S = 10  # scatter, polls and relaying


def test_a_band_that_has_come_to_rest_can_lose_any_one_position_without_a_false_alarm():
    random.seed(1)
    system = SimpleNamespace(spawn=lambda *_: None)
    locator = Locator(system, SimpleNamespace(ranger=SimpleNamespace(neighbours=[1])), None, None)
    fixes = []
    for second in range(20_000):
        locator.second(moving=second % 1000 < 20)
        if locator._due.is_set():
            locator._due.clear()
            fixes.append(second)
    for before, last, _lost, then in zip(fixes, fixes[1:], fixes[2:], fixes[3:], strict=False):
        resting = last - before > _reach._MOVING_EVERY_S
        patience_s = _reach.AFTER_RESTING_S if resting else _reach.AFTER_MOVING_S
        assert then - last + ON_THE_WAY_S < patience_s
