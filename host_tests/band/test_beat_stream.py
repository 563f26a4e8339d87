"""The band's stream of beats under MicroPython, on a band of stand-ins."""

import json

from link.messages import LIVE, RESULT

_STREAM = """
import json, sys
class Band:
    now_us = (1 << 30) - 5_000_000
    online, trouble, revision, handlers = True, 0, 9, {}
    def on(self, event, handler): self.handlers[event] = handler
    def emit(self, *_): pass
    listen = emit
    def advice(self): return self.trouble
    def post(self, message, keep): print(json.dumps([keep, message["beats"]]))
    def ticks_us(self): return self.now_us
    def ticks_add(self, a, b): return (a + b) % (1 << 30)
    def ticks_diff(self, a, b): return (a - b) % (1 << 30)
band = sys.modules["time"] = Band()
from band.touch.beats import BeatStream
from dsp.pressure.calibration import Calibration, Point
band.link = band.touch = band.settings = beat = band
band.calibration = Calibration([Point(250_000, 600, 0, 120, 80)], 170)
BeatStream(band)
band.handlers["stream_start"]()
for second in range(1, 31):
    band.now_us = band.ticks_add(band.now_us, 1_000_000)
    band.online, band.trouble = second < 15, 10 * (second in (7, 8))
    band.handlers["second"](0)
    beat.t_us, beat.rr_us, beat.shape = band.ticks_add(band.now_us, -400_000), 1_000_000, 0
    beat.ptt_us = {3: 0, 4: 400_000}.get(second, 250_000)
    band.handlers["beat"](beat)
band.handlers["touch_end"]()
"""


def test_sound_beats_go_live_and_through_the_outbox_once_the_centre_is_out_of_reach(micropython):
    posted = [json.loads(line) for line in micropython(_STREAM).splitlines()]

    def seconds(keep):
        return {(b["t_ms"] + 400) / 1000 for kept, beats in posted if kept == keep for b in beats}

    # Beat 3 had no pulse, 4 was far outside the calibration, and 7 and 8 came with a tremor.
    assert seconds(LIVE) == {1, 2, 5, 6, 9, 10, 11, 12, 13}
    assert seconds(RESULT) >= set(range(14, 31))
    assert {(b["sys_x10"], b["dia_x10"]) for _, beats in posted for b in beats} == {(1200, 800)}
