"""The limits and targets of the way the train is going, and which stops it has served.

A place is the head's distance from the end at which it entered the line, in mm. LIMITS and TARGETS
each hold a count, that many rising places, then a speed in mm/s for each. A limit is the lowest under
the train, from its place on. TARGETS goes on with a word for each: a stop's tolerance in mm << KIND_BITS |
its kind, as in `frames`. The last target is the line's end.
"""

from .. import kernel, tables
from ..compat import Words, const, words
from ..frames import BOUNDARY, LOWER_LIMIT, REQUEST_STOP, STATION

KIND_BITS = const(3)
FAR_MM = const(250000000)  # beyond any line
_SERVED_MM = const(50000)  # a halt this near before a stop is a halt at it; or within half its tolerance
_HALTED_MM_S = const(150)
_RECENT_MM = const(200000)  # a halt this far back still counts once the position is found
_LOOK_BACK_MM = const(500000)
_JUMP_MM = const(100000)  # put this far back, the train meets its targets anew
_FIRST_TOLERANCE_MM = const(60000)


class Signs:
    STATE = ("heading", "floor_mm", "stop", "station", "boundary", "served", "served_mm", "halt_mm", "is_due")

    def __init__(self, source: tables.Tables, line_mm: int) -> None:
        self._source = source
        self._line_mm = line_mm
        self._limits = source.buffer(tables.LIMITS)
        self._targets = words(max(_room(source, 0), _room(source, 1)))
        self._paged = 0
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
        limits, targets = self._limits, self._targets
        if heading != self._paged:
            self._source.load(tables.LIMITS, int(heading < 0), limits)
            if self._source.load(tables.TARGETS, int(heading < 0), targets) == 1 + 2 * targets[0]:
                _add_kinds(targets, self._line_mm)
            self._paged = heading
        self.place_mm, self.count = place_mm, targets[0]
        limit = kernel.find(limits, 1, limits[0], place_mm)
        self.limit_mm_s = limits[1 + limits[0] + limit]
        while limit and limits[1 + limit] > place_mm - astray_mm:
            limit -= 1
            self.limit_mm_s = min(self.limit_mm_s, limits[1 + limits[0] + limit])
        self.first = self._first_beyond(place_mm)
        self.is_fresh = heading != self.heading or place_mm < self.floor_mm
        if self.is_fresh:
            self.heading, self.served = heading, -1
            self.served_mm = self.floor_mm = -FAR_MM
            self.stop = self.station = self.first
            self.boundary = min(self.first, self.count - 1)
            self.is_due = 1
        self.floor_mm = max(self.floor_mm, place_mm - _JUMP_MM)
        if self.is_due and self.halt_mm < _RECENT_MM:
            self._serve(place_mm - self.halt_mm)
        self.is_due = 0
        self.stop = self._next_stop(self.stop, REQUEST_STOP)
        self.station = self._next_stop(max(self.station, self.stop), STATION)
        while self.boundary < self.count and self.kind(self.boundary) != BOUNDARY:
            self.boundary += 1

    def distance_mm(self, target: int) -> int:
        return self._targets[1 + target] - self.place_mm if target < self.count else FAR_MM

    def speed_mm_s(self, target: int) -> int:
        return self._targets[1 + self.count + target]

    def kind(self, target: int) -> int:
        return self._targets[1 + 2 * self.count + target] & (1 << KIND_BITS) - 1

    def tolerance_mm(self, target: int) -> int:
        return self._targets[1 + 2 * self.count + target] >> KIND_BITS if target < self.count else 0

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

    def _first_beyond(self, place_mm: int) -> int:
        """The count stands before the places, so a search from there gives the first place beyond."""
        return kernel.find(self._targets, 0, self.count + 1, place_mm)

    def _next_stop(self, target: int, last_kind: int) -> int:
        while target < self.count and not (
            STATION <= self.kind(target) <= last_kind
            and self.distance_mm(target) + self.tolerance_mm(target) >= 0
        ):
            target += 1
        return target

    def _serve(self, halt_mm: int) -> None:
        """One halt serves one stop: the earliest station that it can, else the nearest stop.

        What went before a fresh start is unknown, so there it is the nearest.
        """
        target = self._first_beyond(halt_mm - _LOOK_BACK_MM) if self.is_fresh else self.stop
        best, best_mm = -1, halt_mm - self.served_mm  # the same halt serves no second stop
        while target < self.count:
            short_mm, tolerance_mm = self._targets[1 + target] - halt_mm, self.tolerance_mm(target)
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


def _room(source: tables.Tables, key: int) -> int:
    """Words for one direction's targets, and for what `_add_kinds` may add."""
    count = words(1)
    source.load(tables.TARGETS, key, count)
    return 4 + 3 * count[0]


def _add_kinds(targets: Words, line_mm: int) -> None:
    """The first release's tables have neither kinds nor the line's end."""
    count = targets[0] + 1
    for target in range(count - 2, -1, -1):
        speed_mm_s = targets[count + target]
        targets[1 + count + target] = speed_mm_s
        is_terminus = targets[1 + target] + _FIRST_TOLERANCE_MM > line_mm
        stop = BOUNDARY if is_terminus else _FIRST_TOLERANCE_MM << KIND_BITS | STATION
        targets[1 + 2 * count + target] = LOWER_LIMIT if speed_mm_s else stop
    targets[0] = count
    targets[count], targets[2 * count], targets[3 * count] = line_mm, 0, BOUNDARY
