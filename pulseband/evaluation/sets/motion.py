"""Falls and convulsions caught, and false alerts, as shipped and cross-validated."""

import functools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from dsp.motion import model
from pulseband.errors import UserError
from pulseband.evaluation.report import Report, percent
from pulseband.evaluation.run import Run
from pulseband.motion import _scenes, _sets, fitting
from pulseband.motion.fitting import Clip
from pulseband.motion.sensors import AS_RECORDED

FOLDERS = _sets.NAMES
_ABOUT = {
    "falls": ("Falls", "WEDA-FALL (Marques and Moreno 2023)"),
    "convulsions": ("Convulsions", "UEA Epilepsy set (Villar et al. 2016)"),
    "shifts": ("False alerts at work", "nurses' wrists (Hosseini et al. 2022)"),
    "chores": ("False alerts in chores", "Bruno, Mastrogiovanni and Sgorbissa 2013, UCI"),
    "smartfall": ("Falls of people who get up at once", "SmartFallMM (Ngu et al.)"),
}
_FIRST_ELDERLY = 21  # WEDA-FALL numbers its people aged 77 to 95 from here
_FEWEST_FOLDS = 3
_SHIPPED, _CROSS_VALIDATED = "shipped", "cross-validated"
_FALL_MODEL = (*model.FALL_WEIGHTS, model.FALL_BIAS)
_SCENES = {"then still": _scenes.then_still, "then moving": _scenes.then_moving}
_NOTES = [
    "Alerts are counted as if nobody pressed the button. Any falls and seizures were acted.",
    "The shipped models were fitted to part of these public sets.",
]

Verdicts = list[tuple[Clip, bool]]


def score(folder: Path, run: Run) -> Report:
    sources = _sets.sources(folder)
    if not sources:
        raise UserError("there is no recording to score")
    set_name = sources[0].set_name
    clips = _examples(folder.resolve(), run)
    recorded = [clip for clip in clips if clip.sensor == AS_RECORDED]
    report = Report(*_ABOUT[set_name], rows=[], notes=list(_NOTES))
    report.records = [
        {
            "record": clip.name,
            "falls": _falls_in(clip, _FALL_MODEL, False),
            "convulsions": _convulsions_in(clip),
        }
        for clip in recorded
    ]
    if set_name == "convulsions":
        _add_convulsions(report, list(_sets.shaking_examples(run.each(sources), run.engine)))
        return report
    together = _fitted_together(folder.resolve(), set_name)
    models = {_SHIPPED: {clip.fold: _FALL_MODEL for clip in clips}}
    if held_out := _held_out_fall_models(together, run):
        models[_CROSS_VALIDATED] = held_out
        names = ", ".join(each.name for each in together)
        report.notes.append(f"A cross-validated fall model is fitted to other people in: {names}.")
    if set_name in ("shifts", "chores"):
        _add_false_alerts(report, recorded, models)
    else:
        _add_falls(report, [*clips, *_in_scenes(sources, run)], models)
    return report


@functools.lru_cache(len(FOLDERS))
def _examples(folder: Path, run: Run) -> list[Clip]:
    return list(_sets.fall_examples(run.each(_sets.sources(folder)), run.engine))


def _in_scenes(sources: Sequence[_sets.Source], run: Run) -> Iterator[Clip]:
    for source in run.each(sources):
        recording = source.load()
        for name, scene in _SCENES.items():
            yield source.clip(scene(recording), run.engine, name)


def _fitted_together(folder: Path, set_name: str) -> tuple[Path, ...]:
    """The fall model needs both falls and real days, so a set's neighbours join in its fit."""
    if folder.name != set_name:
        return (folder,)
    return tuple(folder.parent / name for name in FOLDERS if (folder.parent / name).is_dir())


@functools.lru_cache(1)
def _held_out_fall_models(together: tuple[Path, ...], run: Run) -> dict[int, Any]:
    found = [folder for folder in together if _sets.sources(folder)]
    clips = [clip for folder in found for clip in _examples(folder, run)]
    return fitting._held_out_models(clips, fitting.fit_falls) if _can_fit(clips, "fall") else {}


def _can_fit(clips: Sequence[Clip], wanted: str) -> bool:
    seen = [clip for clip in clips if wanted != "fall" or len(clip.impacts)]
    positive = {clip.fold for clip in seen if fitting.kind(clip.name) == wanted}
    negative = {clip.fold for clip in seen if fitting.kind(clip.name) != wanted}
    return min(len(positive), len(negative)) >= _FEWEST_FOLDS


def _falls_in(clip: Clip, fall_model: Sequence[int], sensitive: bool) -> int:
    return sum(notes.falls(fall_model, sensitive) for notes in clip._notes)


def _convulsions_in(clip: Clip) -> int:
    return sum(notes.convulsions(model.SHAKING_LIMITS) for notes in clip._notes)


def _counters(models: dict[str, dict[int, Any]]) -> Iterator[tuple[str, Callable[[Clip], int]]]:
    """For each model at each sensitivity, its name and what counts its falls in a clip."""

    def count(by_fold: dict[int, Any], sensitive: bool, clip: Clip) -> int:
        return _falls_in(clip, by_fold[clip.fold], sensitive)

    for sensitive in (False, True):
        for name, by_fold in models.items():
            yield name + ", high" * sensitive, functools.partial(count, by_fold, sensitive)


def _add_falls(report: Report, clips: list[Clip], models: dict[str, dict[int, Any]]) -> None:
    for name, count in _counters(models):
        for sensor in dict.fromkeys(clip.sensor for clip in clips):
            own = [(clip, count(clip) > 0) for clip in clips if clip.sensor == sensor]
            daily = [(clip, found) for clip, found in own if fitting.kind(clip.name) != "fall"]
            old = [(clip, found) for clip, found in daily if _is_elderly(clip.name)]
            row = {"model": name, "sensor": sensor} | _caught(own, "fall")
            report.rows.append(row | {"elderly": len(old), "elderly_false_percent": _share(old)})
    shaking = sum(record["convulsions"] > 0 for record in report.records)
    report.notes += [
        "Other sensors, and the minute of stillness or movement after a clip, are simulated.",
        "The elderly acted no falls.",
        f"Clips in which a convulsion was wrongly reported: {shaking}.",
    ]


def _is_elderly(name: str) -> bool:
    return "_old" in name or (fitting.person(name) or 0) >= _FIRST_ELDERLY


def _add_false_alerts(report: Report, clips: list[Clip], models: dict[str, dict[int, Any]]) -> None:
    hours = sum(len(notes.stirring) for clip in clips for notes in clip._notes) / 3600
    shaking = sum(record["convulsions"] for record in report.records)
    for name, count in _counters(models):
        row: dict[str, Any] = {"model": name, "hours": hours}
        for what, alerts in (("falls", sum(map(count, clips))), ("convulsions", shaking)):
            row |= {what: alerts, f"{what}_a_day": 24 * alerts / hours if hours else None}
        report.rows.append(row)
    report.notes.append("Every row has the shipped convulsion limits.")
    if brushings := [each for each in report.records if each["record"].startswith("brush")]:
        wrong = sum(each["convulsions"] > 0 for each in brushings)
        report.notes.append(f"Brushings taken for a convulsion: {wrong} of {len(brushings)}.")


def _add_convulsions(report: Report, clips: list[Clip]) -> None:
    found = {_SHIPPED: [_convulsions_in(clip) > 0 for clip in clips]}
    if _can_fit(clips, "convulsion"):
        found[_CROSS_VALIDATED] = fitting.cross_validated(
            clips, fitting.fit_shaking, fitting.finds_convulsion
        )
    for name, verdicts in found.items():
        judged = list(zip(clips, verdicts, strict=True))
        report.rows.append({"model": name} | _caught(judged, "convulsion"))
    for record, caught in zip(report.records, found[_SHIPPED], strict=True):
        record["convulsion_when_drawn_out"] = caught
    falling = sum(record["falls"] > 0 for record in report.records)
    report.notes += [
        "Cross-validated limits are fitted to this folder, leaving out each run of clips.",
        "Each clip is drawn out to 52 s, and followed by a simulated minute of stillness.",
        f"Clips in which a fall was wrongly reported: {falling}.",
    ]


def _caught(verdicts: Verdicts, wanted: str) -> dict[str, Any]:
    real = [each for each in verdicts if fitting.kind(each[0].name) == wanted]
    others = [each for each in verdicts if fitting.kind(each[0].name) != wanted]
    return {
        f"{wanted}s": len(real),
        "caught_percent": _share(real),
        "others": len(others),
        "false_percent": _share(others),
    }


def _share(verdicts: Verdicts) -> float | None:
    return percent(sum(found for _, found in verdicts), len(verdicts))
