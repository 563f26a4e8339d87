"""Decides which peaks of the detection function are heartbeats.

Hamilton's and Pan and Tompkins's rules, with two additions: a peak counts for more if it has the
dominant beat's shape, and a blunt one soon after a beat is its T wave however tall. In noise a
threshold is of little use, and `_judge` decides.
"""

from micropython import const

from dsp.beats import _survey, _t_wave
from dsp.beats._judge import EVEN, Judge, reach
from dsp.beats.peaks import SLOTS, Peaks
from dsp.beats.template import Templates
from dsp.blocks.native import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_BLANK_MS = const(200)  # no heart beats again sooner
_T_WAVE_MS = const(360)  # T peaks within this of R,
_LATEST_T_MS = const(540)  # or within this at slow rates
_P_WAVE_MS = const(300)
_LEARN_MS = const(6000)  # three beats at 30 a minute, and within the history that is kept
_SILENCE_MS = const(8000)  # after this, even waves unlike the known beats are learnt
_LONGEST_RR_MS = const(2400)
_LATENCY = const(24)  # steps before a peak is queued

_SMALLEST = const(24)  # counts, 10 microvolts: below it the line is flat
_CONTRAST = const(6)  # noise's tallest peaks stand about four times above its valleys
_LEAST_CONTRAST = const(2)  # for peaks that are alike, as at 250 a minute; a steady hum has none
_LIKE = const(220)  # likeness of 0.86 and 0.72
_UNLIKE = const(185)
_SURE = EVEN + 16  # a score with odds of about three to one
_ESTABLISHED = const(4)  # dominant beats, after which the template is believed


class QrsDetector:
    """Calls `on_beat(position_q8, dominant)` for each beat in order, within 7 s of it."""

    def __init__(self, peaks: Peaks, step_hz: int, on_beat: "Callable[[int, bool], None]") -> None:
        self._peaks = peaks
        self._on_beat = on_beat
        self.templates = Templates(peaks.history)
        self._likeness = words(SLOTS)
        self._second = step_hz
        self._blank = _BLANK_MS * step_hz // 1000
        self._t_wave = _T_WAVE_MS * step_hz // 1000
        self._latest_t = _LATEST_T_MS * step_hz // 1000
        self._p_wave = _P_WAVE_MS * step_hz // 1000
        self._learning = _LEARN_MS * step_hz // 1000
        self._silence = _SILENCE_MS * step_hz // 1000
        self._longest_rr = _LONGEST_RR_MS * step_hz // 1000
        self._judge = Judge(peaks, self.templates, self._blank)
        self.reset()

    def reset(self) -> None:
        self.templates.reset()
        self._judge.reset()
        self.level = 0  # the usual height of a beat; 0 until learnt
        self.noise = 0  # the usual height of the tallest other peak between two beats
        self.threshold = 0
        self._rr = self._last_rr = self._second
        self._last = self._peaks.now - self._silence
        self._last_height = 0
        self._earlier = self._last  # the newest beat before the last that cannot be a T wave
        self._last_came_late = True
        self._fresh = True
        self._rr_spread = 0
        self._known = 0  # dominant beats lately
        self.led = 0  # of the last few beats, those that came just after a peak that could be R
        self._rated = self._passed = 0  # waiting peaks with a likeness, and found too weak

    def rebase(self, steps: int) -> None:
        self._last = max(self._last - steps, -self._silence)
        self._earlier = max(self._earlier - steps, -self._silence)

    def settled(self) -> int:
        """The position before which every beat has been reported."""
        peaks = self._peaks
        if peaks.first < peaks.end:
            return peaks.position[peaks.first % SLOTS] - 12
        return peaks.now - _LATENCY - 12

    def decide(self, final: bool = False) -> None:
        """Goes as far as the waiting peaks allow; if `final`, no more will come."""
        peaks = self._peaks
        self._rate_new()
        horizon = peaks.now + (self._silence if final else -_LATENCY)
        while peaks.first < peaks.end and self._advance(horizon):
            pass

    def _rate_new(self) -> None:
        peaks = self._peaks
        while peaks.first + self._rated < peaks.end:
            slot = (peaks.first + self._rated) % SLOTS
            self._rated += 1
            self._likeness[slot] = self._judge.scores[slot] = 0
            if self.level and 8 * peaks.height[slot] > self.level:
                self._likeness[slot] = likeness = self.templates.compare(peaks.position[slot])
                if 5 * peaks.height[slot] > self.level:
                    self._judge.rate(slot, likeness, self.level, self.noise)

    def _noisy(self, slot: int) -> bool:
        return 7 * self.noise > 2 * self.level or 8 * self._peaks.valley[slot] > self.level

    def _advance(self, horizon: int) -> bool:
        """Settles the next peak, unless that needs more of the signal."""
        peaks, number = self._peaks, self._peaks.first + self._passed
        if number == peaks.end or not self.level:
            if horizon - peaks.position[peaks.first % SLOTS] < self._learning:
                return False
            self._learn()
            return True
        slot = number % SLOTS
        position = peaks.position[slot]
        if self._noisy(slot):
            if self._judge.scores[slot] and not self._too_soon(slot, True):
                if horizon < position + reach(self._rr):
                    self._forget(horizon - self._learning)
                    return False
                noise_q6 = min(255, (self.noise << 7) // self.level)
                beat = self._judge.is_beat(number, self._last, self._rr, self._rr_spread, noise_q6)
                if beat and not self._leads(number, EVEN, self._likeness[slot] >= _LIKE):
                    self._accept(number)
                    return True
        elif self._counts(number, self.threshold):
            if horizon < max(position + self._p_wave, self._last + self._rr * 5 // 4):
                return False
            if not (self._outdone(number) or self._intrudes(number)):
                self._accept(self._search_back(number))
                return True
        self._passed += 1
        return True

    def _weight(self, slot: int) -> int:
        height = self._peaks.height[slot]
        return height + (height >> 1) if self._likeness[slot] >= _LIKE else height

    def _counts(self, number: int, threshold: int) -> bool:
        """Whether a peak is tall enough, and neither too soon after the last beat nor its T."""
        peaks, slot = self._peaks, number % SLOTS
        tall = 3 * peaks.height[slot] >= 2 * threshold and self._weight(slot) >= threshold
        return tall and not self._too_soon(slot, False)

    def _too_soon(self, slot: int, noisy: bool) -> bool:
        """Whether a peak lies in the last beat's blanking, or is its T wave."""
        peaks = self._peaks
        position = peaks.position[slot]
        since = position - self._last
        if since < self._blank:
            return True
        if since > self._latest_t:
            return False
        last, steepness = self._last, peaks.steepness(position)
        # A T wave follows every beat, and an extrasystole does not.
        recurs = last - self._earlier > self._longest_rr or (
            3 * peaks.steepness(self._earlier + since) > 2 * steepness
        )
        outline = recurs and _t_wave.is_round(peaks, position, last)
        if since > max(self._t_wave, self._rr // 3):
            return outline and 2 * since < self._rr and since < self._t_wave * 5 // 4
        outline = outline or _t_wave.is_blunt(peaks, position, last)
        if noisy:
            return outline and self._judge.last_score > _SURE
        if self._likeness[slot] >= _LIKE:
            return outline or 3 * steepness <= peaks.steepness(last)
        low = peaks.height[slot] <= self._last_height
        return outline or (low and 8 * steepness <= 5 * peaks.steepness(last))

    def _outdone(self, number: int) -> bool:
        """Whether a better peak follows so soon that this one is noise, or a P wave."""
        peaks, slot = self._peaks, number % SLOTS
        weight, at = self._weight(slot), peaks.position[slot]
        for rival in range(number + 1, peaks.end):
            rival %= SLOTS
            gap = peaks.position[rival] - at
            if gap > self._p_wave:
                break
            if self._likeness[slot] >= _LIKE and _t_wave.is_round(peaks, at + gap, at):
                continue
            if self._weight(rival) > (weight if gap < self._blank else 2 * weight):
                return True
        return self._leads(number, 0, self._likeness[slot] >= _LIKE)

    def _leads(self, number: int, least_score: int, beatlike: bool) -> bool:
        """Whether it is a peaked P wave. That can have the beat's shape, so height decides.

        A round wave after a peak that may well be a beat is that one's T wave instead.
        """
        peaks, slot = self._peaks, number % SLOTS
        height, at = peaks.height[slot], peaks.position[slot]
        for rival in range(number + 1, peaks.end):
            rival %= SLOTS
            gap = peaks.position[rival] - at
            if 4 * gap >= 5 * self._blank:
                break
            taller = 2 * peaks.height[rival] > max(3 * height, 8 * peaks.valley[rival])
            taller = taller and self._judge.scores[rival] >= least_score
            if taller and not (beatlike and _t_wave.is_round(peaks, at + gap, at)):
                return True
        return False

    def _intrudes(self, number: int) -> bool:
        """Whether a small, odd peak is noise: a later one keeps the rhythm without it."""
        peaks, slot = self._peaks, number % SLOTS
        likeness = self._likeness[slot]
        if self._known < _ESTABLISHED or 2 * peaks.height[slot] > self.level or likeness >= _LIKE:
            return False  # a tall one is an interpolated extrasystole
        for following in range(number + 1, peaks.end):
            following %= SLOTS
            if peaks.position[following] - self._last > self._rr * 5 // 4:
                break
            better = self._likeness[following] > max(likeness, _UNLIKE)
            if better and self._weight(following) >= self.threshold:
                return True
        return False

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
        led = False
        for other in range(peaks.first, number):
            other %= SLOTS
            gap = position - peaks.position[other]
            if gap < self._t_wave and 2 * gap < position - self._last:
                led = led or 4 * peaks.height[other] > height
            if self._last + self._t_wave < peaks.position[other] < position - self._blank:
                noise = max(noise, peaks.height[other])
        self.led = min(self.led + 1, 4) if led else max(self.led - 1, 0)
        self._drop(number + 1 - peaks.first)
        self._passed = 0

        rr = position - self._last
        early = 8 * rr < 7 * min(self._last_rr, self._rr * 5 // 4)
        dominant = self.templates.learn(position, early)
        judge = self._judge
        sure = not self._noisy(slot) or judge.scores[slot] > _SURE
        timed = sure and (judge.last_score > _SURE or not self._noisy(slot))
        judge.follow(slot, rr, dominant)
        if dominant:
            self._known = min(self._known + 1, 16)
        elif self._known and 3 * self.noise < self.level:
            self._known -= 1
        if rr < self._longest_rr:
            self._follow_rhythm(rr, timed)
        if self._last_came_late:
            self._earlier = self._last
        self._last_came_late = rr > self._t_wave
        self._last, self._last_height = position, height

        # One artefact cannot lift the level far, however tall it is. Noise is quick to rise.
        level = self.level
        change = min(height, level + (level >> 1 if dominant else level >> 3)) - level
        level += change >> (3 if sure else 5)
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
        else:
            self._rr += (change + 8) >> 4

    def _set_levels(self, level: int, noise: int) -> None:
        self.level, self.noise = max(level, _SMALLEST), noise
        self.threshold = min(noise + (self.level - noise) * 5 // 16, self.level * 5 // 8)

    def _drop(self, count: int) -> None:
        self._peaks.first += count
        self._rated -= count
        self._passed = max(0, self._passed - count)

    def _forget(self, before: int) -> None:
        """Drops old peaks that were no beats, so that endless noise cannot fill the queue."""
        peaks = self._peaks
        while self._passed and peaks.position[peaks.first % SLOTS] < before:
            self._drop(1)

    def _learn(self) -> None:
        """Takes the levels from the waiting peaks, or drops the oldest if they hold no beats."""
        peaks = self._peaks
        start = peaks.position[peaks.first % SLOTS]
        # Only a recording shorter than the learning time is judged on less than that.
        enough = peaks.position[(peaks.end - 1) % SLOTS] - start >= self._learning * 2 // 3
        level = _survey.usual_height(peaks, self._learning // 2) if enough or self._fresh else 0
        self._fresh = False
        trusted = self._known >= _ESTABLISHED and start - self._last < self._silence
        if _SMALLEST <= level < (self.level or level + 1) and self._adopts(level, trusted):
            self._set_levels(level, level * 3 // 11)  # which puts the threshold at a half
            self._rated = self._passed = 0
            self._rate_new()
        else:
            self._passed = peaks.end - peaks.first
            self._forget(start + self._second)

    def _adopts(self, level: int, trusted: bool) -> bool:
        """Whether the waiting peaks of this height are beats. It may learn their shape to tell."""
        peaks, templates = self._peaks, self.templates
        if not _survey.stands_out(peaks, level, _LEAST_CONTRAST):
            return False
        plain = _survey.stands_out(peaks, level, _CONTRAST)
        doubtful = 4 * level < self.level or not plain
        if not trusted:
            templates.reset()
            self._known = 0
        elif doubtful and _survey.excess_alike(peaks, level, templates, _LIKE) <= 0:
            return False  # P waves in a pause, most likely
        self._prime(level)
        return plain or _survey.excess_alike(peaks, level, templates, _LIKE) > 2

    def _prime(self, level: int) -> None:
        """Learns shapes and rhythm from the tall waiting peaks, so the first beat is judged too."""
        peaks = self._peaks
        first = last = rr = count = 0
        for number in range(peaks.first, peaks.end):
            slot = number % SLOTS
            position = peaks.position[slot]
            since = position - last if count else self._silence
            if 2 * peaks.height[slot] <= level or since <= self._blank:
                continue
            if since < self._t_wave * 5 // 4 and _t_wave.is_round(peaks, position, last):
                continue
            if self._leads(number, 0, True):
                continue
            self.templates.learn(position, 8 * since < 7 * rr)
            if count:
                rr = since
            else:
                first = position
            last = position
            count += 1
        if count > 1:
            self._rr = self._last_rr = (last - first) // (count - 1)
