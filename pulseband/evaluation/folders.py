"""What lies in a set's folder."""

import re
from pathlib import Path

from pulseband import tables


def records(folder: Path) -> list[Path]:
    """The WFDB records, without `.hea`, with 2 before 10."""
    return [header.with_suffix("") for header in files(folder, ".hea")]


def files(folder: Path, suffix: str) -> list[Path]:
    def natural(path: Path) -> list[str]:
        return [part.zfill(20) for part in re.split(r"(\d+)", path.stem)]

    found = [path for path in folder.iterdir() if path.suffix.lower() == suffix]
    return sorted((path for path in found if path.stem.lower() != "reference"), key=natural)


def reference_table(folder: Path) -> tables.Table:
    return tables.read(folder / "reference.csv", ("record", "fix", "sys", "dia", "start", "hr"))
