"""`pulseband centre`: runs the monitoring centre, and looks after its data."""

import logging
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pulseband.cli import _centre_service, _configuration
from pulseband.cli._stopping import stop_on_signals
from pulseband.errors import UserError

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from pulseband.centre.storage.database import Database

# The centre is imported inside each command, so that `pulseband --help` stays quick.

app = typer.Typer(invoke_without_command=True)

_BY = "command line"
_DEFAULT_DATA = Path("pulseband-data")

Data = Annotated[
    Path | None,
    typer.Option(
        envvar="PULSEBAND_CENTRE_DATA",
        show_default=str(_DEFAULT_DATA),
        help="The folder of the SQLite database.",
    ),
]
DatabaseUrl = Annotated[
    str | None,
    typer.Option(
        envvar="PULSEBAND_DATABASE", help="postgresql://USER@HOST/NAME, in place of SQLite."
    ),
]
BackupPublicKey = Annotated[
    str | None,
    typer.Option(help="Encrypt backups for this age key, or for several with commas between."),
]
LoginName = Annotated[str, typer.Argument(help="The login's name.")]


@app.callback()
def centre(
    context: typer.Context,
    data: Data = None,
    database: DatabaseUrl = None,
    host: Annotated[str, typer.Option(help="Where pages are served.")] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="Their port. 0 takes a free one.")
    ] = 8000,
    certificate: Annotated[Path | None, typer.Option(help="Serve HTTPS with it (PEM).")] = None,
    private_key: Annotated[Path | None, typer.Option(help="The certificate's key.")] = None,
    broker: Annotated[
        str | None,
        typer.Option(
            envvar="PULSEBAND_BROKER",
            help="mqtt[s]://[USER:PASSWORD@]HOST[:PORT], in place of the embedded broker.",
        ),
    ] = None,
    broker_ca: Annotated[Path | None, typer.Option(help="Who vouches for that broker.")] = None,
    broker_host: Annotated[
        str, typer.Option(help="Where the embedded broker listens. Real bands need 0.0.0.0.")
    ] = "127.0.0.1",
    broker_port: Annotated[int, typer.Option(min=0, max=65535, help="Its port.")] = 1883,
    broker_login: Annotated[
        str | None,
        typer.Option(envvar="PULSEBAND_BROKER_LOGIN", help="USER:PASSWORD that it then asks for."),
    ] = None,
    shared: Annotated[
        bool, typer.Option("--shared", help="Split the intake with other workers.")
    ] = False,
    backup_folder: Annotated[
        Path | None, typer.Option(help="Make an encrypted backup in it each day. It must exist.")
    ] = None,
    backup_public_key: BackupPublicKey = None,
    backup_hour: Annotated[
        int, typer.Option(min=0, max=23, help="When the daily backup is made, in the home's time.")
    ] = 3,
    backups_kept: Annotated[
        int, typer.Option(min=1, max=3650, help="How many daily backups are kept.")
    ] = 30,
    metrics_token: Annotated[
        str | None,
        typer.Option(
            envvar="PULSEBAND_METRICS_TOKEN", help="Serve /metrics to whoever sends this token."
        ),
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(
            envvar="PULSEBAND_CENTRE_CONFIG",
            callback=_configuration.load,
            is_eager=True,
            help="A TOML file that gives any of the other options.",
        ),
    ] = None,
) -> None:
    """Run the monitoring centre."""
    if (
        data
        and _configuration.gave(context, "database")
        and not _configuration.gave(context, "data")
    ):
        database = context.params["database"] = None
    if context.invoked_subcommand:
        return
    from pulseband.centre.accounts import service as accounts
    from pulseband.centre.server.process import Options, running

    logging.basicConfig(format="%(asctime)s %(message)s")
    options = Options(
        data=data or _DEFAULT_DATA,
        database=database,
        host=host,
        port=port,
        certificate=certificate,
        private_key=private_key,
        broker=broker,
        broker_ca=broker_ca,
        broker_host=broker_host,
        broker_port=broker_port,
        broker_login=broker_login,
        shared=shared,
        backup_folder=backup_folder,
        backup_public_key=backup_public_key,
        backup_hour=backup_hour,
        backups_kept=backups_kept,
        metrics_token=metrics_token,
    )
    stop_on_signals()
    with suppress(KeyboardInterrupt), running(options) as served:
        with served.database.write() as db:
            password = accounts.first_administrator(db)
        print(f"Centre:   {served.url}")
        print(f"Database: {served.database.name}")
        print(f"Broker:   {'outside' if broker else broker_host}, port {served.broker_port}")
        if backup_folder:
            print(f"Backups:  {backup_folder}, daily at {backup_hour:02d}:00")
        if password:
            print(f"Login:    {accounts.FIRST_ADMINISTRATOR}\nPassword: {password}  (shown once)")
        print("Ctrl-C stops it.", flush=True)
        served.stopped.wait()
        raise UserError("the centre stopped by itself: see the lines above")


@app.command()
def backup(
    context: typer.Context,
    file: Path,
    data: Data = None,
    database: DatabaseUrl = None,
    backup_public_key: BackupPublicKey = None,
) -> None:
    """Write all data to FILE. The centre may be running."""
    from pulseband.centre.storage import audit
    from pulseband.centre.transfer import backups

    if backup_public_key is None and context.parent:
        backup_public_key = context.parent.params["backup_public_key"]
    with _database(context, data, database) as opened:
        opened.migrate()
        rows = backups.back_up(opened, file, backup_public_key)
        with opened.write() as db:
            audit.record(db, _BY, "made a backup")
    if backup_public_key:
        print(f"{file}: {rows} rows, encrypted.")
    else:
        print(f"{file}: {rows} rows. It holds medical data and the bands' keys: keep it safe.")


@app.command()
def restore(
    context: typer.Context,
    file: Path,
    data: Data = None,
    database: DatabaseUrl = None,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite what is there.")] = False,
    key: Annotated[Path | None, typer.Option(help="The secret key's file, if encrypted.")] = None,
    trial: Annotated[
        bool, typer.Option("--trial", help="Restore into a temporary database, and discard it.")
    ] = False,
) -> None:
    """Load a backup into SQLite or PostgreSQL, whichever it came from."""
    from pulseband.centre.transfer import backups

    if trial:
        stop_on_signals()  # so that the plain copy is deleted however this ends
        print(f"{file} can be restored. {backups._try_restoring(file, key)} Nothing was changed.")
        return
    with _database(context, data, database, create=True) as opened:
        print(f"{opened.name}: {backups.restore(opened, file, replace, key)} rows restored.")


app.command()(_centre_service.service)
app.command()(_centre_service.backup_key)


@app.command()
def enrol(
    context: typer.Context, files: list[Path], data: Data = None, database: DatabaseUrl = None
) -> None:
    """Enrol devices from the files that flashing wrote."""
    from pulseband.centre.devices import service as devices
    from pulseband.centre.storage import audit
    from pulseband.link import enrolment

    new = [enrolment.load(file) for file in files]
    with _writing(context, data, database) as db:
        for device in new:
            devices.enrol(db, device)
            audit.record(db, _BY, "enrolled", f"{device.role} {device.id}")
    print("Enrolled", ", ".join(device.id for device in new))


@app.command("import")
def import_residents(
    context: typer.Context,
    file: Path,
    encoding: Annotated[str, typer.Option(help="Such as cp1250, if it cannot be told.")] = "",
    date_order: Annotated[str, typer.Option(help="dmy or mdy, if it cannot be told.")] = "",
    data: Data = None,
    database: DatabaseUrl = None,
    preview: Annotated[
        bool, typer.Option("--preview", help="Say who would be added and changed. Store nothing.")
    ] = False,
) -> None:
    """Add and update the residents in a CSV file or a workbook: all of them, or none."""
    from pulseband.centre.record import _list_import
    from pulseband.centre.residents import lists as resident_lists
    from pulseband.centre.storage import audit

    try:
        with file.open("rb") as opened:
            content = opened.read(resident_lists.MAX_BYTES + 1)
    except OSError as error:
        raise UserError(f"{file}: cannot read it: {error.strerror}") from error
    listed = resident_lists.read(content, str(file), encoding, date_order)
    with _writing(context, data, database) as db:
        planned = _list_import.preview(db, listed)
        if not preview:
            _list_import.store(db, listed, _BY)
            audit.record(db, _BY, "imported", f"{planned.outcome.added} residents")
    report = sys.stdout if preview else sys.stderr
    for row in planned.rows:
        if row.remark or row.action == "change" or (preview and row.action == "add"):
            # A pipe on Windows cannot take every name.
            print(str(row).encode(report.encoding, "replace").decode(report.encoding), file=report)
    print(f"Nothing was stored. It would be: {planned.outcome}" if preview else planned.outcome)


@app.command()
def add_user(
    context: typer.Context,
    name: LoginName,
    role: Annotated[str, typer.Option(help="nurse, doctor, technician, administrator or display.")],
    data: Data = None,
    database: DatabaseUrl = None,
) -> None:
    """Add a login, and print its generated password."""
    from pulseband.centre.accounts import service as accounts
    from pulseband.centre.storage import audit

    password = accounts.new_password()
    with _writing(context, data, database) as db:
        accounts.add_user(db, name, role, password)
        audit.record(db, _BY, f"added the {role}", name)
    print(password)


@app.command()
def reset_password(
    context: typer.Context, name: LoginName, data: Data = None, database: DatabaseUrl = None
) -> None:
    """Give a login a new generated password, and print it."""
    from pulseband.centre.accounts import service as accounts
    from pulseband.centre.storage import audit

    password = accounts.new_password()
    with _writing(context, data, database, create=False) as db:
        accounts.set_password(db, accounts.named(db, name), password)
        audit.record(db, _BY, "reset the password of", name)
    print(password)


@app.command()
def token(
    context: typer.Context, name: LoginName, data: Data = None, database: DatabaseUrl = None
) -> None:
    """Print a new API token with that login's rights."""
    from pulseband.centre.accounts import service as accounts
    from pulseband.centre.storage import audit

    with _writing(context, data, database, create=False) as db:
        secret = accounts.new_api_token(db, accounts.named(db, name), _BY)
        audit.record(db, _BY, "made an API token for", name)
    print(secret)


@contextmanager
def _database(
    context: typer.Context, data: Path | None, url: str | None, create: bool = False
) -> Iterator["Database"]:
    """`--data` and `--database` may stand before or after the command's name."""
    from pulseband.centre.storage.database import AWAY, Database, sqlite_url

    before = dict(context.parent.params) if context.parent else {}
    if data and _configuration.gave(_configuration.before_command(context), "database"):
        del before["database"]  # a folder that was asked for wins over the file's database
    folder, url = Path(data or before.get("data") or _DEFAULT_DATA), url or before.get("database")
    with closing(Database(url or sqlite_url(folder), create)) as database:
        try:
            yield database
        except AWAY as error:
            raise database.unusable(error) from error


@contextmanager
def _writing(
    context: typer.Context, data: Path | None, url: str | None, create: bool = True
) -> Iterator["Connection"]:
    with _database(context, data, url, create) as database:
        database.migrate()
        with database.write() as db:
            yield db
