"""The limits and targets of the way the train is going, and which stops it has served.

A place is the head's distance from the end at which it entered the line, in mm. LIMITS holds a count, that
many rising places, then a speed in mm/s for each. A limit is the lowest under the train, from its place on.
"""

from .. import tables
from ..compat import const
from ..frames import REQUEST_STOP, STATION
from .target_rows import (
    JUMP_BITS,
    JUMPS,
    KIND,
    KIND_BITS,
    NEAR_ROWS,
    ROW_WORDS,
    SPEED,
    TO_BOUNDARY,
    TO_STATION,
    TO_STOP,
    TargetRows,
)

FAR_MM = const(250000000)  # beyond any line
HANDED_OVER = const(2)  # as a heading: the ride goes on with other rows, so a stop just behind still counts
_SERVED_MM = const(50000)  # a halt this near before a stop is a halt at it; or within half its tolerance
_HALTED_MM_S = const(150)
_RECENT_MM = const(200000)  # a halt this far back still counts once the position is found
_LOOK_BACK_MM = const(500000)
_JUMP_MM = const(100000)  # put this far back, the train meets its targets anew


class Signs:
    STATE = ("heading", "floor_mm", "stop", "station", "boundary", "served", "served_mm", "halt_mm", "is_due")

    def __init__(self, source: tables.Tables, line_mm: int) -> None:
        self._limit_places = tables.Window(source, tables.LIMITS)
        self._limit_speeds = tables.Window(source, tables.LIMITS)
        self._rows = TargetRows(source, line_mm)
        self._limit = 0  # that is in force
        self._from_mm = self._until_mm = 0  # between two places; nor does another target come first there
        self._stop = self._boundary = -1  # that are known to be such
        self.paged = 0  # the heading whose sections are open; 0 to open them anew
        self.load = 0
        self.heading = 0
        self.floor_mm = 0  # further back than this, it has been put back
        # The next unserved stop, the next such station, and the next boundary; or `count`.
        self.stop = self.station = self.boundary = 0
        self.served = -1  # the stop at which the train last halted,
        self.served_mm = 0  # and where
        self.halt_mm = _RECENT_MM  # run since the last halt,
        self.is_due = 0  # which has yet to be held against the stops
        # This cycle's results.
        self.count = self.limit_mm_s = self.first = self.place_mm = 0
        self.is_fresh = False  # the train has turned round, or has been put somewhere else

    def count_run(self, run_mm: int, measured_mm_s: int) -> None:
        """Every cycle, with a position or without."""
        self.halt_mm = min(self.halt_mm + run_mm, _RECENT_MM)
        if 0 <= measured_mm_s < _HALTED_MM_S:
            self.halt_mm, self.is_due = 0, 1

    def update(self, place_mm: int, heading: int, astray_mm: int = 0) -> None:
        """The head may be `astray_mm` further back, so a limit holds for that much longer."""
        self.place_mm = place_mm
        if heading != self.paged:
            self._turn_to(heading)
        if not self._from_mm <= place_mm - astray_mm <= place_mm < self._until_mm:
            self._find(place_mm, astray_mm)
        self.is_fresh = heading != self.heading or place_mm < self.floor_mm
        if self.is_fresh:
            self.stop = self.station = (
                self._rows.first_beyond(place_mm - _RECENT_MM) if self.heading == HANDED_OVER else self.first
            )
            self.heading, self.served = heading, -1
            self.served_mm = self.floor_mm = -FAR_MM
            self.boundary = min(self.first, self.count - 1)
            self.is_due = 1
        self.floor_mm = max(self.floor_mm, place_mm - _JUMP_MM)
        if self.is_due and self.halt_mm < _RECENT_MM:
            self._serve(place_mm - self.halt_mm)
        self.is_due = 0
        if self.stop != self._stop or self.stop < self.first or self.is_fresh:
            self._stop = self.stop = self._next_stop(self.stop, TO_STOP)
            self.station = self._next_stop(max(self.station, self.stop), TO_STATION)
        if self.boundary != self._boundary:
            self._boundary = self.boundary = self._next(self.boundary, TO_BOUNDARY)

    def prepare(self) -> None:
        """Between two cycles: fetch a target before it comes within reach."""
        target = self.first + NEAR_ROWS // 2
        if target < self.count:
            self._rows.row(target)

    def _turn_to(self, heading: int) -> None:
        key = int(heading < 0)
        places = self._limit_places
        places.turn_to(self.load + 1 << 1 | key)
        if not places.offset:
            places.turn_to(key)
        self._limit_speeds.move_to(places.offset, places.length)
        self._rows.turn_to(key)
        self._stop = self._boundary = -1
        self.paged, self.count, self._until_mm = heading, self._rows.count, self._from_mm

    def _find(self, place_mm: int, astray_mm: int) -> None:
        """The limit and the first target, and between which places both stay as they are."""
        places, speeds, rows = self._limit_places, self._limit_speeds, self._rows
        count = places.word(0)
        limit = self._limit = places.find(1, count, place_mm, self._limit)
        first = self.first = rows.first = rows.first_beyond(place_mm)
        self._from_mm = max(places.word(1 + limit), place_mm + self.distance_mm(first - 1) if first else 0)
        self._until_mm = place_mm + self.distance_mm(first)
        if limit + 1 < count:
            self._until_mm = min(self._until_mm, places.word(2 + limit))
        self.limit_mm_s = speeds.word(1 + count + limit)
        while limit and places.word(1 + limit) > place_mm - astray_mm:
            limit -= 1
            self.limit_mm_s = min(self.limit_mm_s, speeds.word(1 + count + limit))
            self._until_mm = self._from_mm

    def distance_mm(self, target: int) -> int:
        if target >= self.count:
            return FAR_MM
        rows, slot = self._rows, target & NEAR_ROWS - 1  # the usual case, without the time of a call
        return rows.words[ROW_WORDS * slot if rows.held[slot] == target else rows.row(target)] - self.place_mm

    def speed_mm_s(self, target: int) -> int:
        return self._rows.words[self._rows.row(target) + SPEED]

    def kind(self, target: int) -> int:
        return self._rows.words[self._rows.row(target) + KIND] & (1 << KIND_BITS) - 1

    def tolerance_mm(self, target: int) -> int:
        return self._rows.words[self._rows.row(target) + KIND] >> KIND_BITS if target < self.count else 0

    def room_mm(self) -> int:
        """In which the train must halt for the next station, or for one just behind it that allows less."""
        station = self.station
        room_mm = self.distance_mm(station) + self.tolerance_mm(station)
        while self.distance_mm(station + 1) < room_mm:
            station += 1
            later_mm = self.distance_mm(station) + self.tolerance_mm(station)
            if self.kind(station) == STATION and later_mm >= 0:
                room_mm = min(room_mm, later_mm)
        return room_mm

    def is_stop(self, target: int) -> bool:
        return STATION <= self.kind(target) <= REQUEST_STOP

    def next_halt(self) -> int:
        """The next stop or boundary; or `count`."""
        return min(self.stop, self.boundary)

    def _next(self, target: int, way: int) -> int:
        """The first stop, station or boundary from that target on; or `count`."""
        rows = self._rows
        while target < self.count:
            jump = rows.words[rows.row(target) + JUMPS] >> way & (1 << JUMP_BITS) - 1
            if not jump:
                break
            target += jump
        return target

    def _next_stop(self, target: int, way: int) -> int:
        while True:
            target = self._next(target, way)
            if target >= self.first or self.distance_mm(target) + self.tolerance_mm(target) >= 0:
                return target
            target += 1

    def _serve(self, halt_mm: int) -> None:
        """One halt serves one stop: the earliest station that it can, else the nearest stop.

        What went before a fresh start is unknown, so there it is the nearest.
        """
        target = self._rows.first_beyond(halt_mm - _LOOK_BACK_MM) if self.is_fresh else self.stop
        best, best_mm = -1, halt_mm - self.served_mm  # the same halt serves no second stop
        while target < self.count:
            short_mm = self.distance_mm(target) + self.place_mm - halt_mm
            tolerance_mm = self.tolerance_mm(target)
            if short_mm > min(best_mm, _LOOK_BACK_MM):
                break
            is_within = -tolerance_mm <= short_mm < max(_SERVED_MM, tolerance_mm // 2)
            if self.is_stop(target) and is_within and abs(short_mm) < best_mm:
                best, best_mm = target, abs(short_mm)
                if self.kind(target) == STATION and not self.is_fresh:
                    break
            target += 1
        if best >= 0:
            self.served, self.served_mm, self.stop = best, halt_mm, best + 1
