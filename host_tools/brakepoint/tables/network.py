"""The sections that make a network of routes. The firmware's `extras/layout.py` gives their layout."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from brakepoint_firmware import kernel, tables
from brakepoint_firmware.extras import layout
from brakepoint_firmware.route import matcher, target_rows

from ..line import Line
from ..physics.track import Track
from ..run import Floats
from ..survey.geometry import even_grid, integral, interpolate
from ..units import METRES_A_DEGREE
from .container import Sections

_CELL_M = 100.0
_SAMPLE_M = 20.0
_MOST_CHORDS = 5  # of an entry, which a cycle must have time for
_BESIDE_M, _APART_M = 50.0, 200.0  # places this near each other, and this far apart along the line
_FINEST_STEP_M = 16.0
_HEIGHT_ERROR_MM = 40.0
_MOST_PLACES = 64


@dataclass(frozen=True)
class Route:
    line: Line
    course: Line  # as it is laid out in the tables
    sections: Sections  # with no route's number in their keys
    tracks: tuple[Track, Track]  # forward and in reverse

    @property
    def ring_mm(self) -> int:
        return 0 if self.course is self.line else round(1000 * self.line.length_m)

    @property
    def origin_mm(self) -> int:
        return round(1000 * (self.line.start_m - self.course.start_m))

    @property
    def shape(self) -> Floats:
        """Each point's position in mm, latitude and longitude in millionths of a degree."""
        return (
            np.array(self.sections.get((tables.SHAPE, 0), [])[matcher.SHAPE_HEADER :], float).reshape(3, -1).T
        )


def is_network(routes: Sequence[Route]) -> bool:
    """Whether a fix may fit more than one place, or the line has no end."""
    return len(routes) > 1 or bool(routes[0].ring_mm) or _runs_beside_itself(routes[0].shape)


def _runs_beside_itself(shape: Floats) -> bool:
    if not len(shape):
        return False
    along_m = even_grid(shape[0, 0] / 1000, shape[-1, 0] / 1000, _SAMPLE_M)
    flat_m = interpolate(
        along_m, shape[:, 0] / 1000, _unwrapped(shape, shape[0, 2]) * _metres_a_udeg(shape[:, 1])
    )
    for shift in product((0, 0.5), repeat=2):  # so that no border between cells parts two tracks
        rows, columns = np.floor(flat_m / (2 * _BESIDE_M) + shift).astype(np.int64).T
        cells = rows << 32 ^ columns & 0xFFFFFFFF
        order = np.argsort(cells, kind="stable")
        if np.any((np.diff(cells[order]) == 0) & (np.diff(along_m[order]) > _APART_M)):
            return True
    return False


def _unwrapped(shape: Floats, near_udeg: float) -> Floats:
    return np.column_stack([shape[:, 1], (shape[:, 2] - near_udeg + 180e6) % 360e6 - 180e6 + near_udeg])


def _metres_a_udeg(latitudes_udeg: Floats) -> Floats:
    """North and east, where the degrees of longitude are shortest."""
    cosine = max(math.cos(math.radians(np.abs(latitudes_udeg).max() / 1e6)), 0.01)
    return np.array([METRES_A_DEGREE / 1e6, cosine * METRES_A_DEGREE / 1e6])


def network_sections(routes: Sequence[Route], loads: int) -> Sections:
    """Its offsets are 0 until `with_offsets`."""
    shapes = [route.shape for route in routes]
    points = [_unwrapped(shape, shapes[0][0, 2]) for shape in shapes]
    scale = _metres_a_udeg(np.vstack(points)[:, 0])
    cell_udeg, reach_udeg = np.ceil(_CELL_M / scale), (layout.REACH_MM / 1000 + _SAMPLE_M / 2) / scale
    corner = np.floor(np.vstack(points).min(axis=0) - reach_udeg)
    rows, columns = (
        ((np.vstack(points).max(axis=0) + reach_udeg - corner) // cell_udeg + 1).astype(int).tolist()
    )
    near: dict[tuple[int, int], set[int]] = defaultdict(set)
    for number, (route, shape, flat) in enumerate(zip(routes, shapes, points, strict=True)):
        for chord in _own_chords(route, shape[:, 0]):
            ends = flat[chord : chord + 2] - corner
            samples = np.linspace(
                ends[0], ends[1], math.ceil(math.hypot(*(ends[1] - ends[0]) * scale) / _SAMPLE_M) + 1
            )
            bounds = np.hstack([(samples - reach_udeg) // cell_udeg, (samples + reach_udeg) // cell_udeg])
            for south, west, north, east in set(map(tuple, bounds.astype(int).tolist())):
                for row, column in product(range(south, north + 1), range(west, east + 1)):
                    near[row * columns + column, number].add(chord)
    grid = [
        word
        for (cell, number), chords in sorted(near.items())
        for first, count in _in_a_row(sorted(chords))
        for word in (cell, number << layout.ROUTE_SHIFT | count << layout.COUNT_SHIFT | first)
    ]
    header = [
        len(routes),
        min(2 * len(routes) + 2, _MOST_PLACES),
        *map(int, (*corner, *cell_udeg)),
        rows,
        columns,
    ]
    sections: Sections = {
        (tables.ROUTES, 0): header + [0] * (layout.ROUTE_WORDS + 2 * loads) * len(routes),
        (tables.GRID, 0): grid,
    }
    for (number, route), reverse in product(enumerate(routes), (0, 1)):
        sections[tables.HEIGHTS, number << tables.ROUTE_SHIFT | reverse] = _height_words(
            route.tracks[reverse]
        )
    return sections


def _own_chords(route: Route, places_mm: Floats) -> list[int]:
    """Of a ring, those of one lap."""
    end_mm = route.origin_mm + route.ring_mm if route.ring_mm else math.inf
    chords: list[int] = np.flatnonzero((places_mm[1:] > route.origin_mm) & (places_mm[:-1] < end_mm)).tolist()
    return chords


def _in_a_row(chords: list[int]) -> Iterator[tuple[int, int]]:
    first, count = chords[0], 0
    for chord in chords:
        if chord != first + count or count == _MOST_CHORDS:
            yield first, count
            first, count = chord, 0
        count += 1
    yield first, count


def _height_words(track: Track) -> list[int]:
    """In the longest steps that follow the heights."""
    end_m = max(track.knots_m[-1], track.line_end_m)
    fine_m = np.arange(0, 4 * end_m + 4 * _FINEST_STEP_M, _FINEST_STEP_M)
    places_m = np.union1d(fine_m, track.knots_m)
    slopes_permil = np.interp(
        places_m, track.knots_m, [terms[0] + terms[1] for terms in track.cautious().terms]
    )
    heights_mm = np.interp(fine_m, places_m, integral(slopes_permil, places_m))
    stride, last = 1, math.ceil(end_m / _FINEST_STEP_M)
    while 2 * stride <= last:
        rough_mm = np.interp(fine_m, fine_m[:: 2 * stride], heights_mm[:: 2 * stride])
        if np.abs(rough_mm - heights_mm)[: last + 2 * stride].max() > _HEIGHT_ERROR_MM:
            break
        stride *= 2
    kept = np.rint(heights_mm[::stride][: -(-last // stride) + 2]).astype(int).tolist()
    return [round(1000 * _FINEST_STEP_M * stride), len(kept), *kept]


def with_offsets(sections: Sections, routes: Sequence[Route], loads: int, source: tables.Tables) -> Sections:
    """`source` is the same sections, packed."""
    words = sections[tables.ROUTES, 0][: layout.HEADER_WORDS]
    limits: list[int] = []
    for source.route, route in enumerate(routes):
        line_mm = route.sections[tables.TRACK, 0][kernel.LINE_END] * 125 // 32  # as the predictor has it
        words += [line_mm, route.ring_mm, route.origin_mm, source.offset(tables.SHAPE, 0)]
        for reverse in (0, 1):
            words.append(layout.HEADER_WORDS + layout.ROUTE_WORDS * len(routes) + len(limits))
            longest = source.offset(tables.LIMITS, reverse)
            limits += [
                source.offset(tables.LIMITS, load + 1 << 1 | reverse) or longest for load in range(loads)
            ]
            words.append(source.offset(tables.TARGET_ROWS, reverse))
            words += [source.length // target_rows.ROW_WORDS, source.offset(tables.HEIGHTS, reverse)]
    return sections | {(tables.ROUTES, 0): words + limits}
