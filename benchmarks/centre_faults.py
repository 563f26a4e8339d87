"""Whether anything is lost or stored twice when the centre, its broker or its database fails.

python -m benchmarks.centre_faults
"""

import tempfile
from pathlib import Path

import typer

from benchmarks.rigs.centre import faults
from benchmarks.rigs.centre.postgres import postgres
from pulseband.centre.storage.database import sqlite_url


def main(kills: int = 50, away_s: int = 20, bands: int = 40, rate: int = 100) -> None:
    with tempfile.TemporaryDirectory() as folder, postgres() as server:
        trials = {
            f"SQLite, centre killed {kills} times": lambda: faults.kills(
                sqlite_url(Path(folder, "kills")), bands, rate, kills
            ),
            f"SQLite, broker away for {away_s} s": lambda: faults.broker_outage(
                sqlite_url(Path(folder, "broker")), bands, rate, away_s
            ),
            f"PostgreSQL away for {away_s} s, then one of two workers killed": lambda: (
                faults.database_outage(server, bands, rate, away_s)
            ),
        }
        for name, trial in trials.items():
            print(f"{name}: {trial()}", flush=True)


if __name__ == "__main__":
    typer.run(main)
