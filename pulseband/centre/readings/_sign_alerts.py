"""The alerts that the centre itself raises on a cuff reading, a NEWS2 score or a breathing rate."""

from dataclasses import replace

from sqlalchemy import Connection, select

from pulseband.centre.alerts import _life
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import AlertKind, Urgency
from pulseband.centre.alerts.tables import alerts as table
from pulseband.centre.common import clock
from pulseband.centre.readings import _news2
from pulseband.centre.readings.signs import Values
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.models import Limits

_NEWS2_HIGH = AlertKind("news2_high", "High NEWS2 score", Urgency.EMERGENCY)
_NEWS2_RAISED = AlertKind("news2_raised", "Raised NEWS2 score", Urgency.URGENT)
# By the sign and the limit that it breaks. The first that a set of observations meets is raised.
_BEYOND = {
    (sign, end): AlertKind(f"{name}_{end}", f"{end.capitalize()} {title}", Urgency.URGENT)
    for sign, name, title in (
        ("sys", "cuff", "blood pressure (cuff)"),
        ("dia", "cuff", "blood pressure (cuff)"),
        ("breaths_per_min", "breathing", "breathing rate"),
        ("hr", "counted_pulse", "pulse (counted)"),
    )
    for end in ("low", "high")
}
_STILL_NEWS_S = 12 * clock.HOUR


def on_observation(db: Connection, row: Values, limits: Limits) -> int | None:
    """One alert at most, for the worst that the set shows. Returns its ID."""
    score, said = _news2.score(row), _in_words(row)
    broken = [
        (sign, end)
        for sign, end in _BEYOND
        if row[sign] is not None and limits.broken_by(sign, row[sign]) == end
    ]
    if score and score.worrying:
        causes = {item for item, points in score.points.items() if points}
        causes |= {"sys" if sign == "dia" else sign for sign, _ in broken}
        shown = ", ".join(words for item, words in said.items() if item in causes)
        kind = _NEWS2_HIGH if score.risk == "high" else _NEWS2_RAISED
        return _raise(db, kind, row, f"Score {score}: {shown}. {score.response}")
    if not broken:
        return None
    words = dict.fromkeys(said["sys" if sign == "dia" else sign] for sign, _ in broken)
    return _raise(db, _BEYOND[broken[0]], row, ", ".join(words))


def on_ecg(db: Connection, row: Values) -> None:
    """The rate is read from 30 s of ECG and is sometimes far out, so it only asks for a count."""
    rate, resident_id = row["breaths_per_min"], row["resident_id"]
    if rate is None or resident_id is None or clock.now() - row["taken_at"] > _STILL_NEWS_S:
        return
    limits = residents.limits_of(residents.get(db, resident_id))
    if end := limits.broken_by("breaths_per_min", round(rate)):
        counted = _BEYOND["breaths_per_min", end]
        name, title = f"breathing_estimate_{end}", f"{counted.title} (estimate)"
        kind = replace(counted, name=name, title=title, urgency=Urgency.NOTICE)
        _raise(db, kind, row, f"About {rate:.0f} a minute: count the breaths for a whole minute")


def _in_words(row: Values) -> dict[str, str]:
    """Only the entries of what was measured make sense."""
    pressure = f"{row['sys']}/{row['dia']}" if row["dia"] else f"systolic {row['sys']}"
    return {
        "breaths_per_min": f"breathing {row['breaths_per_min']} a minute",
        "spo2": f"saturation {row['spo2']} %",
        "on_oxygen": "on oxygen",
        "sys": f"{pressure} mmHg",
        "hr": f"pulse {row['hr']}",
        "consciousness": _news2.CONSCIOUSNESS.get(row["consciousness"], "").lower(),
        "temperature_c": f"{row['temperature_c']} °C",
    }


def _raise(db: Connection, kind: AlertKind, row: Values, detail: str) -> int | None:
    """A reading that is taken again joins its alert, until somebody has attended that."""
    resident_id, at = row["resident_id"], row["taken_at"]
    same = select(table).filter_by(resident_id=resident_id, kind=kind.name).where(_life.UNATTENDED)
    if not (first := db.execute(same.with_for_update()).first()):
        return alerts.raise_alert(db, kind, at, resident_id=resident_id, detail=detail)
    values = {"repeats": first.repeats + 1}
    if at >= (first.repeated_at or first.raised_at):
        values |= {"detail": detail, "repeated_at": at}
    if kind.urgency == Urgency.EMERGENCY and first.waiting_since is None:
        values |= _life.waiting_again()
    _life.step(db, "joined", table.c.id == first.id, words=detail, **values)
    return int(first.id)
