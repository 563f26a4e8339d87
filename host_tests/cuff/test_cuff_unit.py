"""The cuff role on the simulator, in a 320 KB heap. The arm tests the code and not the method."""

import pytest

from benchmarks.rigs.cuff_unit import Squeeze
from dsp.cuff import refusals
from pulseband.simulator.cuff import CUFF_PARTS
from pulseband.simulator.scenario import Step
from pulseband.simulator.world import run_script

FAULT_S = 22  # the cuff is then at about 60 mmHg


def arm(sys, dia, rate=72, **more):
    return Step(0, "arm", {"sys": sys, "dia": dia, "rate": rate, **more})


def assert_vented(squeeze, by_s, pumping=False):
    """The valve closed once, opened in time, and the cuff emptied."""
    (closed, opened), (empty,) = squeeze.valve, squeeze.of("empty")
    assert closed["closed"] and not opened["closed"]
    assert opened["t"] <= by_s
    assert empty["t"] - opened["t"] < 10
    assert empty["pumping"] == pumping
    return opened


@pytest.mark.parametrize(
    ("sys", "dia", "rate", "size"), [(80, 50, 40, 0.4), (120, 80, 72, 1), (220, 130, 150, 2)]
)
def test_it_inflates_steadily_and_stops_at_30_percent_with_the_right_reading(sys, dia, rate, size):
    squeeze = Squeeze(arm(sys, dia, rate), size=size, seconds=sys / 2 + 15)
    assert squeeze.reading == pytest.approx([sys, dia, rate], abs=3)
    opened = assert_vented(squeeze, by_s=120)
    mean = dia + (sys - dia) / 3
    faded_at = mean + 1.318 * (sys - mean)  # where the arm's bell is down to 30 %
    assert faded_at < opened["mmhg"] < faded_at + 20
    assert opened["mmhg"] / (opened["t"] - squeeze.valve[0]["t"]) == pytest.approx(2.6, abs=0.6)


def test_extrasystoles_a_movement_and_a_flaky_bus_change_the_reading_by_3_at_most():
    troubles = Step(26, "extrasystole"), Step(34, "tense"), Step(43, "extrasystole")
    flaky = Step(3, "fault", {"part": "pressure", "kind": "flaky"})
    squeeze = Squeeze(*troubles, flaky, seconds=70)
    assert squeeze.reading == pytest.approx([120, 80, 72], abs=3)


def test_it_vents_at_280_mmhg_even_with_the_most_pulses_to_analyse():
    squeeze = Squeeze(arm(320, 190, 180), seconds=120)
    assert (squeeze.refusal, squeeze.reading) == (refusals.OVERPRESSURE, None)
    assert_vented(squeeze, by_s=120)
    assert 270 < squeeze.of("empty")[0]["peak_mmhg"] <= 280


def test_it_vents_at_280_mmhg_when_the_pump_cannot_be_stopped():
    squeeze = Squeeze(Step(5, "jam_pump"), size=0.2, seconds=25)
    assert squeeze.refusal == refusals.OVERPRESSURE
    assert 270 < squeeze.valve[1]["mmhg"] <= 280
    assert [event["closed"] for event in squeeze.valve] == [True, False]
    assert squeeze.alerts == ["raised"] and squeeze.views[-1] == "tight"


def test_it_vents_after_120_s():
    squeeze = Squeeze(arm(260, 150, 50), Step(0, "leak", {"per_s": 0.005}), size=5, seconds=127)
    assert (squeeze.refusal, squeeze.reading) == (refusals.TIMEOUT, None)
    opened = assert_vented(squeeze, by_s=squeeze.valve[0]["t"] + 120.02)
    assert opened["t"] > 120


@pytest.mark.parametrize(
    ("action", "arguments", "refusal", "within_s"),
    [
        ("press", {"seconds": 0.05}, refusals.STOPPED, 0.02),
        ("press", {"seconds": 6}, refusals.STOPPED, 0.02),
        ("sensor", {"state": "frozen"}, refusals.SENSOR_STUCK, 1.05),
        ("sensor", {"state": "busy"}, refusals.SENSOR_SILENT, 0.35),
        ("sensor", {"state": "corrupt"}, refusals.SENSOR_SILENT, 0.35),
        ("fault", {"part": "pressure", "kind": "dead"}, refusals.SENSOR_SILENT, 0.35),
        ("fault", {"part": "pressure", "kind": "stuck"}, refusals.SENSOR_SILENT, 0.35),
        ("stall", {"ms": 1000}, refusals.SENSOR_SILENT, 1.05),
        ("leak", {"per_s": 0.3}, refusals.LEAK, 5),
    ],
)
def test_it_vents_on_the_button_a_failing_sensor_or_a_leak(action, arguments, refusal, within_s):
    squeeze = Squeeze(Step(FAULT_S, action, arguments), seconds=FAULT_S + 14)
    assert (squeeze.refusal, squeeze.reading) == (refusal, None)
    assert not squeeze.of("output") and not squeeze.alerts
    assert assert_vented(squeeze, by_s=FAULT_S + within_s)["t"] >= FAULT_S


@pytest.mark.parametrize(("part", "press_s"), [("pressure", 5.1), ("display", 5.6)])
def test_the_button_vents_at_once_while_a_bus_is_stuck(part, press_s):
    stuck = Step(5, "fault", {"part": part, "kind": "stuck"})
    squeeze = Squeeze(stuck, Step(press_s, "press"), seconds=8)
    assert press_s <= squeeze.valve[1]["t"] <= press_s + 0.02


def test_it_gives_up_on_a_hose_that_is_not_connected():
    squeeze = Squeeze(Step(0, "leak", {"per_s": 5}), seconds=15)
    assert squeeze.refusal == refusals.LEAK
    assert squeeze.valve[1]["t"] - squeeze.valve[0]["t"] < 10


def test_it_stops_at_200_mmhg_on_an_arm_without_pulses():
    squeeze = Squeeze(arm(120, 80, pulse_mmhg=0), seconds=90)
    assert squeeze.refusal == refusals.NO_PULSES
    assert assert_vented(squeeze, by_s=90)["mmhg"] < 210


def test_it_does_not_start_without_its_sensor():
    squeeze = Squeeze(Step(0, "fault", {"part": "pressure", "kind": "dead"}), seconds=15)
    assert (squeeze.refusal, squeeze.valve) == (refusals.SENSOR_SILENT, [])


def test_it_measures_without_its_display():
    squeeze = Squeeze(arm(90, 60), Step(0, "fault", {"part": "display"}), seconds=50)
    assert squeeze.reading == pytest.approx([90, 60, 72], abs=3)


def test_a_blocked_valve_sounds_and_alerts_until_the_cuff_is_off_and_gives_no_reading():
    off = Step(70, "leak", {"per_s": 2})
    presses = Step(62, "press"), Step(76, "press")
    squeeze = Squeeze(arm(90, 60), Step(5, "block_valve"), off, *presses, seconds=80)
    assert (squeeze.refusal, squeeze.reading) == (refusals.NOT_VENTING, None)
    _, opened = squeeze.valve  # and the later press did not inflate it
    beeps = [event["t"] for event in squeeze.of("output") if event["on"]]
    assert beeps[0] - opened["t"] == pytest.approx(10.4, abs=0.5)
    assert beeps[-1] == pytest.approx(71, abs=1) and not squeeze.of("output")[-1]["on"]
    assert len(beeps) > 1.8 * (beeps[-1] - beeps[0])
    assert squeeze.alerts == ["raised", "cleared"]
    assert squeeze.views[-3:] == ["squeezing", "tight", "refused"]


@pytest.mark.parametrize(
    "trouble",
    [Step(FAULT_S + 1, "power_cut"), Step(FAULT_S + 6, "sensor", {"state": "busy"})],
    ids=["restart", "sensor"],
)
def test_a_blocked_valve_is_noticed_through_a_restart_or_a_late_failure_of_the_sensor(trouble):
    steps = Step(5, "block_valve"), Step(FAULT_S, "press"), trouble
    squeeze = Squeeze(*steps, seconds=FAULT_S + 18)
    assert squeeze.alerts == ["raised"] and squeeze.views[-1] == "tight"


def test_after_a_restart_a_full_cuff_is_neither_called_ready_nor_pumped_again():
    steps = Step(5, "block_valve"), Step(FAULT_S, "power_cut"), Step(FAULT_S + 6, "press")
    squeeze = Squeeze(*steps, seconds=FAULT_S + 16)
    assert [event["closed"] for event in squeeze.valve] == [True, False]
    assert squeeze.alerts == ["raised"] and squeeze.views[-2:] == ["emptying", "tight"]


def test_a_slow_valve_that_empties_the_cuff_in_time_raises_no_alarm():
    squeeze = Squeeze(arm(90, 60), Step(5, "block_valve", {"share": 0.8}), seconds=60)
    assert squeeze.reading == pytest.approx([90, 60, 72], abs=3)
    assert not squeeze.of("output") and not squeeze.alerts


def broken(method, statement):
    """Firmware in which `method` runs `statement` first, once, at FAULT_S."""
    return f"""
from boards.simulator.device import current
from cuff import guard, views
def broken(*arguments, whole={method}, done=[]):
    if current().clock.us > {FAULT_S}e6 and not done:
        done.append(1)
        {statement}
    return whole(*arguments)
{method} = broken
"""


@pytest.mark.parametrize(
    ("method", "statement", "within_s"),
    [
        ("guard.Guard.check", "1 // 0", 0.02),
        ("inflation.Inflation.review", "raise MemoryError", 2.1),
        ("views.squeezing", "raise ValueError", 0.6),
    ],
)
def test_it_vents_on_an_exception_in_the_timer_or_any_task(method, statement, within_s):
    squeeze = Squeeze(sabotage=broken(method, statement), seconds=FAULT_S + 8)
    assert (squeeze.refusal, squeeze.reading) == (refusals.FAULT, None)
    assert_vented(squeeze, by_s=FAULT_S + within_s)
    assert "Traceback" in squeeze.log


@pytest.mark.parametrize(
    "method", ["inflation.Inflation.review", "guard.Guard.check"], ids=["task", "timer"]
)
def test_it_vents_when_the_program_hangs(method):
    squeeze = Squeeze(sabotage=broken(method, "time.sleep_ms(60000)"), seconds=FAULT_S + 14)
    assert_vented(squeeze, by_s=FAULT_S + 8.1)


def test_it_vents_when_a_technician_interrupts_the_program():
    """The watchdog is then fed, and the pins keep their levels."""
    sabotage = broken("views.squeezing", "raise KeyboardInterrupt")
    squeeze = Squeeze(sabotage=sabotage, seconds=FAULT_S + 14)
    assert not squeeze.of("reset")
    assert_vented(squeeze, by_s=FAULT_S + 8.1)


def test_the_valve_opens_when_the_power_fails_and_stays_open_after_the_restart():
    squeeze = Squeeze(Step(FAULT_S, "power_cut"), seconds=FAULT_S + 8)
    assert_vented(squeeze, by_s=FAULT_S + 0.001)


def test_the_driver_reads_the_data_sheets_transfer_function_and_the_self_test_finds_it():
    printed = run_script(
        """
import selftest
from drivers.mpr import MPR
class Bus:
    def readfrom_into(self, address, data):
        data[:] = self.answer
bus = Bus()
for counts in (419_430, 2_097_152, 3_774_874):
    bus.answer = b"\\x40" + counts.to_bytes(3, "big")
    print(round(MPR(bus).read() / 256, 1))
print(selftest.run()["pressure"] == "")
""",
        CUFF_PARTS,
        files={"device.json": b'{"role": "cuff"}'},
    ).splitlines()
    assert printed[:3] + printed[-1:] == ["0.0", "150.0", "300.0", "True"]


def test_nothing_is_allocated_for_a_sample(micropython):
    """From the timer's callback down, with a bus and pins that allocate nothing themselves."""
    printed = micropython("""
import micropython, sys
class Stand:
    TIMER = 0
    def __init__(self, *_): self.board = self
    def __call__(self, level=None): return 1
    def pwm(self, *_, **__): return self
    output = input = i2c = pwm
    def init(self, period, callback): self.tick = callback
    def duty_u16(self, duty): self.duty = duty
    def ticks_ms(self): return self.now
    def ticks_diff(self, a, b): return a - b
    def writeto(self, address, data): pass
    def readfrom_into(self, address, data):
        counts = 419_430 + 28 * self.now
        data[0], data[1] = 0x40, counts >> 16
        data[2], data[3] = counts >> 8 & 255, counts & 255
stand = Stand()
stand.now = stand.duty = 0
stand.I2C = stand.PWM = stand.Pin = stand.Hardware = stand.SPI = stand.ADC = stand.UART = Stand
stand.Timer = stand.pwm
sys.modules.update(machine=stand, time=stand, hardware=stand)
from cuff.control import Control
def main():
    control = Control(stand)
    control.start()
    tick = stand.tick
    micropython.heap_lock()
    while stand.now < 8500:
        stand.now += 10
        tick(None)
    micropython.heap_unlock()
    print(control.error, control.inflation.pressure // 256, stand.duty > 0)
main()
""")
    assert printed == "None 20 True\n"
