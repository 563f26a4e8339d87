"""A resident's readings as one stream in time order, and as CSV."""

import heapq
from collections.abc import Iterable, Iterator
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Row, Table

from pulseband.centre.common import clock
from pulseband.centre.readings import _news2, trends
from pulseband.centre.readings.signs import _observed, sign_key
from pulseband.centre.readings.tables import ecgs, measurements, observations, vitals
from pulseband.centre.readings.trends import Period
from pulseband.centre.storage.database import Database
from pulseband.centre.transfer._spreadsheets import as_spreadsheet

Reading = dict[str, Any]  # a row, and its `kind`

_KINDS = {"vitals": vitals, "pressure": measurements, "ecg": ecgs, "observations": observations}
_PAGE = 2000
_COLUMNS = (
    "kind device_id time_estimated hr sys dia ptt_ms pwv_m_s refused calibration_old skin_c air_c "
    "skin_air_c humidity active_s rest_s worn place rhythm rr_ms pr_ms qrs_ms st_ms qt_ms qtc_ms "
    "p_ms p_uv t_ms t_uv breaths_per_min sys_margin change danger irregular "
    "cuff_sys cuff_dia spo2 spo2_scale on_oxygen consciousness temperature_c news2 news2_missing "
    "by note"
)


def readings(database: Database, resident_id: int, period: Period) -> Iterator[Reading]:
    """Read a page at a time, so a slow download holds neither memory nor a connection."""

    def of(kind: str, table: Table) -> Iterator[Reading]:
        after = None
        while True:
            with database.read() as db:
                rows = trends.page(db, table, resident_id, period, after, _PAGE)
            yield from (_reading(kind, row) for row in rows)
            if len(rows) < _PAGE:
                return
            after = rows[-1].taken_at, rows[-1].id

    streams = (of(kind, table) for kind, table in _KINDS.items())
    return heapq.merge(*streams, key=lambda reading: reading["taken_at"])


def _reading(kind: str, row: Row[Any]) -> Reading:
    values = row._asdict() | {"kind": kind}
    if kind != "observations":
        return values
    if score := _news2.score(values):
        values |= {"news2": score.total, "news2_missing": " ".join(score.missing)}
    return _observed(values)


def as_csv(resident: Row[Any], rows: Iterable[Reading], zone: ZoneInfo) -> Iterator[str]:
    names = _COLUMNS.split()
    header = ["time_utc", "time_local", "resident_id", "resident", *map(sign_key, names)]
    who = resident.id, resident.name
    cells = (
        [clock.iso(row["taken_at"]), clock.iso(row["taken_at"], zone), *who, *map(row.get, names)]
        for row in rows
        if not row.get("struck_by")
    )
    return as_spreadsheet(header, cells)
