"""From a cuff's pressure trace to SYS, MAP, DIA and heart rate, or a refusal."""

from array import array

from dsp.cuff import MMHG, RATE_HZ, refusals, repair, stretch
from dsp.cuff.baseline import Baseline
from dsp.cuff.envelope import Envelope
from dsp.cuff.pulses import HEIGHT, Pulses, find_peaks, find_period
from dsp.cuff.refusals import Refused
from dsp.cuff.series import draw_line, hiss

RATIOS = "ratios"
SLOPE = "slope"

_LOWEST = -50 * MMHG
_HIGHEST = 400 * MMHG
_FASTEST_PER_S = 10 * MMHG
_SHORTEST_STRETCH = 5 * RATE_HZ
_FIRST_DRIFT_WIDTH = RATE_HZ  # before the period is known; it passes 30 beats a minute
_FIRST_NOISE_WIDTH = 7  # weakens a tremor, and passes 220 beats a minute
_NOISE_WIDTH = 4  # passes 5 Hz at half strength
_SMALLEST_PULSE = MMHG // 8  # the weakest real envelopes reach four times this
_FEWEST_PULSES = 4  # between DIA and SYS
_WIDEST_GAP = 40 * MMHG  # that may be bridged; less where the envelope is narrow
_WIDEST_TOP_MMHG = 100  # no artery pulses evenly over more
_ABOVE_HISS = 15  # in clean real traces the tallest pulse is 35 times the hiss or more
_SCATTERS = 3  # a ratio is moved either way by this many times the pulses' scatter,
_WIDEST_DOUBT = 26 * MMHG  # which in clean real traces spans 20 mmHg at most
_BELOW_ANY_SYSTOLIC = 80 * MMHG
_SYS_RANGE = (50 * MMHG, 280 * MMHG)
_LOWEST_DIA = 25 * MMHG
_NARROWEST = 12 * MMHG  # from DIA to SYS


class Method:
    """The choices that the instrument offers. The defaults are the cuff unit's."""

    measure = HEIGHT
    algorithm = RATIOS
    sys_percent = 50
    dia_percent = 65
    degree = 5
    follow_drift = True
    repair = True


class Reading:
    """Pressures are in 1/256 mmHg. All is 0 beside a refusal."""

    def __init__(self, refusal: int = refusals.NONE) -> None:
        self.refusal = refusal
        self.sys = self.map = self.dia = self.hr_x10 = 0
        self.change_per_s = 0  # of the cuff's pressure, between DIA and SYS


class Oscillometer:
    """Collects up to `capacity` samples at RATE_HZ, and analyses them as often as asked.

    After `analyse`, the steps can be inspected as far as they got: `stretch`, `baseline` (which
    can write to `curve`), `pulses`, and `envelope` if `has_envelope`.
    """

    def __init__(self, capacity: int) -> None:
        self.trace = array("i", range(capacity))  # unlike `words`, this needs no passing copy
        self.curve = array("i", range(capacity))
        self.envelope = Envelope()
        self.reset()

    def reset(self) -> None:
        self.count = 0
        self._left_out: list[tuple[int, int]] = []
        self._forget_analysis()

    def _forget_analysis(self) -> None:
        self.stretch: stretch.Stretch | None = None
        self.pulses = Pulses(self.curve, [])
        self._used: list[int] = []  # the pulses in the envelope, by rising pressure
        self.baseline: Baseline | None = None
        self.smoothing = _NOISE_WIDTH
        self._hiss = self._tallest = 0
        self.has_envelope = False
        self._refusal = refusals.NEVER_DEFLATES

    def add(self, pressure: int) -> None:
        """Allocates nothing. Samples past the capacity are ignored."""
        if self.count < len(self.trace):
            self.trace[self.count] = max(_LOWEST, min(_HIGHEST, pressure))
            self.count += 1

    def leave_out(self, start: int, end: int) -> None:
        """Bridges the samples `start:end`, already added, and ignores pulses that touch them."""
        before, after = max(0, start - 1), min(self.count - 1, end)
        if before < after:
            first = self.trace[before if start > 0 else after]
            last = self.trace[after] if end < self.count else first
            draw_line(self.trace, before, after, first, last, 0)
            self.trace[after] = last
            self._left_out.append((before, after))

    def analyse(self, method: Method) -> Reading:
        self._forget_analysis()
        self.stretch = found = stretch.find(self.trace, self.count)
        try:
            if found:
                self._find_pulses(found.start, found.end, method)
                self._build_envelope(found.inflating)
        except Refused as refused:
            self._refusal = refused.args[0]
        return self.read(method)

    def read(self, method: Method) -> Reading:
        """Reads the last analysis' envelope, perhaps by another algorithm or other ratios."""
        refusal = self._refusal
        if self.has_envelope:
            try:
                return self._read(method)
            except Refused as refused:
                refusal = refused.args[0]
        return Reading(_first_cause(refusal, self.stretch) if self.stretch else refusal)

    def has_fallen_to(self, percent: int) -> bool:
        """Whether the two sound pulses at the highest pressures are below `percent` of the top."""
        level = self.envelope.size_at(self.envelope.top * MMHG) * percent // 100
        return self.has_envelope and all(self.pulses.size[n] < level for n in self._used[-2:])

    def _find_pulses(self, start: int, end: int, method: Method) -> None:
        if end - start < _SHORTEST_STRETCH:
            raise Refused(refusals.FEW_PULSES)
        curve = self.curve
        self.baseline = baseline = Baseline(self.trace, start, end, method.degree)
        baseline.drift_width = _FIRST_DRIFT_WIDTH
        baseline.write_waves(curve, _FIRST_NOISE_WIDTH)
        period = find_period(curve, start, end)
        if not period:
            raise Refused(refusals.NO_PULSES)
        baseline.drift_width = period if method.follow_drift else 0
        self.pulses = pulses = self._outline_pulses(baseline, start, end, period)
        self._hiss = hiss(self.trace, start, end)
        self._tallest = max(pulses.size) if pulses.count else 0
        baseline.write(curve)
        for n in range(pulses.count):
            pulses.pressure[n] = curve[pulses.at[n]]
        for before, after in self._left_out:
            pulses.spoil(before, after)
        if method.repair:
            repair.mark_spoilt(pulses, curve, period)
        baseline.write_waves(curve, self.smoothing)
        pulses.measure(curve, method.measure, period)

    def _outline_pulses(self, baseline: Baseline, start: int, end: int, period: int) -> Pulses:
        """Smooths the waves no more than their noise requires."""
        widest = max(2, period // 5)  # leaves one hump a beat
        baseline.write_waves(self.curve, widest)
        peaks = find_peaks(self.curve, start, end, period)
        self.smoothing = max(2, min(_NOISE_WIDTH, period // 10))
        while True:
            baseline.write_waves(self.curve, self.smoothing)
            pulses = Pulses(self.curve, peaks)
            if self.smoothing == widest or not pulses.are_ragged(self.curve):
                return pulses
            self.smoothing += 1

    def _build_envelope(self, inflating: bool) -> None:
        pulses, used, highest = self.pulses, self._used, 0
        for n in pulses.sound() if inflating else reversed(pulses.sound()):
            if pulses.pressure[n] > highest:
                highest = pulses.pressure[n]
                used.append(n)
        if len(used) < _FEWEST_PULSES or highest - pulses.pressure[used[0]] < _NARROWEST:
            raise Refused(refusals.FEW_PULSES)
        tallest = max(pulses.size[n] for n in used)
        if tallest < _SMALLEST_PULSE or not pulses.keep_time(tallest // 2):
            raise Refused(refusals.NO_PULSES)
        self.envelope.build(pulses, used)
        self.has_envelope = True

    def _read(self, method: Method) -> Reading:
        pulses, reading = self.pulses, Reading()
        reading.map = self.envelope.top * MMHG
        reading.sys, reading.dia = self._read_flanks(method)
        inside = pulses.between(reading.dia, reading.sys)
        self._check_pulses(inside, reading)
        first, last = inside[0], inside[-1]
        change = abs(pulses.pressure[last] - pulses.pressure[first])
        reading.change_per_s = change * RATE_HZ // (pulses.at[last] - pulses.at[first])
        reading.hr_x10 = pulses.rate_x10(inside)
        _check_values(reading)
        self._check_noise(method, reading)
        return reading

    def _read_flanks(self, method: Method) -> tuple[int, int]:
        """The ratios show whether the envelope is whole, also when it is read by slope."""
        envelope = self.envelope
        sys, dia = (
            envelope.crossing(method.sys_percent, 1),
            envelope.crossing(method.dia_percent, -1),
        )
        if not sys and not dia and envelope.high - envelope.low > _WIDEST_TOP_MMHG:
            raise Refused(refusals.NO_PULSES)  # a ripple that does not depend on the pressure
        self._check_ends(sys, dia)
        if envelope.rises_again(sys):
            raise Refused(refusals.SPOILT)
        if method.algorithm == SLOPE:
            sys, dia = envelope.steepest(1), envelope.steepest(-1)
            self._check_ends(sys, dia)
        elif envelope.is_flat(method.sys_percent, 1) or envelope.is_flat(method.dia_percent, -1):
            raise Refused(refusals.FLAT_ENVELOPE)
        return sys, dia

    def _check_noise(self, method: Method, reading: Reading) -> None:
        """Noise and aliased hum scatter the pulses' sizes, and lift the envelope's flanks."""
        envelope = self.envelope
        if _ABOVE_HISS * self._hiss > self._tallest:
            raise Refused(refusals.NOISY)
        nudge = _SCATTERS * 100 * self.pulses.scatter() // (envelope.size_at(reading.map) + 1)
        widest = max(_WIDEST_DOUBT, (reading.sys - reading.dia) * 2 // 5)
        for percent, side in ((method.sys_percent, 1), (method.dia_percent, -1)):
            if envelope.span(percent, side, nudge) > widest:
                raise Refused(refusals.NOISY)

    def _check_ends(self, sys: int, dia: int) -> None:
        """One small pulse at the very end does not show that the envelope has fallen."""
        if not sys or len(self.pulses.between(sys, _HIGHEST)) < 2:
            raise Refused(refusals.BELOW_SYSTOLIC)
        if not dia or len(self.pulses.between(_LOWEST, dia)) < 2:
            raise Refused(refusals.ABOVE_DIASTOLIC)

    def _check_pulses(self, inside: list[int], reading: Reading) -> None:
        pulses, used = self.pulses, self._used
        if len(inside) < _FEWEST_PULSES:
            raise Refused(refusals.FEW_PULSES)
        if 3 * sum(pulses.spoilt[n] for n in inside) > 2 * len(inside):
            raise Refused(refusals.SPOILT)
        widest = min(_WIDEST_GAP, (reading.sys - reading.dia) * 3 // 4)
        for i in range(len(used) - 1):
            low, high = pulses.pressure[used[i]], pulses.pressure[used[i + 1]]
            if high - low > widest and low < reading.sys and high > reading.dia:
                raise Refused(refusals.SPOILT)


def _check_values(reading: Reading) -> None:
    if reading.change_per_s > _FASTEST_PER_S:
        raise Refused(refusals.TOO_FAST)
    plausible = _SYS_RANGE[0] <= reading.sys <= _SYS_RANGE[1] and reading.dia >= _LOWEST_DIA
    if not plausible or reading.sys - reading.dia < _NARROWEST:
        raise Refused(refusals.IMPLAUSIBLE)


def _first_cause(refusal: int, found: stretch.Stretch) -> int:
    """Pulses that cannot be read are often the result of how the cuff was handled."""
    if found.left_inflated:
        return refusals.NEVER_DEFLATES
    if found.usual_rate > _FASTEST_PER_S:
        return refusals.TOO_FAST
    return refusals.BELOW_SYSTOLIC if found.highest < _BELOW_ANY_SYSTOLIC else refusal
