"""What goes wrong, and when."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from brakepoint.errors import InputError, suggestion

SENSOR_FAULTS = {
    "no_fix": "the receiver sends void sentences, as in a tunnel",
    "gnss_silent": "the receiver sends nothing",
    "gnss_frozen": "the receiver repeats its last fix, time and all",
    "gnss_stale": "the receiver repeats its last fix under fresh time labels",
    "gnss_speed_zero": "the receiver's speed is 0 while its positions move",
    "gnss_speed_frozen": "the receiver repeats its last speed while its positions move",
    "gnss_wander": "the positions drift back along the track, to SIZE (0.3) times 30 m",
    "gnss_jump": "the positions lie back along the track by SIZE (0.3) times 200 m",
    "gnss_jump_ahead": "the positions lie ahead by as much",
    "wheel_dead": "the wheel sensor gives no pulses",
    "slide": "the wheel turns slower than the vehicle runs, by SIZE (0.3)",
    "spin": "the wheel turns faster, by SIZE (0.3)",
    "imu_asleep": "the IMU resets, and answers with zeros",
    "imu_stuck": "the IMU repeats one sample",
    "imu_gone": "the IMU does not answer",
}
BOARD_FAULTS = {  # these need the whole board
    "lost_commas": "each RMC loses two commas, and so keeps its checksum",
    "binary_noise": "a UBX frame and a run of 0xFF follow each burst of sentences",
    "bus_dead": "every I2C transfer times out",
    "bus_held": "a chip holds SDA low from the start until it is clocked free",
    "flash_stall": "one flash write lasts this long, with interrupts off",
    "disk_full": "every write to flash fails",
    "console_blocked": "the USB console takes 256 bytes, then no more",
}
KINDS = SENSOR_FAULTS | BOARD_FAULTS


@dataclass(frozen=True)
class Fault:
    kind: str
    start_s: float
    end_s: float = math.inf
    size: float = 0.3

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"'{self.kind}' is not a kind of fault; {suggestion(self.kind, KINDS)}")
        if not (0 <= self.start_s < self.end_s and 0 < self.size <= 1):
            raise InputError(f"fault {self.kind}: give a start from 0, a later end, and a size of at most 1")


def parse_fault(text: str) -> Fault:
    """From KIND:START[:END[:SIZE]]."""
    kind, *numbers = text.split(":")
    try:
        figures = [float(number) for number in numbers]
    except ValueError:
        figures = []
    if not 1 <= len(figures) <= 3:
        raise InputError(f"--fault {text}: write KIND:START[:END[:SIZE]] in seconds, such as no_fix:60:90")
    return Fault(kind, *figures)


class Faults:
    def __init__(self, faults: Iterable[Fault] = ()) -> None:
        self._by_kind: dict[str, list[Fault]] = {}
        for fault in faults:
            self._by_kind.setdefault(fault.kind, []).append(fault)

    def of_kind(self, kind: str) -> list[Fault]:
        return self._by_kind.get(kind, [])

    def at(self, kind: str, time_s: float) -> Fault | None:
        for fault in self._by_kind.get(kind, ()):
            if fault.start_s <= time_s < fault.end_s:
                return fault
        return None
