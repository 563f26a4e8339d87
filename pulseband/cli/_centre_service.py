"""The commands of `pulseband centre` that set it up as a service."""

import os
import secrets
import sys
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pulseband.cli import _configuration
from pulseband.cli._output import complain
from pulseband.errors import UserError

if TYPE_CHECKING:
    from pulseband.centre.server.process import Options

_KEEP_IT = "Nothing else opens the backups. Keep two copies elsewhere, and delete it here."
_HEADING = """\
# The Pulseband centre's options. This file holds secrets.
# After a change: sudo systemctl restart pulseband-centre

"""


def service(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(help="Where to write the files.")],
    user: Annotated[str, typer.Option(help="Whom the service runs as.")] = "pulseband",
) -> None:
    """Write a systemd unit and a configuration, with the options given before `service`.

    It installs nothing, and prints the commands that do.
    """
    from pulseband.centre.server import _systemd, process
    from pulseband.centre.transfer import _encryption

    before = _configuration.before_command(context)
    options = _for_a_service(before)
    files = {}
    if not options.backup_public_key:
        public, files[_systemd.KEY] = _encryption.new_key()
        options = replace(options, backup_public_key=public)
    process._check(options)
    program = Path(sys.executable).with_name("pulseband")
    if not program.exists():  # as after `pip install --user`
        program = Path(sys.argv[0]).absolute()
    files[_systemd.UNIT] = _systemd.unit(program, user)
    files[_systemd.CONFIGURATION] = _HEADING + _configuration.text(before, asdict(options))
    _write_new({folder / name: text for name, text in files.items()})

    written = [options.data, options.backup_folder or _systemd.BACKUPS]
    read = [p for p in (program, options.certificate, options.private_key, options.broker_ca) if p]
    print(f"Wrote {', '.join(sorted(files))} in {folder}. To install and start the centre:\n")
    print(*_systemd.steps(folder.absolute(), program, user, written), sep="\n")
    if _systemd.KEY in files:
        print(f"\n{folder / _systemd.KEY} is a secret key. {_KEEP_IT}")
    for doubt in _systemd.doubts(user, read, written) + _doubts(options):
        complain(doubt)


def backup_key(file: Path) -> None:
    """Write a new secret key for backups to FILE, and print its public key."""
    from pulseband.centre.transfer import _encryption

    public, text = _encryption.new_key()
    _write_new({file: text})
    print(public)
    complain(f"{file} is a secret key. {_KEEP_IT}")


def _for_a_service(context: typer.Context) -> "Options":
    """A service has other defaults, and does not start in the present folder."""
    from pulseband.centre.server import _systemd
    from pulseband.centre.server.process import Options

    given = {field.name: context.params[field.name] for field in fields(Options)}
    given["data"] = given["data"] or _systemd.DATA
    given["backup_folder"] = given["backup_folder"] or _systemd.BACKUPS
    given["metrics_token"] = given["metrics_token"] or secrets.token_urlsafe(32)
    for name in ("data", "backup_folder", "certificate", "private_key", "broker_ca"):
        given[name] = given[name] and Path(os.path.abspath(given[name]))
    return Options(**given)


def _doubts(options: "Options") -> list[str]:
    from pulseband.centre.server.process import LOOPBACK

    found = []
    if not options.broker and options.broker_host == LOOPBACK:
        found.append("no band can reach the broker until broker-host is set, such as to 0.0.0.0")
    elif not (options.broker or options.broker_login):
        found.append("anybody on the network can use the broker until broker-login is set")
    if options.host != LOOPBACK and not options.certificate:
        found.append("passwords and medical data travel unencrypted until certificate is set")
    return found


def _write_new(files: dict[Path, str]) -> None:
    """All or none. It overwrites nothing, because a lost key is every backup lost."""
    if taken := [path for path in files if os.path.lexists(path)]:
        raise UserError(f"{taken[0]} exists already: move it away, or choose another place")
    made = []
    try:
        for path, text in files.items():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            path.touch(mode=0o644 if path.suffix == ".service" else 0o600, exist_ok=False)
            made.append(path)
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        for path in made:
            path.unlink()
        raise UserError(f"cannot write {error.filename or path}: {error.strerror}") from error
