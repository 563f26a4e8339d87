"""What Arduino's serial monitor and plotter add to rows: `12:01:02.033 -> ` and `label:value`."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from pulseband.tables._exports._header import columns_of
from pulseband.tables._layout import Layout

_STAMP = re.compile(r"(?m)^(\d\d:\d\d:\d\d[.,]\d+) -> ?")
_PAIR = re.compile(
    r">?([^\W\d][\w ()\[\]/]*?)(?: ?[:=]\s*|\[(?=-?\d+\]))([-+]?[\d.]+(?:e[-+]?\d+)?|nan|ovf)\]?"
)
_AFTERWORD = re.compile(r"[^\W\d][^\d,;\t]*(\^?2)?")  # a unit or a remark
_JUDGED_LINES = 50
_LONGEST_LINE = 1000


def layout(head: list[str], general: Callable[[list[str]], Layout]) -> Layout:
    """`general` finds the layout of what remains, or of a file that is not Arduino's."""
    if _most(head, _STAMP.match):
        inner = layout([_STAMP.sub("", line) for line in head], general)
        return _with_stamps(inner)
    if not _most(head, _labels):
        return general(head)
    rows = [_labels(line) for line in head]
    counts = Counter(filter(None, rows))
    kinds = [kind for kind, count in counts.items() if count > 0.8 * max(counts.values())]
    labels = list(dict.fromkeys(label for kind in kinds for label in kind))
    first = kinds[0][0]

    def rewrite(text: str) -> str:
        """A sample may take several lines. Those after its first, and remarks, become empty."""
        samples: list[dict[str, str]] = []
        sample: dict[str, str] = {}
        for line in text.splitlines():
            pairs = dict(_PAIR.findall(line))
            cut = len(kinds) == 1 and not pairs.keys().isdisjoint(labels)
            begins = first in pairs or cut
            if begins:
                sample = pairs
            else:
                sample |= pairs | sample
            samples.append(sample if begins else {})
        cells = ([each.get(label, "nan") for label in labels if each] for each in samples)
        return "".join(",".join(row).replace("ovf", "nan") + "\n" for row in cells)

    return Layout(",", columns_of(labels), rows.index(kinds[0]), "Arduino plotter", rewrite=rewrite)


def _with_stamps(inner: Layout) -> Layout:
    """The computer stamps rows late and in batches, so a sketch's own time column goes first."""
    width = len(inner.columns)
    separator = inner.separator if width > 1 else "\t"
    stamp = replace(columns_of(["monitor's clock"])[0], index=width)

    def rewrite(text: str) -> str:
        stamps = [_STAMP.match(line) for line in text.splitlines()]
        rows = (inner.rewrite or str)(_STAMP.sub("", text)).splitlines()
        return "".join(
            _padded(row, separator, width) + found[1].replace(",", ".") + "\n"
            if found and row.strip()
            else "\n"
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


def _labels(line: str) -> tuple[str, ...]:
    """The labels of a line of `label:value` pairs."""
    if len(line) > _LONGEST_LINE or not any(mark in line for mark in ":=["):
        return ()
    rest = _PAIR.sub("", line).strip(",; \t\n")
    plain = not rest or (_PAIR.match(line.lstrip()) and _AFTERWORD.fullmatch(rest))
    return tuple(label for label, _ in _PAIR.findall(line) if plain)


def _most(head: list[str], test: Callable[[str], object]) -> bool:
    lines = [line for line in head if line.strip()][-_JUDGED_LINES:]
    return 2 * sum(bool(test(line)) for line in lines) > len(lines)
