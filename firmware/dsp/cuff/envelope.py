"""The pulses' size against cuff pressure, and the pressures read from it."""

from dsp.blocks.native import words
from dsp.cuff import MMHG
from dsp.cuff.pulses import Pulses
from dsp.cuff.series import extreme, smooth

_CELLS = 401  # one for each mmHg
_FINER = 16  # sizes are kept 16 times finer than pressures, so that slopes are smooth
_SMOOTHING_MMHG = 9  # about one breath at 3 mmHg/s
_SLOPE_REACH_MMHG = 4
_NUDGE = 4  # percent of the top
_FLAT_MMHG = 25  # twice what the nudges make of the widest sound envelope, that of 220/70
_REBOUND_PERCENT = 30  # of the top; real envelopes ripple by about 10
_ONE = 256  # the scale of fractions


class Envelope:
    """`sizes[p]` for each whole mmHg `p` from `low` to `high`; the greatest lies at `top`."""

    def __init__(self) -> None:
        self.sizes = words(_CELLS)
        self.low = self.high = self.top = 0

    def build(self, pulses: Pulses, chosen: list[int]) -> None:
        """From at least two `chosen` pulses, whose pressures rise and span more than 1 mmHg."""
        self.low = pulses.pressure[chosen[0]] // MMHG + 1
        self.high = min(_CELLS - 1, pulses.pressure[chosen[-1]] // MMHG)
        i = 0
        for cell in range(self.low, self.high + 1):
            while pulses.pressure[chosen[i + 1]] < cell * MMHG:
                i += 1
            self.sizes[cell] = _between(pulses, chosen, i, cell * MMHG) * _FINER
        smooth(self.sizes, self.low, self.high + 1, _SMOOTHING_MMHG)
        self.top = extreme(self.sizes, self.low, self.high + 1, 1)

    def size_at(self, pressure: int) -> int:
        return self.sizes[max(self.low, min(self.high, (pressure + MMHG // 2) // MMHG))] // _FINER

    def crossing(self, percent: int, side: int) -> int:
        """The pressure above (`side` 1) or below (-1) the top where the size is down to `percent`.

        It is 0 if the envelope ends first.
        """
        sizes = self.sizes
        level = sizes[self.top] * percent // 100
        for cell in self._flank(side):
            if sizes[cell] < level:
                beyond = (level - sizes[cell]) * MMHG // (sizes[cell - side] - sizes[cell])
                return cell * MMHG - side * beyond
        return 0

    def is_flat(self, percent: int, side: int) -> bool:
        """Whether a slightly different ratio would give a very different pressure."""
        return self.span(percent, side, _NUDGE) > _FLAT_MMHG * MMHG

    def span(self, percent: int, side: int, nudge: int) -> int:
        """How far apart the crossings lie at `nudge` percent more and less."""
        end = (self.high if side > 0 else self.low) * MMHG
        inner = self.crossing(min(100, percent + nudge), side) or end
        return abs((self.crossing(percent - nudge, side) or end) - inner)

    def rises_again(self, pressure: int) -> bool:
        """Whether it climbs back towards its top above `pressure`, as an artery's never does."""
        lowest = self.sizes[self.top]
        for cell in range(pressure // MMHG, self.high + 1):
            lowest = min(lowest, self.sizes[cell])
            if 100 * (self.sizes[cell] - lowest) > _REBOUND_PERCENT * self.sizes[self.top]:
                return True
        return False

    def steepest(self, side: int) -> int:
        """The pressure of the steepest fall on one side of the top; 0 if that is at the end."""
        reach = _SLOPE_REACH_MMHG
        cells = [
            cell for cell in self._flank(side) if self.low + reach <= cell <= self.high - reach
        ]
        falls = [
            self.sizes[cell - side * reach] - self.sizes[cell + side * reach] for cell in cells
        ]
        if not falls or max(falls) == falls[-1]:
            return 0
        return cells[falls.index(max(falls))] * MMHG

    def _flank(self, side: int) -> range:
        return range(self.top + side, (self.high if side > 0 else self.low) + side, side)


def _between(pulses: Pulses, chosen: list[int], i: int, pressure: int) -> int:
    """The size between the chosen pulse `i` and the next.

    Neighbours are joined by a line. Where spoilt pulses left a gap, the line is bent towards the
    slopes on either side, as Hermite's cubic is, or a gap at the top would flatten the bell.
    """
    left, right = chosen[i], chosen[i + 1]
    width = pulses.pressure[right] - pulses.pressure[left]
    rise = pulses.size[right] - pulses.size[left]
    along = (pressure - pulses.pressure[left]) * _ONE // width
    size = pulses.size[left] + rise * along // _ONE
    if abs(right - left) > 1:
        entering = _rise(pulses, chosen, range(i, -1, -1), width, rise) - rise
        leaving = _rise(pulses, chosen, range(i + 1, len(chosen)), width, rise) - rise
        bend = (entering * (_ONE - along) - leaving * along) // _ONE
        size += bend * along * (_ONE - along) // (_ONE * _ONE) * 2 // 3  # the slopes are noisy
    return max(0, size)


def _rise(pulses: Pulses, chosen: list[int], away: range, width: int, otherwise: int) -> int:
    """The slope beside a gap as a rise over its `width`, taken over half that width or more."""
    edge = chosen[away[0]]
    for i in away:
        apart = pulses.pressure[chosen[i]] - pulses.pressure[edge]
        if 2 * abs(apart) >= width:
            return (pulses.size[chosen[i]] - pulses.size[edge]) * width // apart
    return otherwise
