"""Has one backup made each day, by whichever worker claims it, and alerts when that fails."""

import json
import logging
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Row

from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import AlertKind, Urgency
from pulseband.centre.common import clock
from pulseband.centre.storage import _chores, audit, home

_log = logging.getLogger(__name__)

_CLAIM_S = 2 * clock.MINUTE  # renewed while the job runs, so only a dead worker's runs out
_RETRY_S = 30 * clock.MINUTE
_HUNG_AFTER_S = 3 * clock.HOUR
_FAILED = AlertKind(
    "backup_failed", "The backup failed", Urgency.NOTICE, technical=True, back_after_s=clock.DAY
)
_KEY = "backup"


@dataclass(frozen=True)
class Plan:
    folder: Path
    public_keys: str
    hour: int  # in the home's time zone
    kept: int


class Job:
    """The process of `_backup_job`."""

    def __init__(self, **orders: Any) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}._backup_job"],
            bufsize=0,
            stdin=subprocess.PIPE,  # other users can see a command line, and a URL has a password
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )
        assert self._process.stdin
        with suppress(BrokenPipeError), self._process.stdin as pipe:
            pipe.write(json.dumps(orders).encode())

    def outcome(self) -> tuple[bool, str] | None:
        """Once it has ended: whether it worked, and the file's name or the cause."""
        if (status := self._process.poll()) is None:
            return None
        assert self._process.stdout
        with self._process.stdout as pipe:
            said = pipe.read().decode(errors="replace").strip()
        return status == 0, said or f"It ended with status {status}: see the centre's log"

    def stop(self) -> None:
        self._process.kill()
        with suppress(subprocess.TimeoutExpired):  # a disk that hangs can keep it from dying
            self._process.wait(0.2)


class Schedule:
    """Call `tick` every few seconds. A backup that was missed is made at the first chance."""

    def __init__(self, database_url: str, plan: Plan) -> None:
        self._url = database_url
        self._plan = plan
        self._job: Job | None = None
        self._began_at: int | None = None

    def tick(self, db: Connection, now: int) -> None:
        chore = _chores.get(db, _chores.BACKUP)
        if self._job:
            self._follow(db, chore, self._job, now)
        elif self._is_due(db, chore, now):
            self._begin(db, chore, now)
        if fault := _chores.get(db, _chores.BACKUP).fault:
            alerts.raise_alert(db, _FAILED, now, detail=fault, key=_KEY)
        else:
            alerts.clear(db, _KEY, now)

    def close(self) -> None:
        if self._job:
            self._job.stop()

    def _is_due(self, db: Connection, chore: Row[Any], now: int) -> bool:
        """A time far ahead comes from a clock that was wrong, and must not put backups off."""
        if now < chore.claimed_until < now + clock.HOUR:
            return False
        if chore.fault:  # a centre that has just started may have been mended
            return self._began_at is None or abs(now - chore.tried_at) >= _RETRY_S
        return not self._last_due_at(db, now) <= chore.done_until < now + clock.HOUR

    def _last_due_at(self, db: Connection, now: int) -> int:
        local = datetime.fromtimestamp(now, home.load(db).zone)
        today = local.replace(hour=self._plan.hour, minute=0, second=0, fold=0)
        return int((today if today.timestamp() <= now else today - timedelta(days=1)).timestamp())

    def _begin(self, db: Connection, chore: Row[Any], now: int) -> None:
        if not _chores.change(db, chore, tried_at=now, claimed_until=now + _CLAIM_S):
            return
        self._began_at, plan = now, self._plan
        try:
            self._job = Job(
                url=self._url,
                folder=str(plan.folder),
                public_keys=plan.public_keys,
                kept=plan.kept,
                at=now,
            )
        except OSError as error:
            self._end(db, False, f"It could not be started: {error.strerror}")

    def _follow(self, db: Connection, chore: Row[Any], job: Job, now: int) -> None:
        if outcome := job.outcome():
            self._end(db, *outcome)
        elif now - (self._began_at or now) >= _HUNG_AFTER_S:
            job.stop()
            self._end(db, False, f"It had not finished after {clock.span(_HUNG_AFTER_S)}")
        elif chore.claimed_until - now < _CLAIM_S // 2:
            _chores.change(db, chore, claimed_until=now + _CLAIM_S)

    def _end(self, db: Connection, worked: bool, said: str) -> None:
        self._job, chore = None, _chores.get(db, _chores.BACKUP)
        if worked:
            _chores.change(db, chore, claimed_until=0, fault="", done_until=self._began_at)
            audit.record(db, "the centre", "made a backup", said)
        else:
            _log.warning("the backup failed: %s", said)
            _chores.change(db, chore, claimed_until=0, fault=said, tried_at=clock.now())
