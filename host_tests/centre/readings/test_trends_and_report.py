import random
import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from benchmarks.rigs.centre.rig import text_of
from pulseband.centre.readings import charts, report, trends
from pulseband.centre.readings.signs import news2_points
from pulseband.centre.readings.trends import Period
from pulseband.centre.storage import home

WARSAW = ZoneInfo("Europe/Warsaw")


def utc(*parts):
    return int(datetime(*parts, tzinfo=UTC).timestamp())


def in_zone(rig, name):
    with rig.database.write() as db:
        home.update(db, timezone=name)


# From the Royal College of Physicians' chart: each pair of values lies either side of a border.
@pytest.mark.parametrize(
    ("sign", "points"),
    [
        ("hr", {40: 3, 41: 1, 50: 1, 51: 0, 90: 0, 91: 1, 110: 1, 111: 2, 130: 2, 131: 3}),
        ("sys", {90: 3, 91: 2, 100: 2, 101: 1, 110: 1, 111: 0, 219: 0, 220: 3}),
        ("breaths_per_min", {8: 3, 9: 1, 11: 1, 12: 0, 20: 0, 21: 2, 24: 2, 25: 3}),
    ],
)
def test_news2_points(sign, points):
    assert {value: news2_points(sign, value) for value in points} == points


def test_the_report_scores_each_row_at_its_worst_and_says_that_it_is_partial(rig, time):
    in_zone(rig, "UTC")
    resident, band = rig.wearer()
    for hr_x10 in (700, 1150, 720):
        rig.deliver(
            band, "reading", hr_x10=hr_x10, skin_centi_c=3300, time=utc(2025, 6, 10, 23, 59)
        )
    rig.touch(band, sys_x10=1050, time=utc(2025, 6, 10))
    rig.touch(band, sys_x10=800, time=utc(2025, 6, 11))  # just outside
    period = {"start": "2025-06-01", "end": "2025-06-10"}
    page = text_of(rig.client().get(f"/residents/{resident}/report", params=period))
    assert "NEWS2 points (partial)" in page
    assert re.findall(r"(\d+) from (\d) of 7", page) == [("3", "2")]


@pytest.mark.parametrize(
    "period",
    [{"start": "2025-06-10", "end": "2025-06-01"}, {"start": "Monday"}, {"start": "1975-01-01"}],
)
def test_an_impossible_period_is_refused(rig, period):
    path = f"/residents/{rig.resident()}/report"
    assert rig.client().get(path, params=period).status_code == 400


def test_sums_over_any_period_equal_those_of_the_readings_themselves(either, time):
    resident, band = either.wearer()
    chance = random.Random(1)
    readings = {
        time.now - chance.randrange(40_000): chance.randrange(400, 1500) for _ in range(300)
    }
    either.take(*(band.seal("reading", time=at, hr_x10=hr) for at, hr in readings.items()))
    with either.database.read() as db:
        for _ in range(25):
            start, end = sorted(chance.sample(sorted(readings), 2))
            inside = [hr / 10 for at, hr in readings.items() if start <= at < end]
            got = trends.summary(db, resident, Period(start, end))["hr"]
            assert (got.count, got.low, got.high) == (len(inside), min(inside), max(inside))
            assert got.total == pytest.approx(sum(inside))
    nurse, base = either.client(), f"/api/residents/{resident}"
    year = nurse.get(f"{base}/trends", params={"start": "2024-06-15"}).json()["hr"]
    assert sum(bucket["count"] for bucket in year) == len(readings)
    first = nurse.get(f"{base}/vitals", params={"limit": 200}).json()
    rest = nurse.get(f"{base}/vitals", params={"after": first["next"]}).json()
    listed = [item["hr"] for item in first["items"] + rest["items"]]
    assert (listed, rest["next"]) == ([readings[at] / 10 for at in sorted(readings)], None)


def test_the_hour_that_comes_twice_is_told_apart_and_its_day_has_25_hours(rig, time):
    in_zone(rig, "Europe/Warsaw")
    time.now = utc(2025, 10, 28)
    resident, band = rig.wearer()
    for hour in range(-6, 30):
        rig.touch(band, time=utc(2025, 10, 26) + 3600 * hour + 1800)
    doctor, base = rig.client("doctor"), f"/residents/{resident}"
    page = text_of(doctor.get(f"{base}/measurements"))
    assert re.findall(r"26 Oct 2025 (0[1-3]:30(?: CES?T)?)", page) == [
        "03:30",
        "02:30 CET",
        "02:30 CEST",
        "01:30",
    ]
    day = {"start": "2025-10-26", "end": "2025-10-26"}
    lines = doctor.get(f"/api{base}/export.csv", params=day).text.splitlines()[1:]
    assert len(lines) == 25
    assert lines[3].startswith("2025-10-26T01:30:00Z,2025-10-26T02:30:00+01:00")
    with rig.database.read() as db:
        rows = report.rows(db, resident, Period(utc(2025, 10, 20), time.now), WARSAW)
    assert [row.signs["sys"].count for row in rows] == [4, 25, 7]
    assert report.overall(rows)["sys"].count == 36


def test_chart_ticks_follow_the_homes_clock_through_the_spring_change():
    ticks = list(charts.time_ticks(Period(utc(2025, 3, 29, 22), utc(2025, 3, 30, 8)), WARSAW))
    hours = [(utc(2025, 3, 29, 23), "00:00"), (utc(2025, 3, 30, 2), "04:00")]
    assert ticks == [*hours, (utc(2025, 3, 30, 6), "08:00")]


def test_a_chart_leaves_a_gap_where_there_are_no_readings():
    buckets = [trends.Bucket(at, 1, 70, 70, 70) for at in (0, 300, 600, 30_000)]
    assert [len(run) for run in charts.trend(buckets, Period(0, 86_400), False).runs] == [3, 1]
