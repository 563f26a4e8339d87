"""Decides which peaks of the detection function are heartbeats.

Hamilton's and Pan and Tompkins's rules, with two additions: a peak counts for more if it has the
dominant beat's shape, and a doubtful one waits until the next beat shows whether it fits.
"""

from micropython import const

from dsp.beats.peaks import SLOTS, Peaks
from dsp.beats.template import Templates
from dsp.blocks.native import clear, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_BLANK_MS = const(200)  # no heart beats again sooner
_T_WAVE_MS = const(360)  # T peaks within this of R, or a little later at slow rates
_P_WAVE_MS = const(300)
_LEARN_MS = const(6000)  # three beats at 30 a minute, and within the history that is kept
_SILENCE_MS = const(8000)  # after this, even waves unlike the known beats are learnt
_LONGEST_RR_MS = const(2400)
_LATENCY = const(24)  # steps before a peak is queued

_SMALLEST = const(24)  # counts, 10 microvolts: below it the line is flat
_CONTRAST = const(6)  # noise's tallest peaks stand about four times above its valleys
_LIKE = const(220)  # likeness of 0.86 and 0.72
_UNLIKE = const(185)
_ESTABLISHED = const(4)  # dominant beats, after which the template is believed


class QrsDetector:
    """Calls `on_beat(position_q8, dominant)` for each beat in order, within 7 s of it."""

    def __init__(self, peaks: Peaks, step_hz: int, on_beat: "Callable[[int, bool], None]") -> None:
        self._peaks = peaks
        self._on_beat = on_beat
        self.templates = Templates(peaks.history)
        self._likeness = words(SLOTS)
        self._maxima = words(3)
        self._second = step_hz
        self._blank = _BLANK_MS * step_hz // 1000
        self._t_wave = _T_WAVE_MS * step_hz // 1000
        self._p_wave = _P_WAVE_MS * step_hz // 1000
        self._learning = _LEARN_MS * step_hz // 1000
        self._silence = _SILENCE_MS * step_hz // 1000
        self._longest_rr = _LONGEST_RR_MS * step_hz // 1000
        self.reset()

    def reset(self) -> None:
        self.templates.reset()
        self.level = 0  # the usual height of a beat; 0 until learnt
        self.noise = 0  # the usual height of the tallest other peak between two beats
        self.threshold = 0
        self._rr = self._last_rr = self._second
        self._last = self._peaks.now - self._silence
        self._last_height = self._last_steepness = 0
        self._fresh = True
        self._rr_spread = 0
        self._known = 0  # dominant beats lately
        self._rated = self._passed = 0  # waiting peaks with a likeness, and found too weak

    def rebase(self, steps: int) -> None:
        self._last = max(self._last - steps, -self._silence)

    def settled(self) -> int:
        """The position before which every beat has been reported."""
        peaks = self._peaks
        if peaks.first < peaks.end:
            return peaks.position[peaks.first % SLOTS] - 12
        return peaks.now - _LATENCY - 12

    def decide(self, final: bool = False) -> None:
        """Goes as far as the waiting peaks allow; if `final`, no more will come."""
        peaks = self._peaks
        while peaks.first + self._rated < peaks.end:
            slot = (peaks.first + self._rated) % SLOTS
            tall = self.level and 8 * peaks.height[slot] > self.level
            self._likeness[slot] = self.templates.compare(peaks.position[slot]) if tall else 0
            self._rated += 1
        horizon = peaks.now + (self._silence if final else -_LATENCY)
        while peaks.first < peaks.end and self._advance(horizon):
            pass

    def _advance(self, horizon: int) -> bool:
        peaks = self._peaks
        number = peaks.first + self._passed
        while number < peaks.end and not (self.level and self._counts(number, self.threshold)):
            number += 1
        self._passed = number - peaks.first
        if number == peaks.end:
            if horizon - peaks.position[peaks.first % SLOTS] < self._learning:
                return False
            self._learn()
            return True
        position = peaks.position[number % SLOTS]
        if horizon < max(position + self._p_wave, self._last + self._rr * 5 // 4):
            return False
        if self._outdone(number) or self._intrudes(number):
            self._passed += 1
        else:
            self._accept(self._search_back(number))
        return True

    def _weight(self, slot: int) -> int:
        height, likeness = self._peaks.height[slot], self._likeness[slot]
        if likeness >= _LIKE:
            return height + (height >> 1)
        if likeness < _UNLIKE and 3 * self.noise > self.level:
            return height - (height >> 2)
        return height

    def _counts(self, number: int, threshold: int) -> bool:
        """Whether a peak is tall enough, and neither too soon after the last beat nor its T."""
        peaks, slot = self._peaks, number % SLOTS
        if 3 * peaks.height[slot] < 2 * threshold or self._weight(slot) < threshold:
            return False
        since = peaks.position[slot] - self._last
        if since < self._blank:
            return False
        if since > max(self._t_wave, min(self._rr // 3, self._t_wave * 3 // 2)):
            return True
        steepness = peaks.steepness(peaks.position[slot])
        if self._likeness[slot] >= _LIKE:
            return 3 * steepness > self._last_steepness
        return 8 * steepness > 5 * self._last_steepness or peaks.height[slot] > self._last_height

    def _outdone(self, number: int) -> bool:
        """Whether a better peak follows so soon that this one is noise, or a P wave."""
        peaks, slot = self._peaks, number % SLOTS
        weight, height = self._weight(slot), peaks.height[slot]
        for rival in range(number + 1, peaks.end):
            rival %= SLOTS
            gap = peaks.position[rival] - peaks.position[slot]
            if gap > self._p_wave:
                break
            if self._weight(rival) > (weight if gap < self._blank else 2 * weight):
                return True
            # A peaked P wave can have the beat's own shape, so here height alone decides.
            taller = 2 * peaks.height[rival] > max(3 * height, 8 * peaks.valley[rival])
            if taller and 4 * gap < 5 * self._blank:
                return True
        return False

    def _intrudes(self, number: int) -> bool:
        """Whether an early peak is noise: a later one keeps the rhythm without it."""
        peaks, slot = self._peaks, number % SLOTS
        height, likeness = peaks.height[slot], self._likeness[slot]
        noisy = 4 * self.noise > self.level or 6 * peaks.valley[slot] > height
        if self._known < _ESTABLISHED or (not noisy and 2 * height > self.level):
            return False  # on a clean signal, a tall one is an interpolated extrasystole
        steady = noisy and 5 * self._rr_spread < self._rr
        if likeness >= _LIKE and not steady:
            return False
        merit = max(self._merit(slot, steady), _UNLIKE - 64 if steady else _UNLIKE)
        for following in range(number + 1, peaks.end):
            following %= SLOTS
            if peaks.position[following] - self._last > self._rr * 5 // 4:
                break
            if self._weight(following) >= self.threshold and self._merit(following, steady) > merit:
                return True
        return False

    def _merit(self, slot: int, steady: bool) -> int:
        """Likeness, less a penalty for being off a steady rhythm."""
        off = abs(self._peaks.position[slot] - self._last - self._rr)
        return self._likeness[slot] - (256 * off // self._rr if steady else 0)

    def _search_back(self, number: int) -> int:
        """The best peak in an overlong pause before peak `number`, or else that peak."""
        peaks = self._peaks
        position = peaks.position[number % SLOTS]
        if 2 * (position - self._last) < 3 * self._rr:
            return number
        best, best_weight = number, 0
        margin = max(self._p_wave, min(self._rr // 2, self._t_wave))
        for earlier in range(peaks.first, number):
            slot = earlier % SLOTS
            at = peaks.position[slot]
            if at > position - margin or at < self._last + margin:
                continue
            weight = self._weight(slot)
            if weight > best_weight and self._counts(earlier, self.threshold >> 1):
                best, best_weight = earlier, weight
        return best if best == number else self._search_back(best)

    def _accept(self, number: int) -> None:
        peaks, slot = self._peaks, number % SLOTS
        position, height = peaks.position[slot], peaks.height[slot]
        noise = 5 * peaks.valley[slot] >> 1  # noise peaks that pass for beats show in the valleys
        for other in range(peaks.first, number):
            other %= SLOTS
            if self._last + self._t_wave < peaks.position[other] < position - self._blank:
                noise = max(noise, peaks.height[other])
        self._drop(number + 1 - peaks.first)

        rr = position - self._last
        early = 8 * rr < 7 * min(self._last_rr, self._rr * 5 // 4)
        dominant = self.templates.learn(position, early)
        if dominant:
            self._known = min(self._known + 1, 16)
        elif self._known and 3 * self.noise < self.level:
            self._known -= 1
        if rr < self._longest_rr:
            self._follow_rhythm(rr, 4 * max(noise, self.noise) < self.level)
        self._last, self._last_height = position, height
        self._last_steepness = peaks.steepness(position)

        # One artefact cannot lift the level far, however tall it is. Noise is quick to rise.
        level = self.level
        level += (min(height, level + (level >> 1 if dominant else level >> 3)) - level) >> 3
        rise = min(noise, level) - self.noise
        self._set_levels(level, self.noise + (rise >> 1 if rise > 0 else rise >> 3))
        self._on_beat((position << 8) + self.templates.r_q8, dominant)

    def _follow_rhythm(self, rr: int, clean: bool) -> None:
        """In noise an odd interval is probably false, so it hardly counts."""
        self._last_rr = rr
        change = min(rr, 2 * self._rr) - self._rr
        if clean:
            self._rr += (change + 2) >> 2
            self._rr_spread += (abs(change) - self._rr_spread + 2) >> 2
        elif 4 * abs(change) < self._rr:
            self._rr += (change + 4) >> 3
        else:
            self._rr += 1 if change > 0 else -1

    def _set_levels(self, level: int, noise: int) -> None:
        self.level, self.noise = max(level, _SMALLEST), noise
        self.threshold = min(noise + (self.level - noise) * 5 // 16, self.level * 5 // 8)

    def _drop(self, count: int) -> None:
        self._peaks.first += count
        self._rated -= count
        self._passed = 0

    def _learn(self) -> None:
        """Takes the levels from the waiting peaks, or drops the oldest if they hold no beats."""
        peaks = self._peaks
        start = peaks.position[peaks.first % SLOTS]
        # Only a recording shorter than the learning time is judged on less than that.
        enough = peaks.position[(peaks.end - 1) % SLOTS] - start >= self._learning * 2 // 3
        level = self._waiting_level(start) if enough or self._fresh else 0
        self._fresh = False
        trusted = self._known >= _ESTABLISHED and start - self._last < self._silence
        if trusted and 4 * level < self.level and not self._tall_ones_alike(level):
            level = 0  # P waves in a pause, most likely
        if level and (level < self.level or not self.level):
            if not trusted:
                self.templates.reset()
                self._known = 0
            self._set_levels(level, level * 3 // 11)  # which puts the threshold at a half
            self._prime()
            self._passed = 0
            return
        count = 1
        while (
            peaks.first + count < peaks.end
            and peaks.position[(peaks.first + count) % SLOTS] < start + self._second
        ):
            count += 1
        self._drop(count)

    def _waiting_level(self, start: int) -> int:
        """The middle one of three stretches' maxima, if it stands out as no noise does."""
        peaks, maxima = self._peaks, self._maxima
        clear(maxima, 3)
        span = max(peaks.position[(peaks.end - 1) % SLOTS] - start + 1, self._learning // 2)
        for number in range(peaks.first, peaks.end):
            slot = number % SLOTS
            third = 3 * (peaks.position[slot] - start) // span
            maxima[third] = max(maxima[third], peaks.height[slot])
        a, b, c = maxima[0], maxima[1], maxima[2]
        level = max(min(a, b), min(max(a, b), c))
        deep = 0
        for number in range(peaks.first, peaks.end):
            deep += _CONTRAST * peaks.valley[number % SLOTS] < level
        return level if level >= _SMALLEST and 2 * deep > peaks.end - peaks.first else 0

    def _tall_ones_alike(self, level: int) -> bool:
        peaks, balance = self._peaks, 0
        for number in range(peaks.first, peaks.end):
            slot = number % SLOTS
            if 4 * peaks.height[slot] > 3 * level:
                balance += 1 if self.templates.compare(peaks.position[slot]) >= _LIKE else -1
        return balance > 0

    def _prime(self) -> None:
        """Learns shapes and rhythm from the tall waiting peaks, so the first beat is judged too."""
        peaks = self._peaks
        first = last = rr = count = 0
        for number in range(peaks.first, peaks.end):
            slot = number % SLOTS
            position = peaks.position[slot]
            if 2 * peaks.height[slot] > self.level and (not count or position - last > self._blank):
                self.templates.learn(position, 8 * (position - last) < 7 * rr)
                if count:
                    rr = position - last
                else:
                    first = position
                last = position
                count += 1
        if count > 1:
            self._rr = self._last_rr = (last - first) // (count - 1)
        for number in range(peaks.first, peaks.end):
            self._likeness[number % SLOTS] = self.templates.compare(peaks.position[number % SLOTS])
