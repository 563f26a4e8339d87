"""The sets of recordings that the motion models are fitted to and scored on."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pulseband import tables
from pulseband.motion import _scenes
from pulseband.motion.files import Acceleration, load
from pulseband.motion.fitting import Clip, kind
from pulseband.motion.sensors import AS_RECORDED, SENSORS
from pulseband.runtime.engines import Engine

NAMES = ("falls", "convulsions", "shifts", "chores", "smartfall")

_STAGED_WEIGHT = 3.0  # staged activities are few beside real days, and chosen to resemble falls
_SMARTFALL_WEIGHT = 0.3  # its actors get up at once, so its falls teach little about lying
_SIMULATED_FROM_HZ = 50


@dataclass(frozen=True)
class Source:
    """`person` counts a set's people from 1, and is None where the file's name tells."""

    set_name: str
    path: Path
    person: int | None = None

    def load(self) -> Acceleration:
        return load(self.path)

    def clip(self, recording: Acceleration, engine: Engine, sensor: str = AS_RECORDED) -> Clip:
        if kind(recording.name) == "fall":
            weight = _SMARTFALL_WEIGHT if self.set_name == "smartfall" else 1.0
        else:
            weight = 1.0 if self.set_name == "shifts" else _STAGED_WEIGHT
        return replace(Clip.of(recording, sensor, engine), _person=self.person, _weight=weight)


def sources(folder: Path) -> list[Source]:
    """The folder's tables, or else the records in its `reference.csv`. Its layout tells the set."""
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".csv")
    if [path.name for path in paths] != ["reference.csv"]:
        shaken = any(kind(path.stem) == "convulsion" for path in paths)
        set_name = "convulsions" if shaken else "falls"
        return [Source(set_name, path) for path in paths if path.stem.lower() != "reference"]
    table = tables.read(paths[0], ("record", "person"))
    record, person = table.need("record"), table.need("person")
    rows = [(row[record], row[person]) for row in table.rows()]
    people = sorted({who for _, who in rows})
    if any(kind(name) == "fall" for name, _ in rows):
        set_name = "smartfall"
    else:
        staged = any(column.is_called("activity") for column in table.columns)
        set_name = "chores" if staged else "shifts"
    return [Source(set_name, folder / name, people.index(who) + 1) for name, who in rows]


def fall_examples(chosen: Iterable[Source], engine: Engine) -> Iterator[Clip]:
    """Each recording as it is. Falls, and the activities acted with them, on every sensor."""
    for source in chosen:
        recording = source.load()
        varied = source.set_name == "falls" or kind(recording.name) == "fall"
        varied = varied and recording.rate_hz >= _SIMULATED_FROM_HZ
        for sensor in SENSORS if varied else [AS_RECORDED]:
            yield source.clip(SENSORS[sensor](recording), engine, sensor)


def shaking_examples(chosen: Iterable[Source], engine: Engine) -> Iterator[Clip]:
    """Each clip drawn out to the length of a seizure, then still."""
    for source in chosen:
        yield source.clip(_scenes.then_still(_scenes.drawn_out(source.load())), engine)
