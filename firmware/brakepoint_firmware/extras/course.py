"""Where the cab is by its fixes, and which way it is going, with no line to lean on.

Flat distances are in millionths of a degree of latitude, 111 mm.
"""

from ..compat import Words, const
from ..estimate.slope import TURNING_MM_S
from ..estimate.speed import Speed
from ..fixed import clamp, root, scale
from ..frames import FIX_LATITUDE_UDEG, FIX_LONGITUDE_UDEG, REVERSER, UNKNOWN
from ..route.signs import FAR_MM

UNIT_MM = const(111)
WHOLE = const(1024)  # the length of the course's vector
_NEAR_UNITS = const(15000)  # whose squares stay small ints
_FAR_UNITS = const(120000)
_LEG_MM = const(8000)  # of running, from which the way is taken
_NOISE_MM = const(4000)
_ASIDE_MM = const(15000)  # a place this far beside the way may lie on it
_DISTRUST_MS = const(5500)  # after a jump, for the fixes to come back
_LONGEST_DISTRUST_MS = const(12000)
_UNSEEN_MM_S2 = const(1500)
_LONGEST_MS = const(60000)
_LONGEST_MM = const(100000000)


class Course:
    KEPT = ("reverser", "is_pushed", "north", "east", "may_turn", "unsure_mm")
    STATE = KEPT + (
        "latitude",
        "longitude",
        "cosine",
        "since_mm",
        "doubt_mm",
        "age_ms",
        "heard_latitude",
        "heard_longitude",
        "heard_mm",
        "distrust_ms",
        "leg_latitude",
        "leg_longitude",
        "leg_mm",
        "last_mm_s",
        "gap_ms",
    )

    def __init__(self, speed: Speed, is_aboard: int) -> None:
        self._speed, self.is_aboard = speed, is_aboard
        self.reverser = self.is_pushed = 0  # as last told; whether the cab trails
        self.north = self.east = 0  # the way of travel; nothing until fixes have shown it
        self.may_turn = 0  # it has stood, and nothing has told which way it left,
        self.unsure_mm = 0  # and has run this far since
        self.latitude = self.longitude = UNKNOWN  # the last fix that was believed
        self.cosine = 4096  # of its latitude
        self.since_mm = self.doubt_mm = 0  # run on from there, and by how much that may be out
        self.age_ms = _LONGEST_MS
        self.heard_latitude = self.heard_longitude = UNKNOWN  # the last fix, believed or not
        self.heard_mm = self.distrust_ms = 0
        self.leg_latitude = self.leg_longitude = UNKNOWN
        self.leg_mm = self.last_mm_s = self.gap_ms = 0
        # This cycle's results.
        self.is_standing = self.has_fix = self.has_turned = False
        self.turned_mm = 0  # run the new way, before the turn was seen
        self.more_doubt_mm = 0
        self.aside_mm = 0  # of the place last asked for

    def update(self, frame: Words, elapsed_ms: int, run_mm: int) -> None:
        speed, reverser = self._speed, frame[REVERSER]
        self.is_standing = speed.speed_mm_s < TURNING_MM_S
        self.has_fix = self.has_turned = False
        is_told = abs(reverser) == 1 and (reverser != self.reverser or not speed.is_dead)
        if is_told:
            if reverser == -self.reverser:
                self.north, self.east, self.since_mm = -self.north, -self.east, -self.since_mm
                self.has_turned, self.turned_mm, self.leg_latitude = True, 0, UNKNOWN
            self.reverser, self.is_pushed = reverser, int(reverser < 0)
            self.may_turn = self.unsure_mm = 0
        elif 0 <= speed.speed_mm_s < TURNING_MM_S:
            self.may_turn = 1
        self._carry(elapsed_ms, run_mm)
        latitude, longitude = frame[FIX_LATITUDE_UDEG], frame[FIX_LONGITUDE_UDEG]
        if speed.fix.interval_ms and abs(latitude) <= 90000000 and abs(longitude) <= 180000000:
            self._hear(latitude, longitude)

    def _carry(self, elapsed_ms: int, run_mm: int) -> None:
        speed = self._speed
        hidden_mm_s = speed.lone_wheel.hidden_mm_s
        if speed.speed_mm_s == UNKNOWN or speed.is_guessed():
            self.gap_ms = min(self.gap_ms + elapsed_ms, _LONGEST_MS)
            hidden_mm_s = _UNSEEN_MM_S2 * self.gap_ms // 1000
            hidden_mm_s += self.last_mm_s if speed.speed_mm_s == UNKNOWN else 0
        else:
            self.gap_ms, self.last_mm_s = 0, speed.speed_mm_s
        # Three standard deviations of the distance run, rounded up.
        more_um = run_mm * (12 if speed.is_sized() else 45)
        self.more_doubt_mm = (more_um + 999) // 1000 + hidden_mm_s // 10 * elapsed_ms // 100
        self.doubt_mm = min(self.doubt_mm + self.more_doubt_mm, _LONGEST_MM)
        self.since_mm = min(self.since_mm + run_mm, _LONGEST_MM)
        self.heard_mm = min(self.heard_mm + run_mm, _LONGEST_MM)
        self.leg_mm = min(self.leg_mm + run_mm, _LONGEST_MM)
        self.unsure_mm = min(self.unsure_mm + run_mm, _LONGEST_MM) if self.may_turn else 0
        self.age_ms = min(self.age_ms + elapsed_ms, _LONGEST_MS)
        self.distrust_ms = max(self.distrust_ms - elapsed_ms, 0)

    def _hear(self, latitude: int, longitude: int) -> None:
        """A jump shows as a step between fixes that the vehicle did not run."""
        if self.heard_latitude != UNKNOWN and self.doubt_mm < _ASIDE_MM:
            north, east = latitude - self.heard_latitude, self._east(longitude - self.heard_longitude)
            slip_mm = _length(north, east) * UNIT_MM - self.heard_mm
            # A bend makes the step shorter than the run, and nothing makes it longer.
            if not -_NOISE_MM - self.heard_mm // 3 < slip_mm < _NOISE_MM + self.heard_mm // 8:
                self.distrust_ms = _DISTRUST_MS
        self.heard_latitude, self.heard_longitude, self.heard_mm = latitude, longitude, 0
        if self.distrust_ms and self.age_ms < _LONGEST_DISTRUST_MS:
            return
        fix = self._speed.fix
        # Bhaskara's approximation, in tenths of a degree.
        squared = (latitude // 100000) * (latitude // 100000)
        self.cosine = max(scale(3240000 - 4 * squared, 4096, 3240000 + squared), 1)
        self.latitude, self.longitude, self.has_fix = latitude, longitude, True
        self.since_mm = max(self._speed.speed_mm_s, 0) * (fix.age_ms + fix.delay_ms) // 1000
        self.doubt_mm = self.age_ms = 0
        if self.leg_mm >= _LEG_MM and self.leg_latitude != UNKNOWN:
            self._end_leg(latitude - self.leg_latitude, self._east(longitude - self.leg_longitude))
        elif self.leg_latitude != UNKNOWN and not (self.is_standing and (self.may_turn or self.is_known())):
            return  # a vehicle that only creeps from halt to halt must still find its way
        self.leg_latitude, self.leg_longitude, self.leg_mm = latitude, longitude, 0

    def _end_leg(self, north: int, east: int) -> None:
        north = clamp(north, -_FAR_UNITS, _FAR_UNITS)
        length = _length(north, east)
        if 2 * length * UNIT_MM < self.leg_mm:
            return
        north, east = north * WHOLE // length, east * WHOLE // length
        length = _length(north, east)  # again, as a short leg's length is rounded by 1 %
        north, east = north * WHOLE // length, east * WHOLE // length
        if self.may_turn and north * self.north + east * self.east < -WHOLE * WHOLE // 3:
            self.has_turned, self.turned_mm = True, self.unsure_mm
            self.is_pushed ^= self.is_aboard
        self.north, self.east = north, east
        self.may_turn = self.unsure_mm = 0

    def is_known(self) -> bool:
        return self.latitude != UNKNOWN and (self.north != 0 or self.east != 0)

    def ahead_mm(self, latitude: int, longitude: int) -> int:
        """From the cab to a place, by the shortest way that a track could take; negative if it is behind.

        Until the way is known, every place is ahead.
        """
        north, east = latitude - self.latitude, self._east(longitude - self.longitude)
        self.aside_mm = 0
        if max(abs(north), abs(east)) >= _FAR_UNITS:
            return FAR_MM
        if not (self.north or self.east):
            return max(_length(north, east) * UNIT_MM - self.since_mm, 0)
        along = (north * self.north + east * self.east) // WHOLE
        aside = max(abs(north * self.east - east * self.north) // WHOLE - _ASIDE_MM // UNIT_MM, 0)
        self.aside_mm, length_mm = aside * UNIT_MM, _length(along, aside) * UNIT_MM
        return (length_mm if along > 0 else -length_mm) - self.since_mm

    def latitude_at(self, ahead_mm: int) -> int:
        """Of the place so far straight ahead of the cab."""
        return self.latitude + (ahead_mm + self.since_mm) // UNIT_MM * self.north // WHOLE

    def longitude_at(self, ahead_mm: int) -> int:
        east = (ahead_mm + self.since_mm) // UNIT_MM * self.east // WHOLE
        return self.longitude + clamp(scale(east, 4096, self.cosine), -_LONGEST_MM, _LONGEST_MM)

    def _east(self, longitude: int) -> int:
        longitude = (longitude + 180000000) % 360000000 - 180000000
        return clamp(scale(longitude, self.cosine, 4096), -_FAR_UNITS, _FAR_UNITS)


def _length(north: int, east: int) -> int:
    north, east = min(abs(north), _FAR_UNITS), min(abs(east), _FAR_UNITS)
    shift = 3 if max(north, east) > _NEAR_UNITS else 0
    north, east = north >> shift, east >> shift
    return root(north * north + east * east) << shift
