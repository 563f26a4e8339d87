"""Whether the last three seconds of ECG are ventricular fibrillation or tachycardia.

Tachycardia is broad beats, all alike, that repeat quickly. Fibrillation need not repeat: it is
fast, smooth waves with no sharp complex among them. Lengths are in steps of about 8 ms.
"""

from array import array

from micropython import const

from dsp._danger import bends, weights
from dsp.blocks.native import words
from dsp.ecg.frame import log2_q4
from dsp.ecg.report import VF, VT

SPAN = const(384)

_BROAD = const(25)  # sixteenths of an octave by which slow bends exceed sharp ones: three times
_SMOOTH = const(31)  # four times, which is asked of waves that do not repeat
_VERY_BROAD = const(37)  # five times, which is asked below 135 a minute
_SLOW = const(55)
_SMALLEST_Q4 = const(16 * 160)  # the mean bend of a wave of 0.05 mV
_SLOWEST = const(63)  # 120 a minute
_FLUTTER = const(29)  # faster than 260 a minute
_FURTHEST = const(80)
_LONGEST_CREST = const(26)  # half a wave of 2.4 Hz
_REPEATS = const(26)  # a dip to this, in 1/64 of the crest, is a period
_REGULAR = const(14)
_SPIKY = const(16)  # an eighth of all bending lies in the tail: these are complexes
_FORMLESS = const(48)  # noise has no dip as deep as this


class Waves:
    """After `judge`, `period` is the waves' own, or 0. `evidence` is what the fitted sum weighs, if
    `weighed`: 1, the breadth, and the body and tail of the bends over one and two steps.
    """

    def __init__(self, history: array) -> None:
        self._history = history
        self.weights = weights.WAVES
        self.evidence = words(len(weights.WAVES))
        self.period = self._crest = self._dip = 0
        self.weighed = False

    def judge(self, stop: int) -> int:
        """VF, VT or 0."""
        self.period, self.weighed = 0, False
        slow = self._breadth(stop, 3)
        breadth = max(slow, self._breadth(stop, 2))
        if breadth < _BROAD or not self._scan(stop) or self.period > _SLOWEST:
            return 0
        beating = self.period >= _FLUTTER
        broad = slow >= (_VERY_BROAD if self.period > _SLOW else _BROAD)
        if beating and broad and self._cycles_alike(stop):
            return VT
        if breadth < _SMOOTH or self._crest > _LONGEST_CREST or self._dip > _FORMLESS:
            return 0
        if self._weigh(stop, breadth) <= 0:
            return 0
        return VT if beating and self._dip <= _REGULAR else VF

    def _breadth(self, stop: int, arm: int) -> int:
        sharp = bends.mean(self._history, stop, SPAN, arm, 0)
        return log2_q4(bends.mean(self._history, stop, SPAN, 4 * arm, 0)) - log2_q4(sharp + 8)

    def _scan(self, stop: int) -> bool:
        """Lengthens the arm: bends grow to a crest at half a wave, and dip at a whole one."""
        highest = last = self._crest = 0
        self._dip = 64
        for arm in range(4, _FURTHEST):
            size = bends.mean(self._history, stop, SPAN, arm, 0) + 1
            if size < last and not self._crest:
                self._crest = arm - 1
            if size > last and self._dip < _REPEATS:
                self.period = arm - 1
                break
            highest, last = max(highest, size), size
            self._dip = min(self._dip, (size << 5) // (highest + 1 >> 1))
        return self._crest > 0 and highest >= _SMALLEST_Q4

    def _cycles_alike(self, stop: int) -> bool:
        """Under a tremor, only some cycles hold the sharp complex of a heartbeat."""
        least, most = 1 << 22, 0
        for back in range(0, SPAN - self.period, self.period):
            sharpest = bends.top(self._history, stop - back, self.period, 2)
            least, most = min(least, sharpest), max(most, sharpest)
        return 2 * most < 5 * least

    def _weigh(self, stop: int, breadth: int) -> int:
        history, evidence = self._history, self.evidence
        evidence[0], evidence[1] = 1, breadth
        for arm in (1, 2):
            usual = bends.mean(history, stop, SPAN, arm, 0) + 16
            for tail in (0, 1):
                excess = bends.mean(history, stop, SPAN, arm, usual * (2 + 3 * tail) >> 5)
                evidence[2 * arm + tail] = (excess << 5) // (usual >> 2)
        if evidence[-1] > _SPIKY:
            return 0
        self.weighed = True
        total = 0
        for i in range(len(evidence)):
            total += self.weights[i] * evidence[i]
        return total
