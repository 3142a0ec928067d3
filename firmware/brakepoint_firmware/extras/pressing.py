"""Of any number of targets, the few that can matter next. It is a list that a watch can take."""

from .. import frames
from ..compat import const, words
from ..predictor import TOO_FAST_MM_S
from ..route.signs import FAR_MM

# The slots are the targets' indices: two limits ahead, a station, a boundary, and the limit in force.
_STATION = const(2)
_BOUNDARY = const(3)
_IN_FORCE = const(4)
_SERVED_MM = const(50000)


class Pressing:
    """Its limits would need the brake first, were it somewhat weaker and somewhat stronger."""

    STATE = ("from_mm", "to_mm", "speeds_mm_s", "descent_ppm", "open_end_mm")

    def __init__(self) -> None:
        self.from_mm = words(_IN_FORCE + 1)  # from the head
        self.to_mm = words(_IN_FORCE + 1)  # to where a limit ends for the head, or a station's tolerance
        self.speeds_mm_s = words(_IN_FORCE + 1)
        self.lead_mm = self.slowing_mm_s2 = 0  # of the safe distance; set before any offer
        self.count = _IN_FORCE
        self.first = self.station = self.boundary = self.limit_mm_s = 0
        self.heading = self.place_mm = self.floor_mm = 0  # a guard's, for an overrun; none is offered it
        self.clear()

    def clear(self) -> None:
        for slot in range(_IN_FORCE + 1):
            self.from_mm[slot] = self.to_mm[slot] = FAR_MM
            self.speeds_mm_s[slot] = 0 if _STATION <= slot <= _BOUNDARY else TOO_FAST_MM_S
        self.descent_ppm = 0  # by which the track may fall more steeply than the line says
        self.open_end_mm = FAR_MM

    def offer_limit(self, from_mm: int, to_mm: int, speed_mm_s: int) -> None:
        if to_mm <= 0:
            return
        if from_mm <= 0:
            held_mm_s = self.speeds_mm_s[_IN_FORCE]
            if speed_mm_s < held_mm_s or (speed_mm_s == held_mm_s and to_mm > self.to_mm[_IN_FORCE]):
                self._put(_IN_FORCE, from_mm, to_mm, speed_mm_s)
        elif speed_mm_s:
            for slot in range(_STATION):
                held = self._energy(slot, self.from_mm[slot], self.speeds_mm_s[slot])
                if self._energy(slot, from_mm, speed_mm_s) < held:
                    self._put(slot, from_mm, to_mm, speed_mm_s)

    def _energy(self, slot: int, from_mm: int, speed_mm_s: int) -> int:
        """That the train may have now, in (dm/s)^2."""
        slowing_mm_s2 = self.slowing_mm_s2 * (9 if slot else 4) // 6
        return (speed_mm_s // 100) * (speed_mm_s // 100) + max(
            from_mm - self.lead_mm, 0
        ) // 5000 * slowing_mm_s2

    def _put(self, slot: int, from_mm: int, to_mm: int, speed_mm_s: int) -> None:
        self.from_mm[slot], self.to_mm[slot], self.speeds_mm_s[slot] = from_mm, to_mm, speed_mm_s

    def offer_station(self, distance_mm: int, room_mm: int) -> None:
        if 0 <= room_mm < self.to_mm[_STATION]:
            self._put(_STATION, distance_mm, room_mm, 0)

    def offer_boundary(self, distance_mm: int) -> None:
        self.from_mm[_BOUNDARY] = min(self.from_mm[_BOUNDARY], distance_mm)

    def offer_open_end(self, end_mm: int, place_mm: int) -> None:
        if end_mm != FAR_MM:
            self.open_end_mm = min(self.open_end_mm, end_mm - place_mm)

    def take(self, other: "Pressing", run_mm: int, has_halted: bool) -> None:
        """Another's targets, as they lie once the train has run on."""
        from_mm, to_mm = other.from_mm, other.to_mm
        for slot in range(_IN_FORCE + 1):
            if from_mm[slot] == FAR_MM:
                continue
            if slot == _BOUNDARY:
                self.offer_boundary(from_mm[slot] - run_mm)
            elif slot != _STATION:
                self.offer_limit(from_mm[slot] - run_mm, to_mm[slot] - run_mm, other.speeds_mm_s[slot])
            elif not (has_halted and from_mm[slot] - run_mm < _SERVED_MM):
                self.offer_station(from_mm[slot] - run_mm, to_mm[slot] - run_mm)
        self.descent_ppm = max(self.descent_ppm, other.descent_ppm)
        self.offer_open_end(other.open_end_mm, run_mm)

    def settle(self) -> int:
        """Once all is offered. Returns the distance to the boundary, which is negative past it."""
        from_mm, speeds_mm_s, boundary_mm = self.from_mm, self.speeds_mm_s, self.from_mm[_BOUNDARY]
        is_twin = from_mm[0] == from_mm[1] and speeds_mm_s[0] == speeds_mm_s[1]
        self.first = _STATION if from_mm[0] == FAR_MM else int(is_twin)
        if from_mm[0] > from_mm[1]:
            from_mm[0], from_mm[1] = from_mm[1], from_mm[0]
            speeds_mm_s[0], speeds_mm_s[1] = speeds_mm_s[1], speeds_mm_s[0]
        self.station = _STATION if from_mm[_STATION] < boundary_mm else self.count
        self.boundary = _BOUNDARY if boundary_mm < FAR_MM else self.count
        self.limit_mm_s, from_mm[_BOUNDARY] = speeds_mm_s[_IN_FORCE], max(boundary_mm, 0)
        halt_mm = min(from_mm[_BOUNDARY], self.to_mm[_STATION])  # by where the train must stand
        if from_mm[0] > halt_mm:
            self.first = _STATION
        elif from_mm[1] > halt_mm:  # a sweep would end at it, before it has tried the halt
            from_mm[1], speeds_mm_s[1], self.first = from_mm[0], speeds_mm_s[0], 1
        return boundary_mm

    def distance_mm(self, target: int) -> int:
        return self.from_mm[target] if target < self.count else FAR_MM

    def speed_mm_s(self, target: int) -> int:
        return self.speeds_mm_s[target]

    def kind(self, target: int) -> int:
        return (
            frames.LOWER_LIMIT
            if target < _STATION
            else frames.STATION
            if target == _STATION
            else frames.BOUNDARY
        )

    def is_stop(self, target: int) -> bool:
        """Whether to pass over it, on the way to the next halt."""
        return target >= _STATION

    def next_halt(self) -> int:
        return min(self.station, self.boundary)

    def room_mm(self) -> int:
        return self.to_mm[_STATION]
