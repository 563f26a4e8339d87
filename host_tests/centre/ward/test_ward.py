import re

from benchmarks.rigs.centre.rig import text_of


def test_the_ward_puts_the_worst_first_and_marks_what_is_stale(either, time):
    rooms = {"well": "9", "also well": "10", "stale": "11", "fast": "12", "low": "13", "help": "14"}
    bands = {name: either.wearer(name, room=room)[1] for name, room in rooms.items()}
    either.resident("no band", room="1")
    for name, band in bands.items():
        age = 900 if name == "stale" else 5
        either.deliver(band, "reading", hr_x10=1400 if name == "fast" else 700, time=time.now - age)
    either.deliver(bands["low"], "alert", kind="battery_low", state="raised")
    either.deliver(bands["help"], "alert", kind="help", state="raised")
    nurse = either.client()
    order = ["help", "low", "fast", "stale", "well", "also well", "no band"]
    assert [entry["name"] for entry in nurse.get("/api/ward").json()] == order
    page = nurse.get("/")
    assert re.findall(r"<h2><span>(.*?)<", page.text) == order
    assert page.text.count('class="value stale"') == 1
    assert "old: 15 min" in text_of(page)
    assert "140 high" in text_of(page)


def test_a_resident_who_has_left_is_off_the_ward_and_keeps_their_record(rig):
    resident, band = rig.wearer()
    rig.touch(band)
    nurse = rig.client()
    nurse.post(f"/residents/{resident}/archived", data={"archived": "True"})
    assert nurse.get("/api/ward").json() == []
    assert not nurse.get("/api/devices").json()[0]["assigned"]
    assert "128/76" in text_of(nurse.get(f"/residents/{resident}"))
