"""Reads the sheets of an Excel or OpenDocument workbook as text tables."""

import csv
import io
import json
import subprocess
import sys
from pathlib import Path

from pulseband.errors import UserError

_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JOB = Path(__file__).with_name("_workbook_job.py")
_PATIENCE_S = 30


def is_workbook(data: bytes) -> bool:
    return data.startswith(_MAGIC)


def sheets(data: bytes, name: str) -> dict[str, bytes]:
    """Each visible sheet that holds anything, by its title, as CSV with a line for each row."""
    try:
        command = [sys.executable, "-P", str(_JOB)]
        job = subprocess.run(
            command, input=data, capture_output=True, timeout=_PATIENCE_S, check=True
        )
    except subprocess.SubprocessError:
        advice = "copy just the list into a new workbook, or save it as CSV"
        raise UserError(
            f"{name} is damaged, is not a workbook, or has too many cells: {advice}"
        ) from None
    answer = json.loads(job.stdout)
    if "fault" in answer:
        raise UserError(f"{name} {answer['fault']}")
    return {title: _as_csv(rows) for title, rows in answer["sheets"].items() if any(map(any, rows))}


def _as_csv(rows: list[list[str]]) -> bytes:
    text = io.StringIO()
    one_line = ([" ".join(cell.splitlines()) for cell in row] for row in rows)
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(one_line)
    return text.getvalue().encode()
