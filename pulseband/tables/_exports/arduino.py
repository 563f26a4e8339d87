"""What Arduino's serial monitor and plotter add to rows: `12:01:02.033 -> ` and `label:value`."""

import re
from collections.abc import Callable
from dataclasses import replace

from pulseband.tables._exports._header import columns_of
from pulseband.tables._layout import Layout

_STAMP = re.compile(r"(?m)^(\d\d:\d\d:\d\d[.,]\d+) -> ?")
_PAIR = re.compile(r">?([^\W\d][\w ()\[\]/]*?) ?[:=] ?([-+]?[\d.]+(?:e[-+]?\d+)?|nan|ovf)")
_JUDGED_LINES = 50


def layout(head: list[str], general: Callable[[list[str]], Layout]) -> Layout:
    """`general` finds the layout of what remains, or of a file that is not Arduino's."""
    if _most(head, _STAMP.match):
        inner = layout([_STAMP.sub("", line) for line in head], general)
        return _with_stamps(inner)
    if not _most(head, _labels):
        return general(head)
    rows = [_labels(line) for line in head[:_JUDGED_LINES]]
    labels = max(filter(None, rows), key=rows.count)

    def rewrite(text: str) -> str:
        """Other lines are the sketch's own remarks, or were cut. They count as missing."""
        pairs = (dict(_PAIR.findall(line)) for line in text.splitlines())
        return "".join(",".join(row.get(each, "") for each in labels) + "\n" for row in pairs)

    return Layout(",", columns_of(labels), rows.index(labels), "Arduino plotter", rewrite=rewrite)


def _with_stamps(inner: Layout) -> Layout:
    """The computer stamps rows late and in batches, so a sketch's own time column goes first."""
    width = len(inner.columns)
    separator = inner.separator if width > 1 else "\t"
    stamp = replace(columns_of(["monitor's clock"])[0], index=width)

    def rewrite(text: str) -> str:
        stamps = [_STAMP.match(line) for line in text.splitlines()]
        rows = (inner.rewrite or str)(_STAMP.sub("", text)).splitlines()
        return "".join(
            _padded(row, separator, width) + found[1].replace(",", ".") + "\n" if found else "\n"
            for row, found in zip(rows, stamps, strict=False)
        )

    columns = [*inner.columns, stamp]
    return replace(
        inner, separator=separator, columns=columns, name="Arduino monitor", rewrite=rewrite
    )


def _padded(row: str, separator: str, width: int) -> str:
    """The row with a separator after each of `width` cells."""
    cells = row.split() if separator == " " else row.strip().rstrip(separator).split(separator)
    return "".join(f"{cell or 'nan'}{separator}" for cell in cells + [""] * (width - len(cells)))


def _labels(line: str) -> list[str]:
    """The labels of a line that holds nothing but `label:value` pairs."""
    return [] if _PAIR.sub("", line).strip(",; \t\n") else [x for x, _ in _PAIR.findall(line)]


def _most(head: list[str], test: Callable[[str], object]) -> bool:
    lines = [line for line in head if line.strip()][-_JUDGED_LINES:]
    return 2 * sum(bool(test(line)) for line in lines) > len(lines)
