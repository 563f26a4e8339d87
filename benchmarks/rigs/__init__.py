"""Test rigs that the benchmarks and the tests share. The tests run them at a smaller size."""

from pathlib import Path

SCRIPTS = Path(__file__).with_name("scripts")  # programs that the rigs run under MicroPython
