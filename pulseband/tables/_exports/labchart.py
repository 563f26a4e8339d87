"""LabChart text: `Name=` lines, then rows that may begin with a time and end with a comment."""

import re

from pulseband.errors import UserError
from pulseband.tables._exports._header import NUMBER, cells_of, columns_of, first_row, number_in
from pulseband.tables._layout import Layout
from pulseband.tables._numbers import is_clock

_COMMENT = re.compile(r"(?m)\t#[*\d].*$")


def layout(lines: list[str]) -> Layout | None:
    start = first_row([_COMMENT.sub("", line) for line in lines])
    rows = [cells_of(line, "\t") for line in lines[:start]]
    header = {cells[0]: cells[1:] for cells in rows}
    if start is None or "ChannelTitle=" not in header:
        return None
    titles = header["ChannelTitle="]
    ranges = [each.rpartition(" ")[2] for each in header.get("Range=", [])]
    names = [*header.get("UnitName=", []), *["*"] * len(ranges)]
    units = [
        name if name != "*" else unit for name, unit in zip(names, ranges or names, strict=False)
    ]
    first = cells_of(_COMMENT.sub("", lines[start]), "\t")
    leading = max(0, len(first) - len(titles))
    labels = ["time" if is_clock(first[0]) else "time_s", "date"][:leading]
    columns = columns_of([*labels, *titles], [*[""] * len(labels), *units])
    interval = number_in(lines[:start], rf"^Interval=\s*{NUMBER} ?s")
    interval_ms = number_in(lines[:start], rf"^Interval=\s*{NUMBER} ?ms")
    rate_hz = 1 / interval if interval else 1000 / interval_ms if interval_ms else None
    return Layout("\t", columns, start, "LabChart", rate_hz, rewrite=_without_comments)


def _without_comments(text: str) -> str:
    if "ChannelTitle=" in text:
        raise UserError("it holds several of LabChart's blocks: select one, and export that")
    return _COMMENT.sub("", text)
