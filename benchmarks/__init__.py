"""Full-size runs that measure the system. Run one with `python -m benchmarks.NAME`."""
