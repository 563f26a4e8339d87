from band.wearer.inputs import LONG, SHORT, Button, wear

TICK_MS = 200


def presses(*spells):
    """Plays (down, seconds) spells into a button, and returns what it reports."""
    button = Button()
    levels = [down for down, seconds in spells for _ in range(round(seconds * 1000 / TICK_MS))]
    return [press for down in levels if (press := button.step(down, TICK_MS))]


def wearing(*spells):
    """Plays (pad, skin, seconds) spells, and returns each change of state."""
    pad_state, changes = wear(), []
    for pad, skin, seconds in spells:
        for _ in range(seconds * 1000 // TICK_MS):
            if pad_state.sense(pad, skin, TICK_MS):
                changes.append(pad_state.state)
    return changes


def test_a_brief_press_is_short_and_is_reported_on_release():
    assert presses((True, 1.8)) == []
    assert presses((True, 1.8), (False, 1), (True, 0.2), (False, 1)) == [SHORT, SHORT]


def test_a_held_button_is_one_long_press_however_long_it_is_held():
    assert presses((True, 2.2)) == [LONG]
    assert presses((True, 600), (False, 1)) == [LONG]


def test_a_band_that_shifts_on_the_wrist_stays_worn():
    assert wearing(*[(True, True, 10), (False, False, 2)] * 20) == []


def test_taking_off_and_putting_on_are_one_change_each():
    assert wearing((True, True, 300), (False, False, 60), (True, True, 60)) == [False, True]


def test_a_pad_that_times_out_on_skin_does_not_mean_taken_off():
    assert wearing((True, True, 60), (False, True, 3600), (True, True, 2), (False, True, 60)) == []
    assert wearing((True, True, 60), (False, True, 3600), (False, False, 5)) == [False]


def test_a_table_that_reflects_light_is_not_a_wrist():
    assert wearing((True, True, 300), (False, True, 3600)) == [False]
    assert wearing((False, False, 10), (False, True, 3600)) == [False]
