"""Keeps the embedded broker's process running."""

import json
import logging
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Self

from pulseband.errors import UserError

_log = logging.getLogger(__name__)

_PAUSE_S = 0.5  # before a new start, so that a broker that cannot start leaves the processor free


class BrokerProcess:
    """Runs a broker for the length of a `with` block, and starts another whenever it ends.

    The listening socket stays here, so the port is never lost and bands wait rather than fail.
    """

    def __init__(self, listener: socket.socket, login: tuple[str, str] | None) -> None:
        self.port: int = listener.getsockname()[1]
        self._listener = listener
        self._login = login
        self._ending = threading.Event()
        self._changing = threading.Lock()
        self._keeper = threading.Thread(target=self._keep, daemon=True)

    def __enter__(self) -> Self:
        self._process = self._start()
        try:
            assert self._process.stdout
            if not self._process.stdout.readline():
                raise UserError("the embedded broker did not start")
        except BaseException:
            self._end()
            raise
        self._keeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._changing:
            self._ending.set()
            self._end()
        self._keeper.join()

    def restart(self) -> None:
        """For a broker that still runs, but passes nothing on."""
        self._process.kill()

    def _start(self) -> "subprocess.Popen[bytes]":
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "pulseband.link._amqtt"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[self._listener.fileno()],
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )
        assert process.stdin
        with suppress(BrokenPipeError):  # it has ended already, which its keeper finds out
            process.stdin.write(f"{json.dumps([self._listener.fileno(), self._login])}\n".encode())
        return process

    def _end(self) -> None:
        with self._process:
            self._process.kill()

    def _keep(self) -> None:
        while True:
            status = self._process.wait()
            self._ending.wait(_PAUSE_S)
            with self._changing:
                if self._ending.is_set():
                    return
                _log.warning("the embedded broker ended with status %d; starting it again", status)
                self._end()
                try:
                    self._process = self._start()
                except OSError as error:
                    _log.warning("the embedded broker cannot be started: %s", error)
