"""From cuff readings to a resident's own relation between transit time and pressure."""

from micropython import const

from dsp import refusals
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

# The population's slopes, in 0.001 mmHg for each ms and for each beat a minute. They come
# from tools/fit_pressure.py.
SYS_PER_MS, SYS_PER_BPM = -720, 480
DIA_PER_MS, DIA_PER_BPM = -340, 330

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
_HR_REACH_X10 = const(200)  # and no further: a racing heart can also mean that pressure is failing
_NONLINEAR_MAX_CM_S = const(350)  # beyond it the formula moves by more than 2.8 mmHg a millisecond


def possible(sys: int, dia: int) -> bool:
    """Whether a living person can have this pressure, in mmHg."""
    return 60 <= sys <= 260 and 30 <= dia <= 160 and 10 <= sys - dia <= 170


class Point:
    """A cuff reading in mmHg, beside what the band measured then."""

    def __init__(
        self, ptt_us: int, hr_x10: int, shape: int, sys: int, dia: int, time_s: int = 0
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


class Calibration:
    """Fits a model to the newest points. `own_slope` says whether they were enough for a slope.

    Fitting allocates. `estimate` stays within small integers, for use on every beat.
    """

    def __init__(self, points: list[Point], height_cm: int, model: str = DEFAULT) -> None:
        if model not in MODELS:
            raise ValueError("the models are " + ", ".join(MODELS))
        self.points = sorted(points, key=lambda point: point.time_s)[-MAX_POINTS:]
        self.height_cm = height_cm
        self.model = model
        self.own_slope = False
        self._refusal = self._fit() if self.points else refusals.UNCALIBRATED

    def estimate(self, ptt_us: int, hr_x10: int, shape: int = 0) -> tuple[int, int, int]:
        """(refusal, systolic, diastolic), in 0.1 mmHg; both are 0 when refused."""
        refusal = self._refusal or self._out_of_range(ptt_us) or self._misshapen(shape)
        if refusal:
            return refusal, 0, 0
        sys = self._sys_offset + self._sys_change(ptt_us, hr_x10)
        if self.model == ADAPTIVE:
            dia = self._dia_offset + self._dia_change(ptt_us, hr_x10)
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

    def _sys_change(self, ptt_us: int, hr_x10: int) -> int:
        if self.model == NONLINEAR:
            return nonlinear_x100(ptt_us, self.height_cm)
        if self.model == LOG:
            return self._sys_slope * log_q12(ptt_us) // 10_000
        change = self._sys_slope * (ptt_us // 10) // 1000
        return change + self._hr_change(SYS_PER_BPM, hr_x10) if self.model == ADAPTIVE else change

    def _dia_change(self, ptt_us: int, hr_x10: int) -> int:
        return self._dia_slope * (ptt_us // 10) // 1000 + self._hr_change(DIA_PER_BPM, hr_x10)

    def _hr_change(self, per_bpm: int, hr_x10: int) -> int:
        if not (hr_x10 and self._hr_x10):
            return 0
        return per_bpm * max(-_HR_REACH_X10, min(hr_x10 - self._hr_x10, _HR_REACH_X10)) // 100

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
        self._fit_slopes()
        if self.model == LINEAR and not self.own_slope:
            return refusals.NEEDS_SECOND_READING
        self._sys_offset = self._mean(
            [100 * p.sys - self._sys_change(p.ptt_us, p.hr_x10) for p in points]
        )
        self._dia_offset = self._mean(
            [100 * p.dia - self._dia_change(p.ptt_us, p.hr_x10) for p in points]
        )
        self._pulse_pressure_ptt = self._mean([(p.sys - p.dia) * p.ptt_us for p in points])
        return refusals.NONE

    def _fit_slopes(self) -> None:
        points = self.points
        self._sys_slope = _LOG_SLOPE if self.model == LOG else SYS_PER_MS
        self._dia_slope = DIA_PER_MS
        times, systolic = [p.ptt_us for p in points], [100 * p.sys for p in points]
        if (
            self.model == NONLINEAR
            or max(systolic) - min(systolic) < 100 * _SLOPE_SPAN_MMHG
            or max(times) - min(times) < _SLOPE_SPAN_US
        ):
            return
        if self.model == ADAPTIVE:
            sys = [100 * p.sys - self._hr_change(SYS_PER_BPM, p.hr_x10) for p in points]
            dia = [100 * p.dia - self._hr_change(DIA_PER_BPM, p.hr_x10) for p in points]
            slope = self._slope(times, sys, SYS_PER_MS, _PRIOR_MS2)
            self._sys_slope = max(_STEEPEST_PER_MS, min(slope, _FLATTEST_PER_MS))
            slope = self._slope(times, dia, DIA_PER_MS, _PRIOR_MS2)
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

    def _mean(self, values: list[int]) -> int:
        total = sum(self._weights)
        return (sum(w * v for w, v in zip(self._weights, values)) + total // 2) // total
