"""Writes the migration for what has changed in the centre's tables.

python -m tools.new_migration "Add visits"
"""

import re
import subprocess
import sys
from pathlib import Path

from alembic import command
from alembic.script import Script, ScriptDirectory
from sqlalchemy import create_engine

from pulseband.centre import installed
from pulseband.centre.storage import database


def main(message: str) -> None:
    installed.features()  # their tables join the schema as they are imported
    with create_engine("sqlite://").begin() as db:
        database.upgrade(db)
        config = database.alembic_config(db)
        number = int(ScriptDirectory.from_config(config).get_current_head() or 0) + 1
        script = command.revision(config, message, autogenerate=True, rev_id=f"{number:04}")
    assert isinstance(script, Script)
    path = Path(script.path)
    path.write_text(re.sub(r" *# ###.*\n", "", path.read_text()))
    subprocess.run([sys.executable, "-m", "ruff", "format", path], check=True)


if __name__ == "__main__":
    main(sys.argv[1])
