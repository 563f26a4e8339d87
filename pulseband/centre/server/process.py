"""Runs a centre with its broker, periodic checks and web server."""

import asyncio
import logging
import socket
import ssl
import sys
import threading
import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import uvicorn

from pulseband.centre.alerts import escalation
from pulseband.centre.common import clock
from pulseband.centre.feature import Feature
from pulseband.centre.intake.mqtt import Broker, Listener
from pulseband.centre.notifications._dispatch import Dispatcher
from pulseband.centre.server import _metrics
from pulseband.centre.server._database_outage import DatabaseOutage
from pulseband.centre.server.app import build_app
from pulseband.centre.server.centre import Centre
from pulseband.centre.storage.database import AWAY, Database, _parse, sqlite_url
from pulseband.centre.transfer import _encryption
from pulseband.centre.transfer._backup_schedule import Plan, Schedule
from pulseband.errors import UserError
from pulseband.link._broker_process import BrokerProcess
from pulseband.link.broker import listen

_log = logging.getLogger(__name__)

LOOPBACK = "127.0.0.1"
WATCH_S = 2
_WAIT_FOR_BROKER_S = 10
_BROKER_HANGS_AFTER_S = 20  # beyond the time after which the test message is overdue
_THREADS = 16  # more than there are jobs, so that none waits for one that the database holds up
# SQLite gives up Python's lock at every row. At the usual 5 ms a turn, intake would wait that long
# for each row while a large page is being rendered.
_THREAD_TURN_S = 0.0002


@dataclass(frozen=True)
class Options:
    data: Path
    database: str | None = None  # SQLite in `data` by default
    host: str = LOOPBACK
    port: int = 8000
    certificate: Path | None = None
    private_key: Path | None = None
    broker: str | None = None  # the embedded one by default
    broker_ca: Path | None = None
    broker_host: str = LOOPBACK
    broker_port: int = 1883
    broker_login: str | None = field(default=None, repr=False)  # USER:PASSWORD
    shared: bool = False
    backup_folder: Path | None = None  # no daily backups by default
    backup_public_key: str | None = None
    backup_hour: int = 3
    backups_kept: int = 30
    metrics_token: str | None = field(default=None, repr=False)


@contextmanager
def running(options: Options, extra: Sequence[Feature] = ()) -> Iterator[Centre]:
    """Runs the centre in a thread of its own until the block ends."""
    _check(options)
    sys.setswitchinterval(_THREAD_TURN_S)
    with ExitStack() as stack:
        broker = Broker.parse(options.broker, options.broker_ca) if options.broker else None
        web_socket = stack.enter_context(listen(options.host, options.port, "the centre"))
        web_socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        url = options.database or sqlite_url(options.data)
        database = Database(url)
        stack.callback(database.close)
        database.migrate()
        centre = Centre(database, [*stack.enter_context(_chosen_features(options, url)), *extra])
        web = _web_server(centre, options)
        embedded = None
        if not broker:
            broker, embedded = stack.enter_context(_embedded_broker(options))
        host, scheme = _reachable(options.host), "https" if options.certificate else "http"
        host = f"[{host}]" if ":" in host else host
        centre.url = f"{scheme}://{host}:{web_socket.getsockname()[1]}"
        centre.broker_port = broker.port
        centre.listener = Listener(broker, centre.intake, options.shared)
        centre.learn_keys()
        serving = _serve(centre, web, web_socket, embedded)
        thread = threading.Thread(target=asyncio.run, args=[serving])
        thread.start()
        stack.callback(thread.join)
        stack.callback(setattr, web, "should_exit", True)
        _wait_until_ready(centre, web)
        yield centre


def _check(options: Options) -> None:
    """Refuses what can be seen to be wrong before anything is started."""
    if options.shared and not (options.broker and options.database):
        raise UserError("workers share an outside broker and a database: give both by URL")
    if options.backup_folder and not options.backup_public_key:
        raise UserError("daily backups need --backup-public-key: `centre backup-key` makes one")
    if options.backup_public_key:
        _encryption.recipients(options.backup_public_key)
    if options.metrics_token:
        _metrics.check_token(options.metrics_token)
    if options.database:
        _parse(options.database)
    if options.broker:
        Broker.parse(options.broker, options.broker_ca)
    else:
        _broker_login(options)


@contextmanager
def _chosen_features(options: Options, database_url: str) -> Iterator[list[Feature]]:
    features = [_metrics.feature(options.metrics_token)] if options.metrics_token else []
    if not (options.backup_folder and options.backup_public_key):
        yield features
        return
    plan = Plan(
        options.backup_folder, options.backup_public_key, options.backup_hour, options.backups_kept
    )
    with closing(Schedule(database_url, plan)) as schedule:
        yield [*features, Feature("backups", timers=[schedule.tick])]


def _broker_login(options: Options) -> tuple[str, str] | None:
    user, _, password = (options.broker_login or "").partition(":")
    if options.broker_login and not (user and password):
        raise UserError("the broker's login is given as USER:PASSWORD")
    return (user, password) if user else None


@contextmanager
def _embedded_broker(options: Options) -> Iterator[tuple[Broker, BrokerProcess]]:
    login = _broker_login(options)
    with (
        listen(options.broker_host, options.broker_port, "the broker") as listener,
        BrokerProcess(listener, login) as process,
    ):
        host = _reachable(options.broker_host)
        yield Broker(host, process.port, *(login or (None, None))), process


def _reachable(host: str) -> str:
    return {"0.0.0.0": LOOPBACK, "": LOOPBACK, "::": "::1"}.get(host, host)


def _web_server(centre: Centre, options: Options) -> uvicorn.Server:
    config = uvicorn.Config(
        build_app(centre),
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=2,
        ssl_certfile=options.certificate,
        ssl_keyfile=options.private_key,
    )
    try:
        config.load()
    except (OSError, ssl.SSLError) as error:
        raise UserError(f"{options.certificate}: cannot use it with its key: {error}") from error
    return uvicorn.Server(config)


def _wait_until_ready(centre: Centre, web: uvicorn.Server) -> None:
    """An outside broker that is away does not keep the pages from being served."""
    give_up_at = clock.now() + _WAIT_FOR_BROKER_S
    while not (web.started and (centre.hearing or clock.now() > give_up_at)):
        if centre.stopped.wait(0.02):
            raise UserError("the centre stopped as it started")


async def _serve(
    centre: Centre, web: uvicorn.Server, web_socket: socket.socket, embedded: BrokerProcess | None
) -> None:
    """If any part ends, all do: a centre that only looks alive would be worse."""
    listener = centre.listener
    assert listener
    asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_THREADS))

    dispatcher, outage = Dispatcher(centre.database), DatabaseOutage(centre.database, listener)
    listener.on_alerts = dispatcher.wake

    async def tell_of_outage() -> None:
        outage.tell()

    def watch() -> Awaitable[None]:
        return asyncio.to_thread(centre.watch, listener.hearing, listener.since)

    try:
        async with asyncio.TaskGroup() as group:
            tasks = [
                group.create_task(listener.listen()),
                group.create_task(listener.store()),
                group.create_task(_repeat(watch)),
                group.create_task(_repeat(lambda: escalation.escalate(centre.database))),
                group.create_task(_repeat(lambda: asyncio.to_thread(centre.learn_keys))),
                group.create_task(_repeat(centre.heartbeat.beat_if_due)),
                group.create_task(_repeat(dispatcher.send_due_and_wait, own_pace=True)),
                group.create_task(_repeat(lambda: asyncio.to_thread(outage.look))),
                group.create_task(_repeat(tell_of_outage)),
            ]
            if embedded:
                tasks.append(group.create_task(_restart_if_hung(embedded, listener)))
            await web.serve([web_socket])
            for task in tasks:
                task.cancel()
        dispatcher.finish()
    finally:
        centre.stopped.set()


async def _restart_if_hung(broker: BrokerProcess, listener: Listener) -> None:
    well_s = time.monotonic()
    while True:
        await asyncio.sleep(WATCH_S)
        if listener.returning:
            well_s = time.monotonic()
        elif time.monotonic() - well_s > _BROKER_HANGS_AFTER_S:
            _log.warning("the embedded broker passes nothing on")
            broker.restart()
            well_s = time.monotonic()


async def _repeat(job: Callable[[], Awaitable[None]], own_pace: bool = False) -> None:
    """A job that keeps its own pace is paused only after it has failed."""
    while True:
        try:
            await job()
            if own_pace:
                continue
        except AWAY as error:
            _log.debug("the database is away: %s", error)
        except Exception:
            _log.exception("a periodic check failed")
        await asyncio.sleep(WATCH_S)
