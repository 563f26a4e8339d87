"""What a band spends while the centre is out of reach, and how soon it is back."""

from host_tests.band.rig import at, live
from pulseband.simulator import home
from pulseband.simulator.scenario import Scenario

AWAY = at(30, "centre", reachable=False)
SHOWER = at(60, "air", humidity=95), at(300, "air", humidity=45)


def test_a_note_about_a_shower_does_not_flatten_the_battery_while_the_broker_hangs():
    def used_mah(*steps):
        outcome = home.run(Scenario([at(1, "wear"), *steps, at(1800, "report")], 1800))
        return sum(outcome.of("report")[-1]["used_mah"].values())

    assert used_mah(at(30, "broker", state="hung"), *SHOWER) < 1.5 * used_mah()


def test_a_call_behind_waiting_notes_is_still_retried_within_15_s():
    run = live(620, AWAY, *SHOWER, at(500, "press", seconds=3), at(600, "centre"))
    assert run.story() == ["bathroom raised", "bathroom cleared", "help raised"]
    assert 600 < run.alerts("help")[0]["t"] < 616


def test_after_a_long_outage_bands_return_scattered_and_within_the_centres_ten_minutes(micropython):
    source = """
from link.station import _Route
class Wifi:
    retry_ms = 2000
for band in range(40):
    route, now_ms = _Route(Wifi), 0
    while now_ms < 1_200_000:
        route.fail(now_ms)
        now_ms += route.pause_ms(now_ms, False, False)
    print(now_ms // 1000 - 1200)
"""
    back_s = sorted(map(int, micropython(source).split()))
    assert back_s[-1] < 540
    assert min(later - earlier for earlier, later in zip(back_s, back_s[19:], strict=False)) > 20
