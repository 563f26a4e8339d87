"""From cuff readings to a resident's own relation between transit time and pressure."""

from micropython import const

from dsp import refusals
from dsp.blocks.native import root
from dsp.pressure import _population
from dsp.pressure._population import evidence, for_rate, for_shoulder, usable
from dsp.pressure.formulas import log_q12, nonlinear_x100, pwv_cm_s

ADAPTIVE = "adaptive"
LINEAR = "linear"
LOG = "log"
NONLINEAR = "nonlinear"
MODELS = (ADAPTIVE, LINEAR, LOG, NONLINEAR)
DEFAULT = ADAPTIVE

MAX_POINTS = 12
MIN_HEIGHT_CM, MAX_HEIGHT_CM = 100, 230
MIN_PTT_US, MAX_PTT_US = 80_000, 680_000

SYS_PER_MS, SYS_PER_BPM = _population.SYS[:2]
DIA_PER_MS, DIA_PER_BPM = _population.DIA[:2]

# A cuff is good to about 4 mmHg and residents' slopes differ by about 0.4 mmHg/ms, so the
# population's slope counts as much as readings spread over (4 / 0.4)**2 square milliseconds.
_PRIOR_MS2 = const(100)
_STEEPEST_PER_MS = const(-2000)  # a resident's own systolic slope stays within
_FLATTEST_PER_MS = const(-100)
_LOG_SLOPE = const(-28_722)  # -2 / 0.017 mmHg, in 1e-6 mmHg for each unit of `log_q12`
_SLOPE_SPAN_MMHG = const(10)  # readings closer than this are the cuff's noise
_SLOPE_SPAN_US = const(5_000)
_HALF_WEIGHT_S = const(14 * 86_400)  # arteries change: a reading this much older counts half
_REACH_US = const(80_000)  # how far outside the calibrated transit times an estimate is still given
_NONLINEAR_MAX_CM_S = const(350)  # beyond it the formula moves by more than 2.8 mmHg a millisecond

# The variance of what pressure does unseen is half grown by then. Records of ten minutes show it
# still growing at their end, so they cannot tell this time, only that it is no shorter.
_WANDER_S = const(900)
_DRIFT_X10 = const(100)  # over days, which no recording spans, so it is assumed
_DRIFT_S = const(12 * 3600)
# Readings this close, as before and after exercise, are one sitting. A change must pass them all.
_SITTING_S = const(900)
_FAR_X100 = const(1 << 20)
_OLDEST_S = const(1 << 19)  # six days, after which the margin has all but stopped growing


def possible(sys: int, dia: int) -> bool:
    """Whether a living person can have this pressure, in mmHg."""
    return 60 <= sys <= 260 and 30 <= dia <= 160 and 10 <= sys - dia <= 170


class Point:
    """A cuff reading in mmHg, beside what the band measured then."""

    def __init__(
        self,
        ptt_us: int,
        hr_x10: int,
        shape: int,
        sys: int,
        dia: int,
        time_s: int = 0,
        shoulder: int = 0,
    ) -> None:
        if not possible(sys, dia):
            raise ValueError(f"{sys}/{dia} mmHg is not a possible pressure")
        if not MIN_PTT_US <= ptt_us <= MAX_PTT_US:
            raise ValueError(f"{ptt_us // 1000} ms is not a possible transit time")
        self.ptt_us = ptt_us
        self.hr_x10 = hr_x10
        self.shape = shape
        self.sys = sys
        self.dia = dia
        self.time_s = time_s
        self.shoulder = shoulder


class Calibration:
    """Fits a model to the newest points. `own_slope` says whether they were enough for a slope.

    Fitting allocates. `estimate` stays within small integers, for use on every beat.
    `population` replaces the fitted values of `_population`, to score people left out of a fit.
    """

    def __init__(
        self, points: list[Point], height_cm: int, model: str = DEFAULT, population: tuple = ()
    ) -> None:
        if model not in MODELS:
            raise ValueError("the models are " + ", ".join(MODELS))
        self.points = sorted(points, key=lambda point: point.time_s)[-MAX_POINTS:]
        self.height_cm = height_cm
        self.model = model
        self.own_slope = False
        self._sys, self._dia, self._margin, self._change = population or _population.FITTED
        self._refusal = self._fit() if self.points else refusals.UNCALIBRATED

    def estimate(
        self, ptt_us: int, hr_x10: int, shape: int = 0, shoulder: int = 0
    ) -> tuple[int, int, int]:
        """(refusal, systolic, diastolic) by the fit alone, in 0.1 mmHg; both are 0 when refused."""
        return self._estimate(ptt_us, hr_x10, shape, shoulder, 0, 0)

    def assess(
        self, ptt_us: int, hr_x10: int, shape: int, shoulder: int, error_us: int, time_s: int | None
    ) -> tuple[int, int, int, int, str | None, bool]:
        """As `estimate`, then the systolic margin in 0.1 mmHg, the change, and whether it is sure.

        The change is "rise", "fall" or None. `error_us` is the transit time's standard error.
        Age and change count from the last sitting of cuff readings before `time_s`. If that time
        is unknown, the newest is taken to be old.
        """
        if self._refusal:
            return self._refusal, 0, 0, 0, None, False
        last = len(self.points) - 1
        while last and time_s is not None and self.points[last].time_s > time_s:
            last -= 1
        cuff = self.points[last]
        age_s = _OLDEST_S if time_s is None else min(abs(time_s - cuff.time_s), _OLDEST_S)
        wandered = 1000 * age_s // (age_s + _WANDER_S)
        fresh = 1000 - wandered if self.model == ADAPTIVE else 0
        refusal, sys, dia = self._estimate(ptt_us, hr_x10, shape, shoulder, last, fresh)
        # Whatever the model, the rest comes from the adaptive one, for which it was scored.
        slope = self._sys_slope if self.model == ADAPTIVE else self._sys[0]
        now = 0 if self._misshapen(shape) else usable(shoulder, hr_x10)
        distance = rise = fall = _FAR_X100
        for number in range(last + 1):
            point = self.points[number]
            if cuff.time_s - point.time_s <= _SITTING_S:
                then = usable(point.shoulder, point.hr_x10)
                by_time = slope * ((ptt_us - point.ptt_us) // 10) // 1000
                by_rate = for_rate(self._sys, hr_x10, point.hr_x10, now and then)
                by_wave = for_shoulder(self._sys, now, then)
                moved = evidence(by_time, by_rate, by_wave)
                rise, fall = min(rise, moved), min(fall, -moved)
                distance = min(distance, abs(by_time) + abs(by_rate) + abs(by_wave))
        change = "rise" if rise >= self._change[0] else "fall" if fall >= self._change[0] else None
        sure = max(rise, fall) >= self._change[1]
        if refusal:
            return refusal, 0, 0, 0, change, sure
        least, percent, wander = self._margin
        distance = distance * percent // 1000
        scatter = -slope * (error_us // 10) // 6080  # 1.645 standard errors
        # Independent errors add as squares, here of 0.1 mmHg.
        square = least * least + distance * distance + scatter * scatter
        square += wander * wander * wandered // 1000
        square += _DRIFT_X10 * _DRIFT_X10 * (1000 * age_s // (age_s + _DRIFT_S)) // 1000
        margin = max(root(square), self._misfit // 10)
        if self.model != ADAPTIVE and len(self.points) == 1:
            margin += abs(sys - 10 * cuff.sys - (by_time + by_rate + by_wave) // 10)
        return refusal, sys, dia, margin, change, sure

    def _estimate(
        self, ptt_us: int, hr_x10: int, shape: int, shoulder: int, last: int, fresh: int
    ) -> tuple[int, int, int]:
        """What the fit missed at point `last` is taken to hold still, by `fresh` thousandths."""
        refusal = self._refusal or self._out_of_range(ptt_us) or self._misshapen(shape)
        if refusal:
            return refusal, 0, 0
        sys = self._sys_offset + self._sys_change(ptt_us, hr_x10, shoulder)
        sys += self._sys_misses[last] * fresh // 1000
        if self.model == ADAPTIVE:
            dia = self._dia_offset + self._dia_change(ptt_us, hr_x10, shoulder)
            dia += self._dia_misses[last] * fresh // 1000
        else:
            dia = sys - self._pulse_pressure_ptt // (ptt_us // 100)
        sys, dia = (sys + 5) // 10, (dia + 5) // 10
        if not possible((sys + 5) // 10, (dia + 5) // 10):
            return refusals.OUTSIDE_CALIBRATION, 0, 0
        return refusals.NONE, sys, dia

    def _out_of_range(self, ptt_us: int) -> int:
        if not self._shortest_us <= ptt_us <= self._longest_us:
            return refusals.OUTSIDE_CALIBRATION
        if self.model == NONLINEAR and not (
            0 < pwv_cm_s(ptt_us, self.height_cm) <= _NONLINEAR_MAX_CM_S
        ):
            return refusals.OUTSIDE_MODEL
        return refusals.NONE

    def _misshapen(self, shape: int) -> int:
        """A pulse that rises in half or twice its usual time is not the one that was calibrated."""
        for point in self.points:
            if not (shape and point.shape) or point.shape < 2 * shape < 4 * point.shape:
                return refusals.NONE
        return refusals.OUTSIDE_CALIBRATION

    # Pressures from here on are in 0.01 mmHg, and slopes in 0.001 mmHg for each unit.

    def _sys_change(self, ptt_us: int, hr_x10: int, shoulder: int) -> int:
        if self.model == NONLINEAR:
            return nonlinear_x100(ptt_us, self.height_cm)
        if self.model == LOG:
            return self._sys_slope * log_q12(ptt_us) // 10_000
        change = self._sys_slope * (ptt_us // 10) // 1000
        return change + (self._rest(self._sys, hr_x10, shoulder) if self.model == ADAPTIVE else 0)

    def _dia_change(self, ptt_us: int, hr_x10: int, shoulder: int) -> int:
        return self._dia_slope * (ptt_us // 10) // 1000 + self._rest(self._dia, hr_x10, shoulder)

    def _rest(self, slopes: tuple, hr_x10: int, shoulder: int) -> int:
        shoulder = usable(shoulder, hr_x10)
        by_rate = for_rate(slopes, hr_x10, self._hr_x10, shoulder and self._shoulder)
        return by_rate + for_shoulder(slopes, shoulder, self._shoulder)

    def _fit(self) -> int:
        points = self.points
        newest_s = points[-1].time_s
        self._weights = [
            1 + 255 * _HALF_WEIGHT_S // (_HALF_WEIGHT_S + newest_s - p.time_s) for p in points
        ]
        times = [p.ptt_us for p in points]
        self._shortest_us = max(MIN_PTT_US, min(times) - _REACH_US)
        self._longest_us = min(MAX_PTT_US, max(times) + _REACH_US)
        if any(self._out_of_range(ptt_us) for ptt_us in times):
            return refusals.OUTSIDE_MODEL
        self._hr_x10 = self._mean([p.hr_x10 for p in points]) * all(p.hr_x10 for p in points)
        known = [usable(p.shoulder, p.hr_x10) for p in points]
        weight = sum(w for w, shoulder in zip(self._weights, known) if shoulder)
        self._shoulder = sum(w * s for w, s in zip(self._weights, known)) // (weight or 1)
        self._fit_slopes()
        if self.model == LINEAR and not self.own_slope:
            return refusals.NEEDS_SECOND_READING
        self._sys_offset, self._sys_misses = self._level(
            [100 * p.sys - self._sys_change(p.ptt_us, p.hr_x10, p.shoulder) for p in points]
        )
        self._dia_offset, self._dia_misses = self._level(
            [100 * p.dia - self._dia_change(p.ptt_us, p.hr_x10, p.shoulder) for p in points]
        )
        # Twice the mean miss holds 9 in 10. A fit that misses its own readings promises no better.
        self._misfit = 2 * self._mean([abs(miss) for miss in self._sys_misses])
        self._pulse_pressure_ptt = self._mean([(p.sys - p.dia) * p.ptt_us for p in points])
        return refusals.NONE

    def _fit_slopes(self) -> None:
        points = self.points
        self._sys_slope = _LOG_SLOPE if self.model == LOG else self._sys[0]
        self._dia_slope = self._dia[0]
        times, systolic = [p.ptt_us for p in points], [100 * p.sys for p in points]
        if (
            self.model == NONLINEAR
            or max(systolic) - min(systolic) < 100 * _SLOPE_SPAN_MMHG
            or max(times) - min(times) < _SLOPE_SPAN_US
        ):
            return
        if self.model == ADAPTIVE:
            sys = [100 * p.sys - self._rest(self._sys, p.hr_x10, p.shoulder) for p in points]
            dia = [100 * p.dia - self._rest(self._dia, p.hr_x10, p.shoulder) for p in points]
            slope = self._slope(times, sys, self._sys[0], _PRIOR_MS2)
            self._sys_slope = max(_STEEPEST_PER_MS, min(slope, _FLATTEST_PER_MS))
            slope = self._slope(times, dia, self._dia[0], _PRIOR_MS2)
            self._dia_slope = max(_STEEPEST_PER_MS, min(slope, -_FLATTEST_PER_MS))
            self.own_slope = True
            return
        slope = self._slope(times, systolic)
        self.own_slope = _STEEPEST_PER_MS <= slope <= _FLATTEST_PER_MS
        if self.own_slope:
            self._sys_slope = (
                self._slope([log_q12(t) for t in times], systolic) if self.model == LOG else slope
            )

    def _slope(self, x: list[int], y: list[int], prior: int = 0, prior_ms2: int = 0) -> int:
        """Weighted least squares of y on x, times 10,000, drawn towards `prior`."""
        x_mean, y_mean = self._mean(x), self._mean(y)
        spread = 256 * prior_ms2 * 1_000_000
        joint = spread * prior
        for weight, xi, yi in zip(self._weights, x, y):
            spread += weight * (xi - x_mean) ** 2
            joint += weight * (xi - x_mean) * (yi - y_mean) * 10_000
        return (joint + spread // 2) // spread

    def _level(self, offsets: list[int]) -> tuple[int, list[int]]:
        mean = self._mean(offsets)
        return mean, [offset - mean for offset in offsets]

    def _mean(self, values: list[int]) -> int:
        total = sum(self._weights)
        return (sum(w * v for w, v in zip(self._weights, values)) + total // 2) // total
