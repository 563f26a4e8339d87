"""Makes one scheduled backup and deletes the oldest, in a process of its own.

There it cannot slow a call for help, and a disk that hangs cannot hold up the centre. It reads its
orders as JSON from its input, and prints the file's name, or the cause of its failure.
"""

import json
import re
import shutil
import sys
from contextlib import closing
from pathlib import Path
from time import gmtime, strftime

from pulseband.centre.storage.database import AWAY, Database
from pulseband.centre.transfer import backups
from pulseband.errors import UserError

_NAME = "pulseband-%Y%m%dT%H%M%SZ.zip.age"
_OURS = re.compile(r"pulseband-\d{8}T\d{6}Z\.zip\.age(\.partial)?")
_SPARE_BYTES = 200_000_000  # the database may be on the same disk, and must never find it full


def back_up(url: str, folder: str, public_keys: str, kept: int, at: int) -> str:
    """The folder is never created, since a missing one may be a disk that is not mounted."""
    path = Path(folder, strftime(_NAME, gmtime(at)))
    try:
        earlier = _earlier(path)
        needed = _SPARE_BYTES + (earlier[0].stat().st_size if earlier else 0)
        if (free := shutil.disk_usage(folder).free) < needed:
            raise UserError(f"{folder} has {free // 10**6} MB free, and needs {needed // 10**6} MB")
        with closing(Database(url, create=False)) as database:
            backups.back_up(database, path, public_keys)
        for old in earlier[kept - 1 :]:
            old.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"{error.filename or folder}: {error.strerror}") from error
    except AWAY as error:
        raise UserError("the database did not answer") from error
    return path.name


def _earlier(new: Path) -> list[Path]:
    """The folder's other backups, newest first. It deletes those that were left unfinished."""
    whole = []
    for path in new.parent.iterdir():
        if ours := _OURS.fullmatch(path.name):
            if ours[1]:
                path.unlink(missing_ok=True)
            elif path != new:
                whole.append(path)
    return sorted(whole, reverse=True)


if __name__ == "__main__":
    try:
        print(back_up(**json.load(sys.stdin)))
    except UserError as error:
        print(error)
        sys.exit(1)
