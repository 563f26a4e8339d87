"""Records what a release offers and what it stores, for the tests in `host_tests/promises`.

python -m tools.record_release COMMIT

The scripts in `host_tests/promises/probes` are run on that commit's own code. They write a folder
named after the commit, beside those of earlier releases. Commit it, and never edit it.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROBES = ROOT / "host_tests" / "promises" / "probes"
RELEASES = PROBES.with_name("releases")


class ProbeError(RuntimeError):
    """One of the scripts failed."""


def probe(name: str, *arguments: object, tree: Path = ROOT) -> str:
    """What a script in `probes/` prints when it imports the code in `tree`."""
    done = subprocess.run(
        [sys.executable, PROBES / f"{name}.py", *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": str(tree)},
        capture_output=True,
        text=True,
        timeout=600,
    )
    if done.returncode:
        raise ProbeError(done.stderr)
    return done.stdout


def unpack(commit: str, folder: Path, *paths: str) -> None:
    """Writes a commit's files into `folder`: all of them, or those below `paths`."""
    subprocess.run(["tar", "-x", "-C", folder], input=_git("archive", commit, *paths), check=True)


def _git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True).stdout


def main(commit: str) -> None:
    try:
        name = _git("rev-parse", "--short=7", f"{commit}^{{commit}}").decode().strip()
    except subprocess.CalledProcessError:
        sys.exit(f"{commit} is not a commit of this repository")
    if (RELEASES / name).exists():
        sys.exit(f"{name} is recorded already: to record it again, delete {RELEASES / name}")
    with tempfile.TemporaryDirectory(prefix="pulseband-") as scratch:
        tree, record = Path(scratch, "tree").resolve(), Path(scratch, "record")
        tree.mkdir()
        record.mkdir()
        unpack(name, tree)
        try:
            probe("specimens", record, tree=tree)
            (record / "names.txt").write_text(probe("names", "list", tree, tree=tree))
            (record / "interface.txt").write_text(probe("interface", tree=tree))
        except ProbeError as error:
            sys.exit(f"{error}\n{name} was not recorded")
        shutil.copytree(record, RELEASES / name)
    print(f"Recorded in {(RELEASES / name).relative_to(ROOT)}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
