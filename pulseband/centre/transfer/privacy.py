"""Everything that the centre holds on one resident: handing it over, and erasing it."""

import zipfile
from typing import IO

from sqlalchemy import Connection, Select, Table, delete, select, update

from pulseband.centre.common import clock
from pulseband.centre.devices import _last_wearer
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.tables import wearings
from pulseband.centre.readings.signs import sign_key
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.tables import residents as residents_table
from pulseband.centre.schema import metadata
from pulseband.centre.transfer.backups import to_json

_ROWS_AT_ONCE = 2000
_ABOUT = {
    "format": "pulseband-resident",
    "version": 1,
    "times": "Unix seconds",
    "bytes": "Base64; waveform samples are little-endian 32-bit floats",
    "pressure": "a cuff's in observations and calibration_points, and elsewhere an estimate",
}
_ESTIMATED = ("measurements",)


def export(db: Connection, resident_id: int, file: IO[bytes]) -> None:
    """Writes a zip archive with a file for each table and a JSON object for each row."""
    residents.get(db, resident_id)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("about.json", to_json(_ABOUT | {"made_at": clock.iso(clock.now())}))
        _write(db, archive, residents_table, select(residents_table).filter_by(id=resident_id))
        for table in _personal_tables():
            _write(db, archive, table, select(table).filter_by(resident_id=resident_id))


def erase(db: Connection, resident_id: int) -> None:
    """Their band is freed, and is told to drop their calibration."""
    residents.get(db, resident_id)
    devices.take_back(db, resident_id)
    _last_wearer.forget(db, resident_id)
    db.execute(update(wearings).filter_by(resident_id=resident_id).values(resident_id=None))
    for table in reversed(_personal_tables()):
        db.execute(delete(table).filter_by(resident_id=resident_id))
    db.execute(delete(residents_table).filter_by(id=resident_id))


def _personal_tables() -> list[Table]:
    return [table for table in metadata.sorted_tables if "resident_id" in table.c]


def _write(db: Connection, archive: zipfile.ZipFile, table: Table, query: Select) -> None:
    names = [sign_key(c.name) if table.name in _ESTIMATED else c.name for c in table.c]
    with archive.open(f"{table.name}.jsonl", "w", force_zip64=True) as file:
        for rows in db.execute(query.execution_options(yield_per=_ROWS_AT_ONCE)).partitions():
            lines = (f"{to_json(dict(zip(names, row, strict=True)))}\n" for row in rows)
            file.write("".join(lines).encode())
