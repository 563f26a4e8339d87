"""Programs that the rigs run under MicroPython, with this folder on the path."""
