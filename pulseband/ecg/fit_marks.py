"""Fits the weights of `dsp.ecg.locator` to annotated ECGs: a conditional logit for each mark."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from dsp.ecg import report as mark
from dsp.ecg.frame import SAMPLE_MS
from dsp.ecg.locator import SCORE_SHIFT
from pulseband.ecg.ludb import Annotated
from pulseband.runtime.engines import Engine
from pulseband.signals import ecg_counts

Values = NDArray[np.float64]
Weights = dict[int, str]  # as `dsp.ecg.weights` holds them

_VARIANTS = 5
# How far each part of a beat is stretched in a variant, so that long and short intervals are
# learnt from the waves and not from the usual place: P, PR segment, QRS, ST segment, T, rest.
_KNOTS = (mark.P_ON, mark.P_OFF, mark.QRS_ON, mark.QRS_OFF, mark.T_ON, mark.T_OFF)
_STRETCHES = np.array([(0.8, 1.2), (0.6, 3.0), (0.8, 1.6), (0.4, 1.8), (0.7, 1.7), (0.15, 1.5)])
_MAX_NOISE = 0.02  # of the ECG's range
_BLUR = 0.7  # samples by which an annotation is spread
_RIDGE = 2.0
_DISTANCE_SCALES = (12, 12, 288)  # what the three distance features are at 12 samples


@dataclass(frozen=True)
class Example:
    """One search: each candidate's features, and its share of the true answers."""

    record: str
    mark: int
    features: Values
    shares: Values


def examples(record: Annotated, engine: Engine) -> list[Example]:
    """Training examples from a record, and from variants with other intervals and more noise."""
    random = np.random.default_rng(zlib.crc32(record.name.encode()))
    found = []
    for variant in [record, *(_vary(record, random) for _ in range(_VARIANTS))]:
        counts = ecg_counts(variant.ecg)
        truth = [[None if np.isnan(t) else round(t * 1000) for t in row] for row in variant.marks]
        settings = {"samples": len(counts), "truth": truth}
        for event in engine.run("ecg_training", settings, {"ecg": counts}):
            features = np.array(event["features"], float).T
            away = np.arange(len(features))[:, None] - np.array(event["answers_ms"]) / SAMPLE_MS
            shares = np.exp(-0.5 * (away / _BLUR) ** 2).sum(axis=1)
            if shares.sum() > 0.5:  # else the truth lies outside the search
                weight = min(1, len(event["answers_ms"]) / 4)  # a lone beat says less
                shares *= weight / shares.sum()
                found.append(Example(record.name, event["mark"], features, shares))
    return found


def fit(taught: Iterable[Example]) -> Weights:
    """Fits each mark's weights to the training examples in `taught`."""
    training = list(taught)
    marks = sorted({example.mark for example in training})
    return {which: _fit_one([one for one in training if one.mark == which]) for which in marks}


def _vary(record: Annotated, random: np.random.Generator) -> Annotated:
    rate_hz, values = record.ecg.rate_hz, record.ecg.values
    factors = np.exp(random.uniform(*np.log(_STRETCHES).T))
    stretch = np.full(len(values), factors[-1])
    for row in record.marks[:, _KNOTS] * rate_hz:
        for start, end, factor in zip(row, row[1:], factors, strict=False):
            if start < end:
                stretch[round(start) : round(end)] = factor
    warped = np.cumsum(gaussian_filter1d(stretch, 2)) - stretch[0]
    values = np.interp(np.arange(int(warped[-1])), warped, values)
    values += random.normal(0, random.uniform(0, _MAX_NOISE) * np.ptp(values), len(values))
    marks = np.interp(record.marks * rate_hz, np.arange(len(warped)), warped) / rate_hz
    return Annotated(record.name, replace(record.ecg, values=values), marks)


def _fit_one(training: list[Example]) -> str:
    """Newton's method on the log-likelihood, which is concave."""
    features = np.concatenate([example.features for example in training])
    scales = np.abs(features).max(axis=0) + 1
    scales[-len(_DISTANCE_SCALES) :] = _DISTANCE_SCALES
    features /= scales
    shares = np.concatenate([example.shares for example in training])
    sizes = np.array([len(example.shares) for example in training])
    starts = np.cumsum(sizes) - sizes
    totals = np.add.reduceat(shares, starts)
    weights = np.zeros(len(scales))
    for step in (0.5, 0.5, 0.5, 1, 1, 1, 1, 1, 1):
        scores = features @ weights
        odds = np.exp(scores - np.repeat(np.maximum.reduceat(scores, starts), sizes))
        expected = odds * np.repeat(totals / np.add.reduceat(odds, starts), sizes)
        weighted = features * expected[:, None]
        means = np.add.reduceat(weighted, starts)
        curvature = weighted.T @ features - means.T @ (means / totals[:, None])
        slope = features.T @ (expected - shares) + _RIDGE * weights
        weights -= step * np.linalg.solve(curvature + _RIDGE * np.eye(len(weights)), slope)
    return " ".join(str(round(one)) for one in weights / scales / np.log(2) * 2**SCORE_SHIFT)
