"""The wheel's speed from its pulses, at its nominal size.

A fading-memory filter (Brookner's critically damped g-h-k) follows the distance at each cycle's
newest edge. The coarser that measurement is, the longer the filter's memory.
"""

from ..compat import Words, const
from ..fixed import clamp, root
from ..frames import UNKNOWN, WHEEL_AGE_MS, WHEEL_COUNT

_FASTEST_MM_S = const(110000)
_LONGEST_RUN_UM = const(600000000)
_EDGE_LATE_MS = const(10)
_SHORTEST_MEMORY_MS = const(250)
_LONGEST_MEMORY_MS = const(1500)
_FIRST_CHORD_MS = const(300)
_MOST_MM_S2 = const(10000)
_BRISK_START_MM_S2 = const(1300)
_BRISKEST_MM_S2 = const(2400)
_STEADY_MM_S2 = const(120)
_COARSE_MS = const(400)
_NO_EDGE = const(-1)
_FOLLOWING = const(-2)


class WheelSpeed:
    STATE = (
        "count",
        "quiet_ms",
        "start_ms",
        "start_um",
        "offset_um",
        "edge_mm_s",
        "acceleration_mm_s2",
        "blur_um",
        "step_um",
        "was_at_rest",
    )

    def __init__(self, pulse_um: int) -> None:
        self._pulse_um = pulse_um
        self._rest_ms = clamp(pulse_um // 400, 1500, 7000)  # no pulse for this long is standstill
        self.starting_mm_s = root(min(pulse_um, 700000) // 1000 * _BRISK_START_MM_S2)  # before it shows
        self.count = UNKNOWN
        self.quiet_ms = 0  # since the newest edge
        self.start_ms = _NO_EDGE  # while the filter starts, the time since its first edge
        self.start_um = 0
        self.offset_um = 0  # of the filter from the newest edge
        self.edge_mm_s = UNKNOWN
        self.acceleration_mm_s2 = 0
        self.blur_um = 0  # how far off the wheel may be at the time given to an edge
        self.step_um = 0  # the part of that which comes from a counter's not timing its edges
        self.was_at_rest = 0  # before the filter's first edge
        # This cycle's results.
        self.speed_mm_s = UNKNOWN
        self.jolt = 0  # -1 or 1 if the wheel slowed or sped up as no vehicle can
        self.is_sagging = False  # perhaps a late edge, perhaps the start of a slide
        self.chord_mm_s = 0  # the mean speed up to this cycle's edge,
        self.chord_ms = 0  # over this long; 0 without an edge

    def is_following(self) -> bool:
        return self.start_ms == _FOLLOWING

    def is_coarse(self) -> bool:
        """Whether the pulses are too few, as yet, to follow a change of speed."""
        return self.start_ms != _FOLLOWING or self.edge_mm_s * _COARSE_MS < self._pulse_um

    def is_at_rest(self) -> bool:
        return self.quiet_ms == self._rest_ms

    def lag_ms(self) -> int:
        """For how long the speed may have been changing without the filter's showing it."""
        return min(self.quiet_ms + self.blur_um // 1000, _LONGEST_MEMORY_MS)

    def is_overdue(self, speed_mm_s: int) -> bool:
        """Whether a vehicle at this speed would have given a pulse by now, even if it has just started."""
        return min(speed_mm_s // 4, self.quiet_ms, 5000) * speed_mm_s > self._pulse_um + 100000

    def update(self, frame: Words, elapsed_ms: int, hardest_mm_s2: int) -> None:
        self.jolt = self.chord_ms = 0
        self.is_sagging = False
        count = frame[WHEEL_COUNT]
        if count == UNKNOWN or self.count == UNKNOWN:
            self.count = count
            self.quiet_ms = 0
            self._restart(UNKNOWN)
            self.speed_mm_s = UNKNOWN
            return
        pulses = (count - self.count) & 0xFFFF
        self.count = count
        self.quiet_ms = min(self.quiet_ms + elapsed_ms, self._rest_ms)
        if pulses:
            age_ms = self._edge_age_ms(frame[WHEEL_AGE_MS], pulses, elapsed_ms)
            self._take(pulses, max(1, self.quiet_ms - age_ms), hardest_mm_s2)
            self.quiet_ms = age_ms
        elif self.quiet_ms == self._rest_ms:
            self._restart(0)
            self.was_at_rest = 1
        elif self._is_missing(hardest_mm_s2, self.quiet_ms):
            self.jolt = -1
            self._restart(0)
        self.speed_mm_s = self._present_mm_s(hardest_mm_s2)

    def _restart(self, speed_mm_s: int) -> None:
        self.start_ms = _NO_EDGE
        self.edge_mm_s = speed_mm_s
        self.acceleration_mm_s2 = self.offset_um = self.was_at_rest = 0

    def _edge_age_ms(self, given_ms: int, pulses: int, elapsed_ms: int) -> int:
        least_um = min(pulses - 1, _LONGEST_RUN_UM // self._pulse_um) * self._pulse_um
        speed_mm_s = clamp(max(self.edge_mm_s, least_um // (elapsed_ms + 1)), 1000, _FASTEST_MM_S)
        if 0 <= given_ms <= elapsed_ms + _EDGE_LATE_MS:
            self.blur_um, self.step_um = speed_mm_s * _EDGE_LATE_MS, 0
            return given_ms
        # A counter gives no time: the edge came within a pulse's length, and within this cycle.
        self.step_um = min(self._pulse_um, speed_mm_s * elapsed_ms)
        self.blur_um = self.step_um + speed_mm_s * 2
        return min(elapsed_ms, self._pulse_um // speed_mm_s) // 2

    def _take(self, pulses: int, span_ms: int, hardest_mm_s2: int) -> None:
        run_um = min(pulses, _LONGEST_RUN_UM // self._pulse_um) * self._pulse_um
        if self.start_ms == _NO_EDGE:
            self.start_ms = self.start_um = 0
            return
        self.chord_mm_s = min(run_um // span_ms, _FASTEST_MM_S)
        self.chord_ms = span_ms
        memory_ms = min(_SHORTEST_MEMORY_MS + self.blur_um // 1000, _LONGEST_MEMORY_MS)
        if self.start_ms == _FOLLOWING:
            self._follow(run_um, span_ms, memory_ms, hardest_mm_s2)
            return
        self.start_ms += span_ms
        self.start_um += min(run_um, _FASTEST_MM_S * span_ms)
        if self.start_ms >= _FIRST_CHORD_MS or self.edge_mm_s != UNKNOWN:
            self.edge_mm_s = self.start_um // self.start_ms
        if self.was_at_rest:
            # An even acceleration from rest, half a pulse before the first edge, gives this mean speed.
            mean_mm_s = min(self.edge_mm_s, 5000)
            reach_mm = (self.start_um + 3 * self._pulse_um) // 1000 + 1
            self.acceleration_mm_s2 = min(2 * mean_mm_s * mean_mm_s // reach_mm, _BRISK_START_MM_S2)
            self.edge_mm_s += self.acceleration_mm_s2 * self.start_ms // 2000
        if self.start_ms >= _FIRST_CHORD_MS + memory_ms // 2:
            self.start_ms = _FOLLOWING

    def _follow(self, run_um: int, span_ms: int, memory_ms: int, hardest_mm_s2: int) -> None:
        gained_mm_s = self.acceleration_mm_s2 * span_ms // 1000
        miss_mm_s = (run_um - self.offset_um) // span_ms - self.edge_mm_s - gained_mm_s // 2
        # The most by which a real change of acceleration, and the blur, can outrun the filter.
        lag_ms = memory_ms * memory_ms // (3 * span_ms) + 3 * span_ms // 2
        limit_mm_s2 = hardest_mm_s2 if miss_mm_s < 0 else max(hardest_mm_s2, _BRISKEST_MM_S2)
        possible_mm_s = (limit_mm_s2 + abs(self.acceleration_mm_s2)) * min(lag_ms, 30000) // 1000
        self.is_sagging = miss_mm_s < -possible_mm_s
        if abs(miss_mm_s) > possible_mm_s + 2 * self.blur_um // span_ms:
            self.jolt = 1 if miss_mm_s > 0 else -1
            self._restart(self.chord_mm_s)
            self.start_ms = self.start_um = 0
            return
        if (
            abs(miss_mm_s) < 5 * self.step_um // (4 * span_ms)
            and abs(self.acceleration_mm_s2) < _STEADY_MM_S2
        ):
            # At a steady speed, a counter's odd pulse more or less is not yet a change.
            memory_ms = min(memory_ms + self.step_um // 250, _LONGEST_MEMORY_MS)
        new = min(1024 * span_ms // (memory_ms + span_ms), 640)  # 1 - theta, in 1/1024
        old = 1024 - new
        self.offset_um = -((miss_mm_s * (old * old * old >> 21) >> 9) * span_ms)
        speed_gain = 3 * (new * new * (2048 - new) >> 10) >> 9
        self.edge_mm_s = clamp(
            self.edge_mm_s + gained_mm_s + ((miss_mm_s * speed_gain + 2048) >> 12), 0, _FASTEST_MM_S
        )
        push_mm_s = ((miss_mm_s * new >> 6) * new >> 10) * new >> 10  # in 1/16
        self.acceleration_mm_s2 += (push_mm_s * 125 + span_ms) // (2 * span_ms)
        self.acceleration_mm_s2 = clamp(self.acceleration_mm_s2, -_MOST_MM_S2, _MOST_MM_S2)
        if not -hardest_mm_s2 <= self.acceleration_mm_s2 <= max(hardest_mm_s2, _BRISKEST_MM_S2):
            self.jolt = 1 if self.acceleration_mm_s2 > 0 else -1

    def _is_missing(self, hardest_mm_s2: int, quiet_ms: int) -> bool:
        """Whether even the hardest braking brings the next pulse within that time."""
        speed_mm_s = max(self.edge_mm_s, 0)
        time_ms = min(quiet_ms, speed_mm_s * 1000 // hardest_mm_s2)
        least_um = (speed_mm_s - hardest_mm_s2 * time_ms // 2000) * time_ms
        return least_um > 5 * self._pulse_um // 4 + 2 * self.blur_um + 150000

    def _present_mm_s(self, hardest_mm_s2: int) -> int:
        if self.edge_mm_s <= 0:
            return self.edge_mm_s
        speed_mm_s = max(0, self.edge_mm_s + self.acceleration_mm_s2 * self.quiet_ms // 1000)
        # The wheel has not turned a whole pulse since its newest edge. It is stopping, if it can be.
        most_mm_s = (3 * self._pulse_um // 2 + 2 * self.blur_um) // (self.quiet_ms + 1)
        if speed_mm_s > most_mm_s and not self._is_missing(hardest_mm_s2, self._rest_ms):
            return most_mm_s
        return speed_mm_s
