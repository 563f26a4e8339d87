"""The demo's simulated residents, and what can be made to happen to them."""

from dataclasses import dataclass

from pulseband.simulator.scenario import TOUCH_S, Step

_BEACONS_READY_S = 4  # a band that woke before them would fall back on Wi-Fi


@dataclass(frozen=True)
class Person:
    number: int
    room: str
    hr: int
    sys: int
    dia: int
    calibrated: bool = True
    fibrillation: bool = False
    visits: tuple[str, ...] = ()  # the rooms of an endless walk
    script: tuple[tuple[float, str], ...] = ()  # seconds, and a trigger

    @property
    def name(self) -> str:
        return f"Simulated resident {self.number}"

    @property
    def band(self) -> str:
        return f"band {self.number}"

    def steps(self) -> list[Step]:
        heart = {"rate": self.hr, "sys": self.sys, "dia": self.dia}
        return [
            Step(0, "power_cut", {"seconds": _BEACONS_READY_S}),
            Step(0, "heart", heart | {"fibrillation": self.fibrillation}),
            Step(0, "skin", {"celsius": 33 + 0.3 * self.number}),
            Step(0, "wear"),
            *(TRIGGERS[name].at(seconds) for seconds, name in self.script),
        ]


@dataclass(frozen=True)
class Trigger:
    label: str
    step: Step

    def at(self, seconds: float) -> Step:
        return Step(seconds, self.step.action, self.step.arguments)


TRIGGERS = {
    "touch": Trigger("Touch", Step(0, "touch", {"seconds": TOUCH_S})),
    "help": Trigger("Call for help", Step(0, "press", {"seconds": 3})),
    "fall": Trigger("Fall", Step(0, "move", {"kind": "fall"})),
    "stop-pulse": Trigger("Stop the pulse", Step(0, "wrist", {"pulse": 0})),
    "pulse": Trigger("Restore the pulse", Step(0, "wrist")),
    "hold": Trigger("Keep touching", Step(0, "touch", {"seconds": 3 * TOUCH_S})),
    "press": Trigger("Press the button", Step(0, "press", {"seconds": 0.5})),
    "take-off": Trigger("Take off", Step(0, "take_off")),
    "wear": Trigger("Put on", Step(0, "wear")),
}

PEOPLE = (
    Person(1, "Room 1", 78, 128, 82, visits=("Room 6", "Dining room"), script=((25, "help"),)),
    Person(2, "Room 2", 66, 118, 76, script=((10, "touch"),)),
    Person(3, "Room 5", 72, 146, 88, calibrated=False),
    Person(4, "Room 9", 92, 134, 84, fibrillation=True),
)
