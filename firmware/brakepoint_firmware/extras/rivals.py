"""What another route asks of a train in a given place, read straight from the tables."""

from .. import frames, tables
from ..compat import const
from ..fixed import clamp, scale
from ..predictor import PPM_A_MM_S2
from ..route import target_rows
from ..route.signs import FAR_MM
from ..route.target_rows import JUMPS, KIND, KIND_BITS, ROW_WORDS
from . import layout
from .pressing import Pressing

_MOST_TRIES = const(5)
_FEWEST_LIMITS = const(8)  # that a cycle reads; and more, while they are within reach
_MOST_LIMITS = const(32)
_BEHIND_MM = const(100000)  # a station this far back may still be met
_SERVED_MM = const(50000)
_RECENT_MM = const(200000)
_SHORTEST_MM = const(30000)
_LONGEST_MM = const(20000000)
_ROUGH_MM = const(100)  # of height: the error of two routes' steps
_STEEPEST_PPM = const(240000)


class Rivals:
    """Call `turn_to` first. A place is the head's distance from the end at which it entered the route."""

    def __init__(self, source: tables.Tables) -> None:
        self.routes = tables.Window(source, tables.ROUTES)
        self._window = tables.Window(source, tables.LIMITS)
        self._other = tables.Window(source, tables.LIMITS)
        self._rows = tables.Window(source, tables.TARGET_ROWS)
        self._at = 0
        self.target = 0  # the first that may matter, and a hint of it for the next search

    def word(self, route: int, word: int) -> int:
        return self.routes.word(layout.HEADER_WORDS + route * layout.ROUTE_WORDS + word)

    def turn_to(self, route: int, heading: int) -> None:
        self._at = layout.HEADER_WORDS + route * layout.ROUTE_WORDS + (layout.REVERSE if heading < 0 else 0)

    def offer_limits(
        self, pressing: Pressing, load: int, place_mm: int, top_mm_s: int, reach_mm: int
    ) -> None:
        places, speeds = self._window, self._other
        places.move_to(self.routes.word(self.routes.word(self._at + layout.LIMITS_AT) + load), 0)
        speeds.move_to(places.offset, 0)
        count = places.word(0)
        first = places.find(1, count, place_mm, 0)
        for limit in range(first, min(first + _MOST_LIMITS, count)):
            if limit >= first + _FEWEST_LIMITS and places.word(1 + limit) - place_mm > reach_mm:
                break
            speed_mm_s = speeds.word(1 + count + limit)
            if speed_mm_s < top_mm_s:
                to_mm = places.word(2 + limit) - place_mm if limit + 1 < count else FAR_MM - 1
                pressing.offer_limit(places.word(1 + limit) - place_mm, to_mm, speed_mm_s)

    def next_boundary_mm(self, place_mm: int) -> int:
        """Its place, or FAR_MM."""
        rows = self._rows
        rows.move_to(
            self.routes.word(self._at + layout.TARGETS_AT), self.routes.word(self._at + layout.TARGET_COUNT)
        )
        target = self.target = rows.find(
            -ROW_WORDS, rows.length + 1, place_mm - _BEHIND_MM, self.target, ROW_WORDS
        )
        while True:
            target = self._next(target, target_rows.TO_BOUNDARY)
            if target >= rows.length:
                return FAR_MM
            if rows.word(ROW_WORDS * target) >= place_mm:
                return rows.word(ROW_WORDS * target)
            target += 1

    def open_end_mm(self) -> int:
        """After `next_boundary_mm`. The place of the route's end if that is open, or FAR_MM."""
        at = ROW_WORDS * (self._rows.length - 1)
        is_open = self._rows.word(at + KIND) & (1 << KIND_BITS) - 1 == frames.OPEN_END
        return self._rows.word(at) if is_open else FAR_MM

    def offer_station(self, pressing: Pressing, place_mm: int, halt_mm: int, spared_mm: int) -> None:
        """After `next_boundary_mm`. The train last halted `halt_mm` back, which served one station there."""
        rows, target, room_mm = self._rows, self.target, FAR_MM
        while True:
            target = self._next(target, target_rows.TO_STATION)
            if target >= rows.length:
                return
            distance_mm = rows.word(ROW_WORDS * target) - place_mm
            if distance_mm >= room_mm:  # a nearer one may allow less than the station before it
                return
            tolerance_mm = rows.word(ROW_WORDS * target + KIND) >> KIND_BITS
            if halt_mm < _RECENT_MM and -tolerance_mm <= distance_mm + halt_mm < max(
                _SERVED_MM, tolerance_mm // 2
            ):
                halt_mm = _RECENT_MM
            elif distance_mm + tolerance_mm >= 0:
                room_mm = min(room_mm, distance_mm + tolerance_mm)
                pressing.offer_station(distance_mm, max(room_mm - spared_mm, 0))
            target += 1

    def _next(self, target: int, way: int) -> int:
        rows = self._rows
        while target < rows.length:
            jump = rows.word(ROW_WORDS * target + JUMPS) >> way & (1 << target_rows.JUMP_BITS) - 1
            if not jump:
                break
            target += jump
        return target

    def hold_heights(self) -> None:
        """Of the route that the marches run on."""
        self._other.move_to(self.routes.word(self._at + layout.HEIGHTS_AT), 0)

    def steeper_ppm(self, place_mm: int, held_place_mm: int, stop_mm: int, slowing_mm_s2: int) -> int:
        """By how much this route falls more steeply than the held one, over a stop that is so long there.

        A steeper track lengthens the stop, which may then reach a steeper one yet.
        """
        own, held, most_ppm = self._window, self._other, 0
        own.move_to(self.routes.word(self._at + layout.HEIGHTS_AT), 0)
        above_mm = _height_mm(own, place_mm) - _height_mm(held, held_place_mm)
        stop_mm = clamp(stop_mm, _SHORTEST_MM, _LONGEST_MM)
        run_mm = stop_mm // 2  # for the targets within the stop
        for _ in range(_MOST_TRIES):
            lower_mm = (
                above_mm - _height_mm(own, place_mm + run_mm) + _height_mm(held, held_place_mm + run_mm)
            )
            most_ppm = clamp(scale(lower_mm - _ROUGH_MM, 1000, run_mm // 1000), most_ppm, _STEEPEST_PPM)
            longer_mm = lengthened_mm(stop_mm, slowing_mm_s2, most_ppm) if run_mm >= stop_mm else stop_mm
            if longer_mm <= run_mm:
                break
            run_mm = longer_mm
        return most_ppm


def lengthened_mm(stop_mm: int, slowing_mm_s2: int, steeper_ppm: int) -> int:
    """Up to four times."""
    return scale(stop_mm, slowing_mm_s2, max(slowing_mm_s2 - steeper_ppm // PPM_A_MM_S2, slowing_mm_s2 // 4))


def _height_mm(heights: tables.Window, place_mm: int) -> int:
    """Beyond the last step, its slope goes on."""
    step_mm = heights.word(0)
    step = min(max(place_mm, 0) // step_mm, heights.word(1) - 2)
    low_mm = heights.word(2 + step)
    return low_mm + scale(heights.word(3 + step) - low_mm, place_mm - step * step_mm, step_mm)
