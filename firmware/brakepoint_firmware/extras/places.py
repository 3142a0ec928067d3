"""The places on a network that fit the fixes, and the search for more."""

from .. import tables
from ..compat import const, words
from ..fixed import advanced, since
from ..frames import UNKNOWN
from ..route.matcher import Matcher
from ..route.signs import FAR_MM
from . import layout
from .course import Course
from .rivals import Rivals

# Words of a place.
ROUTE = const(0)
CAB_MM = const(1)  # when the axis was at
AXIS_MM = const(2)
SENSE = const(3)  # its heading while the train's way is 1
OFF_MM = const(4)  # of the last fix from it
MISFIT_MM = const(5)  # the axis when it first did not fit, or UNKNOWN
FIX = const(6)  # that it was last held against
BOUNDARY_MM = const(7)  # the place of the next boundary, which stays once it is passed
CHORD = const(8)  # hints for the next search
TARGET = const(9)
PLACE_WORDS = const(10)

WORSE_MM = const(14000)  # than the best: a fix that is 10 m off, and the error of two shapes
_MISFITTING_MM = const(20000)  # of running, before a place is given up
_SAME_MM = const(40000)
_PULL_MM = const(15000)
_NO_FIT_MM = const(1000000)


class Places:
    """The first is the leader, which the locator follows. The axis is the distance run, with its sign."""

    STATE = ("words", "count", "way", "axis_mm", "fixes", "cursor", "cell", "is_due", "is_crowded")

    def __init__(self, source: tables.Tables, rivals: Rivals, course: Course) -> None:
        self._rivals, self._course = rivals, course
        self._matcher = Matcher(source)
        self._grid = tables.Window(source, tables.GRID)
        self.words = words(PLACE_WORDS * rivals.routes.word(layout.MOST_PLACES))
        self.count = self.axis_mm = self.fixes = 0
        self.way = 1
        self.cursor = self.cell = -1  # of a search that is under way
        self.is_due = 0  # a search, although the places fit
        self.is_crowded = 0  # more fitted than there is room for

    def carry(self, run_mm: int) -> None:
        self.axis_mm = advanced(self.axis_mm, self.way * run_mm)
        self.fixes = self.fixes + self._course.has_fix & 0xFFFF

    def heading(self, at: int) -> int:
        """Of the place whose words start there."""
        return self.words[at + SENSE] * self.way

    def cab_mm(self, at: int) -> int:
        held = self.words
        return held[at + CAB_MM] + held[at + SENSE] * since(self.axis_mm, held[at + AXIS_MM])

    def move(self, at: int, cab_mm: int) -> None:
        self.words[at + CAB_MM], self.words[at + AXIS_MM] = cab_mm, self.axis_mm

    def add(self, at: int, route: int, cab_mm: int, heading: int, off_mm: int) -> None:
        held = self.words
        self.move(at, cab_mm)
        held[at + ROUTE], held[at + SENSE], held[at + OFF_MM] = route, heading * self.way, off_mm
        held[at + MISFIT_MM], held[at + FIX], held[at + BOUNDARY_MM] = UNKNOWN, self.fixes, FAR_MM
        held[at + CHORD] = held[at + TARGET] = 0
        self.count = max(self.count, at // PLACE_WORDS + 1)

    def swap(self, at: int, other: int) -> None:
        held = self.words
        for word in range(PLACE_WORDS):
            held[at + word], held[other + word] = held[other + word], held[at + word]

    def drop(self, at: int) -> None:
        self.count -= 1
        self.swap(at, self.count * PLACE_WORDS)

    def least_off_mm(self) -> int:
        least_mm, at = _NO_FIT_MM, self.count * PLACE_WORDS
        while at:
            at -= PLACE_WORDS
            least_mm = min(least_mm, self.words[at + OFF_MM])
        return least_mm

    def best(self) -> int:
        """Of those that fit: one that runs its route forwards, and then the nearest to the fixes."""
        held, best, best_mm = self.words, 0, 4 * _NO_FIT_MM
        for index in range(self.count):
            at = index * PLACE_WORDS
            rank_mm = held[at + OFF_MM] + (WORSE_MM if self.heading(at) < 0 else 0)
            rank_mm += _NO_FIT_MM if held[at + MISFIT_MM] != UNKNOWN else 0
            if rank_mm < best_mm:
                best, best_mm = at, rank_mm
        return best

    def fits(self, at: int) -> bool:
        """Holds a place against the last fix, if that is new to it. False once it has not fitted for long."""
        held, course = self.words, self._course
        matcher, heading = self._matcher, self.heading(at)
        if held[at + FIX] == self.fixes:
            return True
        held[at + FIX], matcher.chord = self.fixes, held[at + CHORD]
        self._open(held[at + ROUTE])
        then_mm = self.cab_mm(at) - heading * course.since_mm
        matcher.match_near(then_mm)
        held[at + CHORD], held[at + OFF_MM] = matcher.chord, min(matcher.off_mm, _NO_FIT_MM)
        miss_mm = matcher.along_mm - then_mm
        if not course.may_turn and self._heading_shown() == -heading:
            held[at + OFF_MM] = _NO_FIT_MM
        elif matcher.off_mm < layout.REACH_MM and 0 < then_mm < self._rivals.word(
            held[at + ROUTE], layout.LINE_MM
        ):
            self.move(at, self.cab_mm(at) + (miss_mm if abs(miss_mm) > _PULL_MM else miss_mm // 2))
        if held[at + OFF_MM] <= min(self.least_off_mm() + WORSE_MM, _NO_FIT_MM - 1):
            held[at + MISFIT_MM] = UNKNOWN
        elif held[at + MISFIT_MM] == UNKNOWN:
            held[at + MISFIT_MM] = self.axis_mm
        else:
            return abs(since(self.axis_mm, held[at + MISFIT_MM])) < _MISFITTING_MM
        return True

    def _open(self, route: int) -> None:
        matcher, course = self._matcher, self._course
        matcher.turn_to(self._rivals.word(route, layout.SHAPE_AT))
        matcher.latitude, matcher.longitude, matcher.off_mm = course.latitude, course.longitude, FAR_MM

    def _heading_shown(self) -> int:
        """By the course and the chord last matched; 0 where they are more than 60 degrees from parallel."""
        matcher, course = self._matcher, self._course
        along = matcher.north * course.north + matcher.east * course.east
        across = abs(matcher.north * course.east - matcher.east * course.north)
        return 0 if 7 * abs(along) <= 4 * across else 1 if along > 0 else -1

    def begin_search(self) -> None:
        course, routes, grid = self._course, self._rivals.routes, self._grid
        row = (course.latitude - routes.word(layout.SOUTH_UDEG)) // routes.word(layout.CELL_NORTH_UDEG)
        column = (
            (course.longitude - routes.word(layout.WEST_UDEG))
            % 360000000
            // routes.word(layout.CELL_EAST_UDEG)
        )
        is_inside = 0 <= row < routes.word(layout.ROWS) and column < routes.word(layout.COLUMNS)
        self.cell = row * routes.word(layout.COLUMNS) + column if is_inside else -1
        self.cursor = grid.find(-2, grid.length // 2 + 1, self.cell - 1, 0, 2)
        self.is_crowded = self.is_due = 0

    def search(self) -> bool:
        """One more entry of the grid. True when the search has ended."""
        grid, matcher = self._grid, self._matcher
        if 2 * self.cursor >= grid.length or grid.word(2 * self.cursor) != self.cell:
            self.cursor = -1
            self._drop_worse()
            return True
        entry = grid.word(2 * self.cursor + 1)
        self.cursor += 1
        route, first = entry >> layout.ROUTE_SHIFT, entry & (1 << layout.COUNT_SHIFT) - 1
        self._open(route)
        for chord in range(first, first + (entry >> layout.COUNT_SHIFT & 15)):
            matcher.project(chord)
        heading, most_mm = self._heading_shown(), min(self.least_off_mm() + WORSE_MM, layout.REACH_MM)
        if heading and matcher.off_mm <= most_mm:
            self._admit(route, matcher.along_mm + heading * self._course.since_mm, heading, matcher.off_mm)
        return False

    def _admit(self, route: int, cab_mm: int, heading: int, off_mm: int) -> None:
        held, ring_mm = self.words, self._rivals.word(route, layout.RING_MM) or FAR_MM
        for index in range(self.count):
            at = index * PLACE_WORDS
            apart_mm = abs((self.cab_mm(at) - cab_mm + ring_mm // 2) % ring_mm - ring_mm // 2)
            if held[at + ROUTE] == route and self.heading(at) == heading and apart_mm < _SAME_MM:
                if off_mm < held[at + OFF_MM]:
                    self.move(at, cab_mm)
                    held[at + OFF_MM] = off_mm
                return
        if self.count * PLACE_WORDS == len(held):
            self._drop_worse()
        if self.count * PLACE_WORDS < len(held):
            self.add(self.count * PLACE_WORDS, route, cab_mm, heading, off_mm)
        else:
            self.is_crowded = 1

    def _drop_worse(self) -> None:
        """Of those that a search has just found, and that were never held against a second fix."""
        most_mm, at = self.least_off_mm() + WORSE_MM, self.count * PLACE_WORDS
        while at > PLACE_WORDS:
            at -= PLACE_WORDS
            if self.words[at + OFF_MM] > most_mm and self.words[at + MISFIT_MM] == UNKNOWN:
                self.drop(at)
