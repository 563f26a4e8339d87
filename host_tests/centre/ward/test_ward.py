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


def test_the_search_needs_no_accents_and_finds_rooms(rig):
    rig.resident("Zofia Wójcik", room="12")
    rig.resident("Paweł Nowak", room="7")
    nurse = rig.client()
    for q, expected in {"wojc": ["Zofia Wójcik"], "PAWEL 7": ["Paweł Nowak"], "<b>": []}.items():
        assert re.findall(r"<h2><span>(.*?)<", nurse.get("/", params={"q": q}).text) == expected


def test_an_error_page_keeps_the_banner(rig):
    rig.deliver(rig.wearer()[1], "alert", kind="help", state="raised")
    nurse = rig.client()
    for path, status in {"/nowhere": 404, "/residents/99": 404, "/admin": 403}.items():
        page = nurse.get(path)
        assert (page.status_code, "Call for help" in page.text) == (status, True)
    assert "Call for help" not in rig.stranger().get("/nowhere").text


def test_a_wall_display_stays_signed_in_and_can_only_look(rig, time):
    resident, band = rig.wearer()
    wall, nurse = rig.client("display"), rig.client()
    time.now += 500 * 86400
    rig.deliver(band, "alert", kind="help", state="raised")
    assert nurse.get("/").status_code == 303
    page = wall.get("/")
    assert "Call for help Zofia Wójcik" in text_of(page) and "Acknowledge" not in page.text
    assert "Max-Age" in page.headers["set-cookie"]
    for path in (f"/residents/{resident}", "/api/ward", "/alerts"):
        assert wall.get(path).status_code == 403
    for path in ("/alerts/1/acknowledge", "/account/tokens", "/account/password"):
        assert wall.post(path).status_code == 403
