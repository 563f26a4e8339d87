"""Lets long work say how far it is, to whoever is listening."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(doing: str, share: float) -> None:
    """Only work on hours of signal reports, so that short runs stay quiet."""
    if listener := _listener.get():
        listener(doing, min(share, 1.0))


@contextmanager
def heard_by(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
