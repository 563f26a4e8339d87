"""The one way to keep something on while any of several users needs it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from asyncio import Event
    from typing import Any


class Holds:
    """Each user holds under a name of its own, so that one letting go never ends another's hold.

    The thing is on while `holders` is not empty. `wake` is set whenever a user holds or lets go.
    """

    def __init__(self, wake: "Event | None" = None) -> None:
        self.holders: dict = {}
        self._wake = wake

    def set(self, name: str, value: "Any") -> None:
        """A true value holds, and is stored under the name. A false one lets go."""
        if value:
            self.holders[name] = value
        else:
            self.holders.pop(name, None)
        if self._wake is not None:
            self._wake.set()
