"""The marks that no table holds: today's notices, and the boundary that the driver set. Each is met once."""

from .. import frames, setup
from ..compat import Words, const, words
from ..estimate.speed import Speed
from ..frames import UNKNOWN
from ..route.locator import Locator
from ..route.signs import FAR_MM
from .cab_boundary import CabBoundary
from .course import Course
from .pressing import Pressing

_IDLE = const(0)
_AHEAD = const(1)
_MET = const(2)
_CLEAR_MM = const(5000)  # this far to one side of a mark, no noise has put the train there
_PAST_MM = const(300000)  # by when a train that has passed a boundary has been told to stop
_TURNED_MM = const(25000)  # by when fixes have shown that a train left the other way
_BESIDE_MM = const(10000)  # beyond what the course allows: the train has passed on another track
_ADRIFT_MM = const(60000)
_FINDING_MM_S = const(3000)  # faster, the next fix shows the way in good time
_MINUTE_MS = const(60000)
_LAST_DAY = const(300000)


class Marks:
    STATE = ("now_min", "minute_ms", "utc_ms", "heading", "had_course", "stages")

    def __init__(self, fitted: Words, speed: Speed, locator: Locator, course: Course) -> None:
        self._words, self._speed, self._locator, self._course = fitted, speed, locator, course
        self.count = fitted[setup.NOTICE_COUNT]
        self.boundary = CabBoundary(course)
        self.now_min = self.utc_ms = UNKNOWN
        self.minute_ms = self.heading = self.had_course = 0
        self.stages = words(1 + self.count)  # the cab's boundary is first
        self.may_go_on = False  # set by a network: the train may be on a route that is open
        # This cycle's results.
        self.is_past = self.has_passed = self.is_lost = False
        self._is_fresh = False

    def follow(self, frame: Words, elapsed_ms: int, run_mm: int, length_mm: int) -> None:
        if len(frame) > frames.FIRST_INPUT_WORDS:
            self._keep_time(frame, elapsed_ms)
            if frame[frames.SET_BOUNDARY_MM] != UNKNOWN:
                self.boundary.set(frame[frames.SET_BOUNDARY_MM])
                self.stages[0] = _IDLE
        self.boundary.follow(run_mm, length_mm)

    def _keep_time(self, frame: Words, elapsed_ms: int) -> None:
        day, time_ms = frame[frames.UTC_DAY], frame[frames.UTC_MS]
        if time_ms != self.utc_ms and 0 <= day < _LAST_DAY and time_ms >= 0:
            minute = 1440 * day + time_ms // _MINUTE_MS
            self.now_min = minute if minute >= self._words[setup.ISSUED_MIN] else UNKNOWN
            self.minute_ms = time_ms % _MINUTE_MS
        elif self.now_min != UNKNOWN:
            self.now_min += (self.minute_ms + elapsed_ms) // _MINUTE_MS
            self.minute_ms = (self.minute_ms + elapsed_ms) % _MINUTE_MS
        self.utc_ms = time_ms

    def is_in_force(self, at: int) -> bool:
        """Of the notice whose words start there. Where the date is unknown, each one is."""
        held = self._words
        return (
            self.now_min == UNKNOWN or held[at + setup.FROM_MIN] <= self.now_min < held[at + setup.UNTIL_MIN]
        )

    def offer(self, pressing: Pressing, route: int, ring_mm: int, length_mm: int) -> None:
        course, locator, held = self._course, self._locator, self._words
        heading = locator.sure_heading
        has_turned = heading != UNKNOWN and heading != self.heading
        self.heading = heading if has_turned else self.heading
        self.is_past = self.has_passed = self.is_lost = False
        self._offer_boundary(pressing, length_mm)
        for index in range(1, self.count + 1):
            at = setup.FIRST_NOTICE + (index - 1) * setup.NOTICE_WORDS
            where = held[at + setup.ON_ROUTE]
            if not self.is_in_force(at) or (where == setup.WHILE_UNPLACED and heading != UNKNOWN):
                self.stages[index] = _IDLE
            elif where < 0:
                self._offer_circle(pressing, index, at, length_mm)
            elif heading == UNKNOWN:
                continue
            elif where == route and held[at + setup.HEADING] != -heading:
                self._is_fresh = has_turned
                from_mm = self._from_mm(
                    at, locator.position_mm - locator.origin_mm, heading, ring_mm, length_mm
                )
                to_mm = from_mm + held[at + setup.TO_MM] - held[at + setup.FROM_MM] + locator.lag_mm()
                from_mm = max(from_mm, 0) if self.may_go_on else from_mm
                self._meet(pressing, index, from_mm, to_mm, length_mm, 0, False)
            else:
                self.stages[index] = _IDLE
        self.had_course = int(course.is_known())

    def offer_on_route(
        self, pressing: Pressing, route: int, head_mm: int, heading: int, ring_mm: int, length_mm: int
    ) -> int:
        """For another place that the train may be in. Returns how far the next boundary is, or FAR_MM."""
        held, boundary_mm = self._words, FAR_MM
        for index in range(self.count):
            at = setup.FIRST_NOTICE + index * setup.NOTICE_WORDS
            if (
                held[at + setup.ON_ROUTE] == route
                and held[at + setup.HEADING] != -heading
                and self.is_in_force(at)
            ):
                from_mm = self._from_mm(at, head_mm, heading, ring_mm, length_mm)
                to_mm = from_mm + held[at + setup.TO_MM] - held[at + setup.FROM_MM]
                speed_mm_s = held[at + setup.SPEED_MM_S]
                pressing.offer_limit(from_mm, to_mm + (length_mm if speed_mm_s else 0), speed_mm_s)
                if not speed_mm_s and from_mm >= 0:
                    boundary_mm = min(boundary_mm, from_mm)
        return boundary_mm

    def _from_mm(self, at: int, head_mm: int, heading: int, ring_mm: int, length_mm: int) -> int:
        """To where a notice on the route begins. On a ring, it comes round again once it is well behind."""
        low_mm, high_mm = self._words[at + setup.FROM_MM], self._words[at + setup.TO_MM]
        from_mm = low_mm - head_mm if heading > 0 else head_mm - high_mm
        if not ring_mm:
            return from_mm
        past_mm = 0 if self._words[at + setup.SPEED_MM_S] else min(_PAST_MM, ring_mm // 4)
        behind_mm = high_mm - low_mm + length_mm + past_mm
        return (from_mm + behind_mm) % ring_mm - behind_mm

    def _offer_circle(self, pressing: Pressing, index: int, at: int, length_mm: int) -> None:
        course, held = self._course, self._words
        is_blind = course.latitude == UNKNOWN or (
            not course.is_known() and self._speed.speed_mm_s > _FINDING_MM_S
        )
        self.is_lost = self.is_lost or is_blind or course.doubt_mm > _ADRIFT_MM
        if is_blind:
            return
        lead_mm, radius_mm = length_mm * course.is_pushed, held[at + setup.HEADING]
        ahead_mm = course.ahead_mm(held[at + setup.FROM_MM], held[at + setup.TO_MM])
        if ahead_mm == FAR_MM:
            return
        if not course.is_known():
            ahead_mm = max(ahead_mm, lead_mm + radius_mm + 1)
        self._is_fresh = course.has_turned or not self.had_course
        # On a bend, what the head of a long train meets lies beside the cab's own course.
        is_beside = course.aside_mm > radius_mm + _BESIDE_MM + (lead_mm + abs(course.since_mm)) // 2
        from_mm, to_mm = ahead_mm - lead_mm - radius_mm, ahead_mm - lead_mm + radius_mm + course.doubt_mm
        self._meet(pressing, index, from_mm, to_mm, length_mm, course.doubt_mm, is_beside)

    def _offer_boundary(self, pressing: Pressing, length_mm: int) -> None:
        boundary, course = self.boundary, self._course
        if not boundary.is_set:
            return
        self.is_lost = boundary.is_lost != 0
        if not boundary.is_clear:  # it was set here, and the train has yet to leave it
            return
        from_mm = boundary.ahead_mm - length_mm * course.is_pushed
        self._is_fresh = boundary.left_mm == 0 if boundary.is_leaving else course.has_turned
        self._meet(pressing, 0, from_mm, from_mm, 0, boundary.doubt_mm, boundary.is_beside)
        if course.may_turn and not boundary.is_leaving and from_mm + course.unsure_mm < 0:
            # It lay behind at the last halt, and the train may be on its way back, other end first.
            back_mm = -from_mm - 2 * course.unsure_mm - length_mm
            pressing.offer_boundary(max(back_mm - boundary.doubt_mm, 0))
            self.is_past = self.is_past or (back_mm < -_TURNED_MM and course.unsure_mm > _TURNED_MM)

    def _meet(
        self,
        pressing: Pressing,
        index: int,
        from_mm: int,
        to_mm: int,
        length_mm: int,
        doubt_mm: int,
        is_beside: int,
    ) -> None:
        at = setup.FIRST_NOTICE + (index - 1) * setup.NOTICE_WORDS
        speed_mm_s, stage = self._words[at + setup.SPEED_MM_S] if index else 0, self.stages[index]
        if self._is_fresh:
            stage = _AHEAD if from_mm > 0 else _IDLE
        if from_mm > _CLEAR_MM:
            stage = _AHEAD
        elif stage == _AHEAD and from_mm < 0 and is_beside:
            stage = _IDLE
        elif stage == _AHEAD and from_mm < -self._unsure_mm(index):
            stage, self.has_passed = _MET, self.has_passed or not speed_mm_s
        self.stages[index] = stage
        if stage != _IDLE or not is_beside:
            pressing.offer_limit(
                from_mm - doubt_mm, to_mm + (length_mm if speed_mm_s else -doubt_mm), speed_mm_s
            )
        if not speed_mm_s and stage == _AHEAD:
            pressing.offer_boundary(from_mm if from_mm < 0 else max(from_mm - doubt_mm, 0))
        self.is_past = self.is_past or (stage == _MET and not speed_mm_s)

    def _unsure_mm(self, index: int) -> int:
        """How far past a mark the head must be, before it surely is."""
        if self._speed.is_moving:
            return _TURNED_MM if self._course.may_turn and (index or not self.boundary.is_leaving) else 0
        return _CLEAR_MM
