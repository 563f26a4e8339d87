"""Warns of each write to flash, which stops the processor while the sensors' FIFOs fill.

Code that writes a file calls `before_write`, so that its own callers need not think of it.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_prepare: "Callable | None" = None


def on_write(prepare: "Callable") -> None:
    """From now on, `prepare()` is called just before each write."""
    global _prepare
    _prepare = prepare


def before_write() -> None:
    if _prepare is not None:
        _prepare()
