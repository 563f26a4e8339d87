"""A program that turns the workbook on its input into JSON: the rows of each visible sheet.

Calamine holds a sheet as a full rectangle, and aborts when memory runs out. One stray cell in a far
corner is enough for that, so it must not run in the centre's own process.
"""

import io
import json
import sys
from contextlib import suppress
from datetime import date

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

_MOST_MEMORY = 400 << 20
_MOST_CELLS = 1_000_000
_MOST_TEXT = 20 << 20
_EXACT_BELOW = 1e15  # a spreadsheet keeps 15 digits of a number


def _as_text(cell: object) -> str:
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        return f"{cell:.15g}" if abs(cell) < _EXACT_BELOW else f"{cell:E}"
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell)


def _sheets(data: bytes) -> dict[str, list[list[str]]]:
    book, sheets, cells = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}, 0
    for about in book.sheets_metadata:
        if about.visible == SheetVisibleEnum.Visible:
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            if (cells := cells + (last_row + 1) * (last_column + 1)) > _MOST_CELLS:
                raise MemoryError
            rows = sheet.to_python(skip_empty_area=False)
            sheets[about.name] = [[_as_text(cell) for cell in row] for row in rows]
    return sheets


def _main() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # macOS refuses it
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    try:
        answer = json.dumps({"sheets": _sheets(sys.stdin.buffer.read())})
    except PasswordError:
        answer = json.dumps({"fault": "is locked with a password: save a copy without one"})
    except CalamineError:
        sys.exit(1)
    if len(answer) > _MOST_TEXT:
        raise MemoryError
    print(answer)


if __name__ == "__main__":
    _main()
