"""How long pages take with 10 million simulated readings in SQLite.

python -m benchmarks.centre_pages

A year of readings is written straight into the tables, in the order in which intake would.
"""

import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

import httpx
import typer
from sqlalchemy import Connection

from benchmarks.rigs.centre.rig import Rig, sign_in
from benchmarks.rigs.centre.swarm import CentreProcess, enrol_wearers
from pulseband.centre.common import clock
from pulseband.centre.readings.tables import measurements, vitals
from pulseband.centre.storage.database import Database, sqlite_url

_YEAR_S = 365 * clock.DAY
_TOUCH_EVERY_S = 8 * clock.HOUR
_REPEATS = 9
_SIGNS = {
    "vitals": {name: name for name in ("hr", "skin_c", "air_c", "humidity")}
    | {"activity": "100.0 * active_s / (active_s + rest_s)"},
    "measurements": {"sys": "sys", "dia": "dia"},
}


def main(readings: int = 10_000_000, residents: int = 40) -> None:
    with tempfile.TemporaryDirectory() as folder:
        with closing(Database(sqlite_url(Path(folder)))) as database:
            database.migrate()
            enrol_wearers(database, residents)
            with database.write() as db:
                _fill(db, -(-readings // residents))
            rig = Rig(database)
            nurse, stored = rig.user("nurse").name, rig.count(vitals) + rig.count(measurements)
        size = sum(file.stat().st_size for file in Path(folder).iterdir())
        print(f"{stored} readings of {residents} residents, {size / 1e9:.2f} GB")
        with CentreProcess("--data", folder, "--broker-port", 0) as centre:
            _time_pages(centre, nurse, residents)


def _time_pages(centre: CentreProcess, nurse: str, residents: int) -> None:
    """Each request is for another resident, so none finds its rows in the centre's cache."""
    pages = {
        "ward": "/",
        "a resident's day": "/residents/{}?span=day",
        "a resident's year": "/residents/{}?span=year",
        "a year's report": f"/residents/{{}}/report?start={clock.iso(clock.now() - _YEAR_S)}",
    }
    with httpx.Client(base_url=centre.url, timeout=60) as client:
        sign_in(client, nurse)
        for name, url in pages.items():
            times_ms, cpu_before = [], centre.cpu_s()
            for repeat in range(_REPEATS):
                began = time.perf_counter()
                client.get(url.format(1 + repeat % residents)).raise_for_status()
                times_ms.append(1000 * (time.perf_counter() - began))
            cpu_ms = 1000 * (centre.cpu_s() - cpu_before) / _REPEATS
            print(
                f"{name}: median {statistics.median(times_ms):.0f} ms, "
                f"longest {max(times_ms):.0f} ms, {cpu_ms:.0f} ms of the centre's CPU"
            )


def _fill(db: Connection, each: int) -> None:
    db.exec_driver_sql("PRAGMA cache_size = -1000000")
    _series(
        db,
        "vitals (hr, skin_c, air_c, skin_air_c, humidity, active_s, rest_s, worn, place",
        "60 + abs(random() % 300) / 10.0, 33 + random() % 100 / 100.0, 22.5, 10.5, 45.5, "
        "abs(random() % 20), 40, 1, 'indoors'",
        each,
    )
    _series(
        db,
        "measurements (touch, sys, dia",
        "n, 130 + random() % 20, 80 + random() % 10",
        _YEAR_S // _TOUCH_EVERY_S,
    )
    db.exec_driver_sql("INSERT INTO received SELECT device_id, message_id FROM vitals")
    for table, signs in _SIGNS.items():
        for sign, value in signs.items():
            db.exec_driver_sql(
                f"INSERT INTO hourly SELECT resident_id, taken_at / 3600 * 3600, '{sign}', "
                f"count(*), sum({value}), min({value}), max({value}) FROM {table} GROUP BY 1, 2"
            )
    db.exec_driver_sql(
        "INSERT INTO latest SELECT resident_id, sign, high, max(hour) FROM hourly GROUP BY 1, 2"
    )


def _series(db: Connection, table_and_columns: str, values: str, each: int) -> None:
    db.exec_driver_sql(
        f"WITH RECURSIVE ticks(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM ticks WHERE n < {each}) "
        f"INSERT INTO {table_and_columns}, resident_id, device_id, message_id, taken_at, "
        f"time_estimated) SELECT {values}, resident_id, device_id, n, "
        f"{clock.now() - _YEAR_S} + n * {_YEAR_S} / {each}, 0 FROM ticks CROSS JOIN wearings"
    )


if __name__ == "__main__":
    typer.run(main)
