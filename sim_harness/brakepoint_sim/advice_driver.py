"""A simulated driver who does as the unit says, a reaction time later."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from brakepoint.journey.coasting_plan import UNDER_LIMIT_MS
from brakepoint.rulebook.worked import equivalent_time_s
from brakepoint_firmware import frames

from .plant import Plant
from .ride import CYCLE_S

DWELL_S = 20.0
FIRST_DWELL_S = 6.0
_SHORT_OF_STOP_M = 5.0
_RESPONSE_S = 1.0  # over which an error of speed is made good
_LOOK_S = 12.0  # no power to above the speed of a target this near
_BANDS = 6


@dataclass
class _Target:
    travelled_m: float
    speed_ms: float


class AdviceDriver:
    """Knows the vehicle, and feels the gradient. Of limits and stops, knows only what the screen shows."""

    def __init__(self, reaction_s: float, end_m: float, dwell_s: float = DWELL_S) -> None:
        """The journey is over at a stop near the position `end_m`."""
        self._seen: deque[int] = deque([frames.NO_ADVICE] * (round(reaction_s / CYCLE_S) + 1))
        self._end_m, self._dwell_s = end_m, dwell_s
        self._targets: list[_Target] = []
        self._handles: deque[float] = deque()  # those that the brake has yet to answer
        self._ramp_s = 0.0
        self._leave_s = FIRST_DWELL_S
        self._is_coasting = False

    def handles(self, plant: Plant, output: Sequence[int]) -> tuple[float, float]:
        if not self._handles:
            self._get_to_know(plant)
        self._seen.append(output[frames.ADVICE])
        self._seen.popleft()
        traction, brake = self._choose(plant, output, self._seen[0])
        # The handle moves no faster than the brake can follow.
        last, most = self._handles[-1], CYCLE_S / max(self._ramp_s, CYCLE_S)
        self._handles.append(min(max(brake, last - most), last + most))
        self._handles.popleft()
        return 0.0 if self._handles[-1] else traction, self._handles[-1]

    def _get_to_know(self, plant: Plant) -> None:
        mode, speed_ms = plant.train.modes["service"], plant.train.max_speed_ms / 2
        self._ramp_s = max(mode.brakes, key=lambda brake: brake.force_n(speed_ms)).ramp_s
        delay_s = equivalent_time_s(mode, speed_ms) - self._ramp_s / 2
        self._handles.extend([0.0] * max(1, round(delay_s / CYCLE_S)))

    def _choose(self, plant: Plant, output: Sequence[int], advice: int) -> tuple[float, float]:
        if plant.speed_ms == 0 and any(not target.speed_ms for target in self._targets):
            self._targets.clear()
            is_last = abs(plant.position_m - self._end_m) < 100
            self._leave_s = float("inf") if is_last else plant.time_s + self._dwell_s
        if plant.time_s == 0 and plant.speed_ms:
            self._leave_s = 0.0
        if plant.time_s < self._leave_s:
            # Released in good time, so that the start is not held back.
            is_due = self._leave_s - plant.time_s < len(self._handles) * CYCLE_S + self._ramp_s
            return 0.0, 0.0 if is_due and plant.drag_n(0.0) >= 0 else 0.5
        shown = self._note_target(plant, output, advice)
        self._is_coasting = advice == frames.COAST or (self._is_coasting and advice == frames.PREPARE)

        # Where it will be, and how fast, by the time that the brake answers.
        train, speed_ms, lag_s = plant.train, plant.speed_ms, len(self._handles) * CYCLE_S
        full_n = max(1.0, train.modes["service"].force_n(speed_ms))
        drag_n = plant.drag_n(speed_ms, speed_ms * lag_s)
        slowing_ms2 = (full_n * sum(self._handles) / len(self._handles) + drag_n) / train.inertia_kg
        then_ms = max(0.0, speed_ms - slowing_ms2 * lag_s)
        lag_m = (speed_ms + then_ms) / 2 * lag_s + then_ms * self._ramp_s / 2 * max(
            0.0, 0.6 - self._handles[-1]
        )

        limits_ms = [
            output[frames.LIMIT_MM_S] / 1000 if output[frames.LIMIT_MM_S] > 0 else train.max_speed_ms
        ]
        limits_ms += [target.speed_ms for target in self._targets if target.speed_ms >= then_ms]
        wanted_ms = min(limits_ms) - UNDER_LIMIT_MS
        holding = ((then_ms - wanted_ms) / (_RESPONSE_S + lag_s) * train.inertia_kg - drag_n) / full_n
        brake = max([holding, *(_handle_for(plant, target, then_ms, lag_m) for target in self._targets)])
        if brake > 0 or self._is_coasting or any(target.speed_ms < speed_ms for target in self._targets):
            return 0.0, min(max(brake, 0.0), 1.0)
        if shown and shown.speed_ms and shown.travelled_m - plant.travelled_m < _LOOK_S * speed_ms:
            wanted_ms = min(wanted_ms, max(shown.speed_ms - UNDER_LIMIT_MS, speed_ms))
        if advice == frames.PREPARE:
            wanted_ms = min(wanted_ms, max(speed_ms, 3.0))
        force_n = (
            plant.drag_n(speed_ms, powered=True) + (wanted_ms - speed_ms) / _RESPONSE_S * train.inertia_kg
        )
        return min(1.0, max(0.0, force_n / max(1.0, train.traction_n(speed_ms)))), 0.0

    def _note_target(self, plant: Plant, output: Sequence[int], advice: int) -> _Target | None:
        """Keeps in mind each target that it was told to brake for. Returns the one on the screen."""
        self._targets = [t for t in self._targets if not t.speed_ms or t.travelled_m > plant.travelled_m - 10]
        if output[frames.TARGET_MM] == frames.UNKNOWN:
            return None
        shown = _Target(
            plant.travelled_m + output[frames.TARGET_MM] / 1000, output[frames.TARGET_SPEED_MM_S] / 1000
        )
        for target in self._targets:
            if target.speed_ms == shown.speed_ms and abs(target.travelled_m - shown.travelled_m) < 30:
                target.travelled_m = shown.travelled_m
                return shown
        # The advice lingers for a moment after its target has been passed, and the next is then shown.
        is_within_reach = not 0 <= 2 * output[frames.SAFE_MM] < output[frames.TARGET_MM]
        if advice == output[frames.ADVICE] == frames.BRAKE and is_within_reach:
            self._targets.append(shown)
        return shown


def _handle_for(plant: Plant, target: _Target, speed_ms: float, lag_m: float) -> float:
    """The steady handle that brings the speed down to the target's just short of it."""
    train, end_ms = plant.train, max(0.0, target.speed_ms - UNDER_LIMIT_MS)
    if speed_ms <= end_ms + 0.05:
        return 0.0 if target.speed_ms else 0.3
    room_m = target.travelled_m - plant.travelled_m - lag_m - _SHORT_OF_STOP_M
    if room_m < 0.1:
        return 1.0 if speed_ms > target.speed_ms else 0.0
    bands = []  # each one's energy, and the brake's and the other decelerations in it
    for band in range(_BANDS):
        middle_ms = speed_ms - (speed_ms - end_ms) * (band + 0.5) / _BANDS
        ahead_m = lag_m + room_m * (speed_ms**2 - middle_ms**2) / (speed_ms**2 - end_ms**2)
        forces_n = train.modes["service"].force_n(middle_ms), plant.drag_n(middle_ms, ahead_m)
        bands.append(
            (middle_ms * (speed_ms - end_ms) / _BANDS, *(force_n / train.inertia_kg for force_n in forces_n))
        )
    low, high = -0.01, 1.0
    for _ in range(10):
        handle = (low + high) / 2
        distance_m = sum(energy / max(handle * brake + drag, 1e-6) for energy, brake, drag in bands)
        low, high = (handle, high) if distance_m > room_m else (low, handle)
    return high
