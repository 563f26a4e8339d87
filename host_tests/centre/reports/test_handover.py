import random

import pytest

from benchmarks.rigs.centre.rig import text_of
from pulseband.centre.readings.tables import hourly

HOUR = 3600


def live(rig, resident, now, days=20, last_day=lambda hour: {}):
    """Hourly totals of somebody who sleeps from 22:00 to 06:00 UTC. `last_day` alters some."""
    noise, rows = random.Random(resident), []
    for at in range(now // HOUR * HOUR - days * 24 * HOUR, now, HOUR):
        hour = at // HOUR % 24
        means = {"hr": 76, "activity": 20} if 6 <= hour < 22 else {"hr": 60, "activity": 2}
        means = {sign: mean * noise.uniform(0.95, 1.05) for sign, mean in means.items()}
        means |= last_day(hour) if now - at < 32 * HOUR else {}
        rows += [
            {"hour": at, "sign": sign, "total": 60 * mean, "low": mean, "high": mean}
            for sign, mean in means.items()
            if mean is not None
        ]
    with rig.database.write() as db:
        db.execute(hourly.insert().values(resident_id=resident, count=60), rows)


@pytest.mark.parametrize(
    ("days", "last_day", "differences"),
    [
        (20, lambda hour: {}, []),
        (20, lambda hour: {"activity": 50, "hr": 90} if hour in (1, 2) else {}, ["Restless night"]),
        (20, lambda hour: {"activity": 5} if 6 <= hour < 22 else {}, ["Less active"]),
        (20, lambda hour: {"hr": 72} if not 6 <= hour < 22 else {}, ["Faster pulse"]),
        (20, lambda hour: {"activity": None} if 9 <= hour < 18 else {}, []),  # the band was off
        (6, lambda hour: {"activity": 50, "hr": 90}, []),  # too new to have a usual
    ],
)
def test_a_resident_is_compared_with_their_own_usual(rig, time, days, last_day, differences):
    admin, resident = rig.client("administrator"), rig.resident()
    admin.put("/api/home", json={"timezone": "UTC"})
    live(rig, resident, time.now, days, last_day)
    compared = admin.get(f"/api/residents/{resident}/usual").json()
    assert [one["differs"] for one in compared if one["differs"]] == differences
    if days > 7:  # 2 % of 8 hours, 20 % of 12 hours, and the pulse asleep
        assert [one["usual"] for one in compared] == pytest.approx([9.6, 144, 60], rel=0.02)
    for page in (f"/residents/{resident}", "/handover"):
        said = text_of(admin.get(page))
        assert all(words in said for words in differences)


def test_the_handover_tells_the_shift_and_all_that_is_still_open(either, time):
    nurse = either.client(name="anna")
    (_, zofia), (jan, band), (_, ewa) = (either.wearer(name) for name in ("Zofia", "Jan", "Ewa"))
    either.deliver(zofia, "alert", kind="fall", state="raised")
    either.deliver(ewa, "alert", kind="help", state="raised")
    nurse.post("/api/alerts/2/close", json={"note": "Yesterday's call"})
    time.now += 13 * HOUR
    either.deliver(band, "alert", kind="help", state="raised")
    nurse.post("/api/alerts/3/close", json={"note": "Wanted water"})
    assert nurse.post(
        "/handover/notes", data={"resident_id": jan, "text": "<GP> at 10"}
    ).is_redirect
    for each in (zofia, band, ewa):
        either.deliver(each, "reading", hr_x10=700, worn=True)
    said = text_of(nurse.get("/handover")).split("Add note")[1]
    told = ["Zofia", "Suspected fall", "Nobody has answered", "Jan", "Wanted water", "<GP> at 10"]
    places = [said.index(words) for words in (*told, "Nothing to report Ewa")]
    assert places == sorted(places) and "Yesterday" not in said
    assert "Yesterday" in text_of(nurse.get("/handover?hours=24"))
