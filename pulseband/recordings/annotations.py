"""The annotation files that go with a WFDB recording."""

from pathlib import Path

from pulseband.errors import UserError


def read_annotations(record: Path, kind: str) -> tuple[list[float], list[str]]:
    """The times and symbols in a WFDB annotation file."""
    import wfdb  # slow to import, and most sets do without it

    try:
        marks = wfdb.rdann(str(record.absolute()), kind)
        return (marks.sample / marks.fs).tolist(), marks.symbol
    except Exception as error:  # wfdb raises anything on a bad file
        raise UserError(f"{record}.{kind}: the annotations are missing or damaged") from error
