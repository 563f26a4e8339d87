"""Whether every emergency is seen through in a week of outages, restarts and careless staff.

python -m benchmarks.centre_week
"""

import logging
import statistics
import tempfile
from contextlib import closing
from pathlib import Path

import typer

from benchmarks.rigs.centre import week
from pulseband.centre.storage.database import Database, sqlite_url


def main(seed: int = 1, days: int = 7, residents: int = 40) -> None:
    logging.disable(logging.WARNING)  # the failing routes are meant
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(sqlite_url(Path(folder)))) as database,
    ):
        database.migrate()
        outcome = week.live(database, seed, residents, spells=2 * days)
    waits_s = [one.attended_at - one.arrived_at for one in outcome.emergencies if one.attended_at]
    print(f"Played: {dict(sorted(outcome.happened.items()))}")
    print(f"Emergencies: {len(outcome.emergencies)}, of which attended: {len(waits_s)}")
    print(f"Attended after: median {statistics.median(waits_s):.0f} s, longest {max(waits_s)} s")
    print(f"Ever quiet with nobody on the way: {len(outcome.quiet)}")
    print(f"Longest that no phone rang though one could: {outcome.longest_unrung_s} s")
    print(f"Alerts for each outage of all bands: {outcome.alerts_by_outage}")


if __name__ == "__main__":
    typer.run(main)
