"""The boundary that the driver set: how far ahead of the cab it lies, the way that the vehicle is going.

The distance run carries it. Fixes pin it to the ground, so that it outlasts a long run and a restart. Where
the track bends, a place that is yet to be reached can only be guessed, so it is laid out anew as it nears.
"""

from ..compat import const
from ..fixed import clamp
from ..frames import UNKNOWN
from ..route.signs import FAR_MM
from .course import Course

FURTHEST_MM = const(10000000)
_NEAR_MM = const(15000)
_PINNED_BEHIND_MM = const(50000)  # from further on, a bend would spoil the place
_LEFT_MM = const(1000)
_LOST_MS = const(13000)  # without a speed
_STALE_MS = const(3000)  # without a fix, a bend may have brought it onto the track
_MOST_MM = const(200000000)


class CabBoundary:
    KEPT = (
        "is_set",
        "ahead_mm",
        "doubt_mm",
        "latitude",
        "longitude",
        "pinned_mm",
        "pinned_doubt_mm",
        "is_leaving",
        "left_mm",
        "lead_mm",
        "is_clear",
        "is_lost",
    )
    STATE = KEPT + ("is_beside",)

    def __init__(self, course: Course) -> None:
        self._course = course
        self.set(-1)

    def set(self, ahead_mm: int) -> None:
        """From the end that leads as the vehicle next moves off; 0 is at the cab. Less clears it."""
        self.is_set = self.is_leaving = int(ahead_mm >= 0)  # leaving: until the next halt
        self.ahead_mm = self.pinned_mm = min(ahead_mm, FURTHEST_MM)  # pinned: how far off it was then
        self.latitude = self.longitude = UNKNOWN
        self.is_clear = int(ahead_mm > 0)  # the whole train has been on one side of it
        self.doubt_mm = self.pinned_doubt_mm = self.left_mm = self.lead_mm = self.is_lost = 0
        self.is_beside = 0

    def follow(self, run_mm: int, length_mm: int) -> None:
        course = self._course
        if not self.is_set:
            return
        if course.has_turned and not course.turned_mm and self.left_mm == _LEFT_MM:
            self.is_leaving = 0  # the reverser was thrown before the vehicle stood
        if self.is_leaving:
            self._leave(run_mm, length_mm * course.is_pushed)
        elif course.has_turned:
            self.ahead_mm = -self.ahead_mm - 2 * course.turned_mm
        self.ahead_mm = clamp(self.ahead_mm - run_mm, -_MOST_MM, _MOST_MM)
        self.doubt_mm = min(self.doubt_mm + course.more_doubt_mm, _MOST_MM)
        self.is_lost |= course.gap_ms > _LOST_MS
        self.is_clear |= abs(self.ahead_mm) > length_mm + _NEAR_MM
        if course.has_fix:
            self._pin()
        elif course.age_ms > _STALE_MS:
            self.is_beside = 0

    def _leave(self, run_mm: int, lead_mm: int) -> None:
        """Whichever way it goes now is ahead."""
        course = self._course
        if self.is_clear and self.pinned_mm > 0:
            self.ahead_mm += lead_mm - self.lead_mm
            self.pinned_mm += lead_mm - self.lead_mm
        self.lead_mm, self.left_mm = lead_mm, min(self.left_mm + run_mm, _LEFT_MM)
        is_unseen = course.is_known() and course.unsure_mm >= _LEFT_MM  # fixes have yet to show the way
        if course.is_standing and self.left_mm == _LEFT_MM and not is_unseen:
            self.is_leaving = course.unsure_mm = 0

    def _pin(self) -> None:
        course, ahead_mm = self._course, self.ahead_mm
        is_sure = (
            course.is_known() and not course.may_turn and not (self.is_leaving and self.left_mm < _LEFT_MM)
        )
        if self.latitude == UNKNOWN:
            is_within = ahead_mm > -_PINNED_BEHIND_MM if is_sure else abs(ahead_mm) < _LEFT_MM
            if is_within and not self.is_lost:
                self._lay_out()
        elif is_sure:
            found_mm = course.ahead_mm(self.latitude, self.longitude)
            most_mm = self.pinned_mm + _NEAR_MM + (self.pinned_mm >> 6)  # the course's rounding grows with it
            is_nearing = 0 <= min(found_mm, ahead_mm) <= max(found_mm, ahead_mm) < most_mm
            is_moved = ahead_mm - found_mm > most_mm - self.pinned_mm  # no bend brings it nearer than the run
            if is_nearing and self.pinned_mm > _NEAR_MM and not (self.is_lost or is_moved):
                if ahead_mm < self.pinned_mm:
                    self._lay_out()
            elif found_mm != FAR_MM:
                self.ahead_mm, self.doubt_mm, self.is_lost = found_mm, self.pinned_doubt_mm, 0
            self.is_beside = int(course.aside_mm > _NEAR_MM + self.lead_mm // 2)
        elif course.is_standing:  # the way is unknown, but the distance shows whether it has been moved
            nearer_mm = abs(ahead_mm) - abs(course.ahead_mm(self.latitude, self.longitude))
            self.doubt_mm = self.pinned_doubt_mm + max(nearer_mm, 0)
            self.is_lost = int(self.is_lost and abs(nearer_mm) > _NEAR_MM)

    def _lay_out(self) -> None:
        course, ahead_mm = self._course, self.ahead_mm
        self.latitude, self.longitude = course.latitude_at(ahead_mm), course.longitude_at(ahead_mm)
        self.pinned_mm, self.pinned_doubt_mm = max(ahead_mm, 0), self.doubt_mm
