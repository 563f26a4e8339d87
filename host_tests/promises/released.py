"""Finds the recorded releases, and runs the probes that recorded them on the present code."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROBES = Path(__file__).with_name("probes")
RELEASES = sorted(path for path in Path(__file__).with_name("releases").iterdir() if path.is_dir())


def probe(name, *arguments, tree=ROOT):
    """The lines that a script in `probes/` prints when it imports the code in `tree`."""
    done = subprocess.run(
        [sys.executable, "-P", PROBES / f"{name}.py", *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": str(tree)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()
