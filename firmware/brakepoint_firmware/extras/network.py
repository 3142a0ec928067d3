"""Keeps every place on a network that fits, leads the locator to the best, and gathers what the others ask.

A cycle looks at one place, so that its time is bounded. What a sweep finds holds until the next has ended.
"""

from .. import frames, tables
from ..compat import TYPE_CHECKING, Words, const
from ..fixed import clamp, scale
from ..frames import UNKNOWN
from ..predictor import Predictor
from ..route.adviser import Adviser
from ..route.locator import Locator
from ..route.signs import FAR_MM, HANDED_OVER
from . import layout
from .course import Course
from .places import BOUNDARY_MM, MISFIT_MM, OFF_MM, PLACE_WORDS, ROUTE, SENSE, TARGET, WORSE_MM, Places
from .pressing import Pressing
from .rivals import Rivals, lengthened_mm

if TYPE_CHECKING:
    from .marks import Marks

_ASTRAY_MM = const(20000)  # where no place is nearer than this to the fixes, there may be a better
_SEAM_MM = const(20000)  # past a ring's seam, so that noise does not take the train to and fro
_FINDING_ENTRIES = const(3)  # a cycle, while no march for a target takes its time
_OVERRUN_MM = const(30000)
_ROUGH_MM = const(3000)  # a place is followed less closely than the leader
_LEAST_MM_S2 = const(100)
_LONGEST_MM = const(5000000)


class Network:
    STATE = ("route", "is_placed", "turn", "given_mm", "unswept", "overruns")

    def __init__(
        self, source: tables.Tables, predictor: Predictor, locator: Locator, adviser: Adviser, course: Course
    ) -> None:
        self._source, self._predictor, self._locator = source, predictor, locator
        self._adviser, self._course = adviser, course
        self._rivals = Rivals(source)
        self._places = Places(source, self._rivals, course)
        self.pressing, self._coming, self._spare = Pressing(), Pressing(), Pressing()  # of this sweep so far
        self.parts = (self, self._places, self.pressing, self._coming)
        self.route = self.is_placed = self.turn = self.count = 0
        self.given_mm = UNKNOWN
        self.unswept = 0  # places still to be looked at, since the train was found
        self.overruns = 0  # of the places last looked at, how many in a row have passed a boundary
        self.may_go_on = False  # another place fits that has passed none, so no overrun is to begin
        self._opened = -1
        self.ring_mm = 0
        locator.is_guided = True

    def open_route(self) -> None:
        """Turns all that reads the line to the leader's route."""
        route, predictor = self.route, self._predictor
        locator, rivals = self._locator, self._rivals
        self._source.route = route
        if route != self._opened:
            assert predictor.line
            self._opened, self.ring_mm = route, rivals.word(route, layout.RING_MM)
            predictor.line_mm = locator.line_mm = rivals.word(route, layout.LINE_MM)
            locator.origin_mm = rivals.word(route, layout.ORIGIN_MM)
            locator.matcher.turn_to(rivals.word(route, layout.SHAPE_AT))
            predictor.line.key = self._adviser.coasting.paged = -1
            self._adviser.signs.paged = 0

    def follow(self, frame: Words, output: Words) -> None:
        """Once the locator and the course have had the frame."""
        places, locator, course = self._places, self._locator, self._course
        places.carry(locator.carried_mm)
        is_given = frame[frames.GIVEN_POSITION_MM] != UNKNOWN and locator.given_mm != self.given_mm
        self.given_mm = locator.given_mm
        if is_given or (not self.is_placed and locator.heading != UNKNOWN):
            self._start_at_locator()
        elif self.is_placed:
            self._keep_with_locator()
        is_due = not self.is_placed or places.is_due or places.least_off_mm() > _ASTRAY_MM
        if places.cursor < 0 and is_due and course.has_fix and course.is_known() and not course.may_turn:
            places.begin_search()
        for _ in range(1 if self.is_placed else _FINDING_ENTRIES + 1):
            if places.cursor >= 0 and places.search():
                self._end_search()
        if self.is_placed and places.cursor < 0:
            self._check_next()
            if not self.turn and output[frames.SIGNALS] & frames.OPEN_END_SIGNAL:
                places.is_due = 1  # for the route that goes on; between two sweeps, as a search halts them
        self._cross_seam(output[frames.SIGNALS])
        self._report(output)

    def _start_at_locator(self) -> None:
        """A recording's position, or the stop that the driver chose; other routes may share that stop."""
        places, locator = self._places, self._locator
        places.count, places.cursor, places.is_due = 0, -1, self._course.is_aboard
        self.is_placed = int(locator.heading != UNKNOWN)
        if self.is_placed:
            places.add(0, self.route, locator.cab_mm, locator.heading, 0)
        self._forget_targets()

    def _keep_with_locator(self) -> None:
        places, locator = self._places, self._locator
        if locator.cab_mm == UNKNOWN or locator.heading == UNKNOWN:
            is_beaten = locator.is_off and places.count > 1
            places.drop(0)
            places.count = places.count if is_beaten else 0
            self._lead()
            return
        if locator.heading != places.heading(0):
            places.way, places.is_due = -places.way, 1  # from where it turns round, it may take any route
            for index in range(places.count):
                places.words[index * PLACE_WORDS + BOUNDARY_MM] = FAR_MM
            self._forget_targets()
        places.move(0, locator.cab_mm)

    def _forget_targets(self) -> None:
        self.overruns = 0
        self.pressing.clear()
        self._coming.clear()

    def _end_search(self) -> None:
        places = self._places
        if places.is_crowded or places.least_off_mm() > layout.REACH_MM:
            places.count = 0
        if not (self.is_placed and places.count):
            self._lead()
            self._locator.is_off = int(not (places.count or places.is_crowded))
            self.turn, self.unswept = 0, max(places.count - 1, 0)

    def _lead(self) -> None:
        """Hands the best place to the locator."""
        places, locator, adviser = self._places, self._locator, self._adviser
        was_placed, self.is_placed = self.is_placed, int(places.count > 0)
        if not self.is_placed:
            locator.cab_mm = locator.heading = locator.position_mm = locator.sure_heading = UNKNOWN
            self._forget_targets()
            return
        places.swap(0, places.best())
        signs = adviser.signs
        is_found_again = not was_placed and self.route == places.words[ROUTE]
        self.route = places.words[ROUTE]
        self.open_route()
        locator.is_pushed = self._course.is_pushed if locator.sure_heading == UNKNOWN else locator.is_pushed
        locator.take_over(places.cab_mm(0), places.heading(0))
        if is_found_again and signs.heading == locator.heading:
            return  # as on a plain line, a boundary that it passed meanwhile still counts
        signs.heading = HANDED_OVER if was_placed else 0
        guard, boundary_mm = adviser.guard, places.words[BOUNDARY_MM]
        guard.signals = frames.OVERRUN_SIGNAL if boundary_mm < self._place_mm(0) else 0
        guard.heading, guard.overrun_mm = locator.heading, boundary_mm

    def _place_mm(self, at: int) -> int:
        """Of the head, from the end at which it entered that place's route."""
        places, locator = self._places, self._locator
        cab_mm, lead_mm = places.cab_mm(at), locator.length_mm if locator.is_pushed else 0
        if places.heading(at) < 0:
            cab_mm = self._rivals.word(places.words[at + ROUTE], layout.LINE_MM) - cab_mm
        return cab_mm + lead_mm

    def _check_next(self) -> None:
        places = self._places
        self.turn = (self.turn + 1) % places.count
        at = self.turn * PLACE_WORDS
        line_mm = self._rivals.word(places.words[at + ROUTE], layout.LINE_MM)
        is_gone = not -_OVERRUN_MM < places.cab_mm(at) < line_mm + _OVERRUN_MM
        if (not places.fits(at) or is_gone) and places.count > 1:
            places.drop(at)
            self.turn %= places.count  # the sweep goes on with the place that has moved up
            if not at:
                self._lead()
        elif not at and places.count > 1:
            best, held = places.best(), places.words
            is_better = held[MISFIT_MM] != UNKNOWN or places.heading(0) < places.heading(best)
            if best and is_better and held[best + OFF_MM] < held[OFF_MM] + WORSE_MM // 2:
                self._lead()

    def _cross_seam(self, signals: int) -> None:
        places, locator, rivals = self._places, self._locator, self._rivals
        for index in range(places.count if self.is_placed else 0):
            at = index * PLACE_WORDS
            if index and index != self.turn:
                continue
            route = places.words[at + ROUTE]
            ring_mm = rivals.word(route, layout.RING_MM) if index else self.ring_mm
            if not ring_mm:
                continue
            origin_mm = rivals.word(route, layout.ORIGIN_MM)
            cab_mm = places.cab_mm(at) if index else locator.cab_mm
            # A train that is put back meets its targets anew, so one with an alarm is left for a while.
            slack_mm = origin_mm // 2 if signals & frames.URGENT_SIGNALS else _SEAM_MM
            if not origin_mm - slack_mm < cab_mm < origin_mm + ring_mm + slack_mm:
                places.move(at, origin_mm + (cab_mm - origin_mm) % ring_mm)
                places.words[at + BOUNDARY_MM] = FAR_MM
                if not index:
                    locator.take_over(places.cab_mm(0), locator.heading)
                    self._adviser.signs.heading = HANDED_OVER

    def _report(self, output: Words) -> None:
        locator, position_mm = self._locator, self._locator.position_mm
        self.count = self._places.count if self.is_placed else 0
        if self.count != output[frames.PLACES] or not self.turn:
            self._list_routes(output)
        output[frames.PLACES] = self.count
        output[frames.ROUTE] = output[frames.POSITION_MM] = UNKNOWN
        if position_mm != UNKNOWN:
            output[frames.ROUTE] = self.route
            output[frames.POSITION_MM] = (
                (position_mm - locator.origin_mm) % self.ring_mm
                if self.ring_mm
                else clamp(position_mm, 0, locator.line_mm)
            )

    def _list_routes(self, output: Words) -> None:
        places = self._places
        output[frames.FIRST_ROUTES] = output[frames.LATER_ROUTES] = 0
        for index in range(self.count):
            at = index * PLACE_WORDS
            if places.words[at + SENSE] == places.words[SENSE]:
                route = places.words[at + ROUTE]
                output[frames.FIRST_ROUTES + route // frames.ROUTE_BITS] |= 1 << route % frames.ROUTE_BITS

    def offer(self, pressing: Pressing, marks: "Marks | None", output: Words) -> None:
        """What the places besides the leader ask, with that of this cycle's place brought up to date."""
        has_overrun = output[frames.SIGNALS] & frames.OVERRUN_SIGNAL
        self.may_go_on = not has_overrun and self.overruns < self.count - 1
        if max(self._adviser.signals, 0) & frames.OVERRUN_SIGNAL and not (has_overrun or self.may_go_on):
            self._adviser.is_overrunning = 1  # one that had to wait begins now
        if marks:
            marks.may_go_on = self.may_go_on
        if self.count < 2:
            self.unswept = 0
            self._forget_targets()
            return
        spare, has_halted = self._spare, self._adviser.signs.halt_mm == 0
        spare.lead_mm = self.pressing.lead_mm = self._coming.lead_mm = pressing.lead_mm
        spare.slowing_mm_s2 = self.pressing.slowing_mm_s2 = self._coming.slowing_mm_s2 = (
            pressing.slowing_mm_s2
        )
        is_sweeping = self._places.cursor < 0
        self._run_on(self._coming, has_halted)
        if is_sweeping and not self.turn:
            self.pressing.clear()
            self.pressing.take(self._coming, 0, False)
            self._coming.clear()
        else:
            self._run_on(self.pressing, has_halted)
        if is_sweeping and self.turn:
            self._look_ahead(self.turn * PLACE_WORDS, marks, output)
            self.unswept = max(self.unswept - 1, 0)
            self.pressing.take(self._coming, 0, False)
        pressing.take(self.pressing, 0, False)

    def _run_on(self, targets: Pressing, has_halted: bool) -> None:
        spare = self._spare
        spare.clear()
        spare.take(targets, self._locator.carried_mm, has_halted)
        targets.clear()
        targets.take(spare, 0, False)

    def _look_ahead(self, at: int, marks: "Marks | None", output: Words) -> None:
        places, rivals = self._places, self._rivals
        coming, held = self._coming, self._places.words
        route, heading, place_mm = held[at + ROUTE], places.heading(at), self._place_mm(at)
        rivals.turn_to(route, heading)
        reach_mm = self._adviser.reach_mm + self._adviser.warning_mm
        load, top_mm_s = self._predictor.selected >> 16, self._predictor.constants[tables.MAX_SPEED_MM_S]
        rivals.offer_limits(coming, load, place_mm, top_mm_s, reach_mm)
        rivals.target = held[at + TARGET]
        boundary_mm = rivals.next_boundary_mm(place_mm)
        held[at + TARGET] = rivals.target
        coming.offer_open_end(rivals.open_end_mm(), place_mm)
        if marks:
            head_mm = place_mm if heading > 0 else rivals.word(route, layout.LINE_MM) - place_mm
            head_mm -= rivals.word(route, layout.ORIGIN_MM)
            ahead_mm = marks.offer_on_route(
                coming, route, head_mm, heading, rivals.word(route, layout.RING_MM), self._locator.length_mm
            )
            boundary_mm = boundary_mm if ahead_mm == FAR_MM else min(boundary_mm, place_mm + ahead_mm)
        # An overrun that has begun speaks for it. Held on, it would hide the alarm for the next boundary.
        if held[at + BOUNDARY_MM] >= place_mm or output[frames.SIGNALS] & frames.OVERRUN_SIGNAL:
            held[at + BOUNDARY_MM], self.overruns = boundary_mm, 0
        else:
            self.overruns = min(self.overruns + 1, self.count)
        if held[at + BOUNDARY_MM] != FAR_MM:
            coming.offer_boundary(held[at + BOUNDARY_MM] - place_mm)
        rivals.turn_to(self.route, places.heading(0))
        rivals.hold_heights()
        rivals.turn_to(route, heading)
        # By the nominal stop, since the safe distance follows from the answer. It must last for two sweeps.
        speed_mm_s, service_mm = max(output[frames.SPEED_MM_S], 0), output[frames.SERVICE_MM]
        service_mm = min(service_mm, _LONGEST_MM) if service_mm >= 0 else _LONGEST_MM
        slowing_mm_s2 = max(scale(speed_mm_s, speed_mm_s * 2 // 5, service_mm + 1), _LEAST_MM_S2)
        ahead_ds = self._predictor.constants[tables.REACTION_MS] // 100 + 2 * places.count + 10
        stop_mm = service_mm * 5 // 4 + speed_mm_s * ahead_ds // 10
        steeper_ppm = rivals.steeper_ppm(place_mm, self._place_mm(0), stop_mm, slowing_mm_s2)
        coming.descent_ppm = max(coming.descent_ppm, steeper_ppm)
        # A station's alarm takes the stop on the leader's track, which a steeper one would lengthen.
        longer_mm = lengthened_mm(service_mm, slowing_mm_s2, steeper_ppm) - service_mm
        rivals.offer_station(coming, place_mm, self._adviser.signs.halt_mm, longer_mm + _ROUGH_MM)
