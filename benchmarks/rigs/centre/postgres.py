"""A real PostgreSQL server of our own, on loopback."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg

from benchmarks.rigs.brokers import free_port, wait_until
from benchmarks.rigs.needs import program


def _program(name):
    installed = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    return installed[-1] if installed else program(name)


class Postgres:
    def __init__(self, folder):
        self._folder = folder
        self._port = free_port()
        self._as = {"user": "postgres"} if os.geteuid() == 0 else {}  # it refuses to run as root
        initdb = _program("initdb")
        if self._as:
            shutil.chown(folder, "postgres")
        options = ["--auth=trust", "--username=centre", "--encoding=UTF8", "--no-sync"]
        subprocess.run(
            [initdb, *options, folder], cwd=folder, check=True, capture_output=True, **self._as
        )

    def start(self):
        self._process = subprocess.Popen(
            [_program("postgres"), "-D", ".", "-h", "127.0.0.1", "-p", str(self._port), "-k", ""],
            cwd=self._folder,
            stderr=subprocess.DEVNULL,
            **self._as,
        )
        wait_until(lambda: self._run("SELECT 1"))

    def stop(self):
        self._process.send_signal(signal.SIGINT)  # cuts off its clients in mid-transaction
        self._process.wait()

    def new_database(self, name="home", template="template1"):
        assert self._run(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
        assert self._run(f"CREATE DATABASE {name} TEMPLATE {template}")
        return self._url(name)

    def _url(self, name):
        return f"postgresql://centre@127.0.0.1:{self._port}/{name}"

    def _run(self, statement):
        try:
            with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
                return bool(connection.execute(statement))
        except psycopg.OperationalError:
            return False


@contextmanager
def postgres():
    with tempfile.TemporaryDirectory(prefix="pulseband-postgres-") as folder:
        server = Postgres(folder)
        server.start()
        try:
            yield server
        finally:
            server.stop()
