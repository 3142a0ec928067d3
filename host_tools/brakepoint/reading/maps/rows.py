"""A course as the rows of a line."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any
from unicodedata import normalize

import numpy as np

from ...line import STOP_TOLERANCE_M, Line, Row
from ...survey.curves import Curve
from ...survey.geometry import even_grid, lengths, to_degrees, unit
from ...survey.profile import UNKNOWN_SD_PERMIL
from ...units import MAX_GRADIENT_PERMIL
from .course import Course, Route, RouteFault, Traits, points_of, some
from .halts import Halt, one_for_each_stop, place_calls
from .radii import find_radii
from .result import RouteReading
from .shape import Shape, chainage_m, tidied

_SHORTEST_M = 10.0
_LONGEST_STEP_M = 200_000.0
_LEAST_GAP_M = 1.0
_RING_M = 10.0
_TIMETABLED_REACH_M = 300.0
_NEARBY_SHARE = 0.5
# A map marks the middle of a platform, and the head of a long train halts well past that.
_PLATFORM_REACH_M = {"metro": 120.0, "train": 200.0, "track": 200.0}
_HEIGHT_BASE_M = 200.0
_HEIGHT_SD_M = 1.0

Fields = dict[str, Any]
Changes = list[tuple[float, Fields]]  # each holds from its position to the next


def stop_reach_m(mode: str) -> float:
    return _PLATFORM_REACH_M.get(mode, STOP_TOLERANCE_M)


def route_reading(course: Course, route: Route, kind: str, credit: str, where: str) -> RouteReading:
    """`where` names the route in a message."""
    shape, onward = _shape(course, where)
    stretches = _stretches(shape, course.traits)
    gaps_m = [(a, b) for a, b, traits in stretches if traits.is_gap and b - a >= _LEAST_GAP_M]
    curves, corners_m = find_radii(shape, gaps_m) if course.is_drawn else ([], [])
    halts, lost = _halts(course, shape, route)
    holding = [
        _height_gradients(course, shape),
        [(start_m, _trait_fields(traits)) for start_m, _, traits in stretches],
        _curve_changes(curves),
    ]
    rows = _rows(shape, holding, _stop_fields(halts, shape.length_m, route, bool(onward[1])))
    rows[0], rows[-1] = (replace(rows[at], open_end=bool(onward[at])) for at in (0, -1))
    notes = [*course.notes, *_track_notes(shape, stretches, gaps_m, corners_m), *_stop_notes(halts, lost)]
    line = Line(tuple(rows), route.label, tuple(f"{where}: {note}" for note in notes), source=credit)
    rounded_m = tuple((round(start_m, 1), round(end_m, 1)) for start_m, end_m in gaps_m)
    return RouteReading(line, kind, (), route, course.basis, rounded_m, onward)


def _shape(course: Course, where: str) -> tuple[Shape, tuple[str, str]]:
    points = points_of(course.places)
    steps_m = np.diff(chainage_m(points))
    if steps_m.max(initial=0) > _LONGEST_STEP_M:
        first, second = course.places[steps_m.argmax() :][:2]
        raise RouteFault(f"{where}: its course leaps from {first} to {second}; mend the point that is wrong")
    if steps_m.sum() < _SHORTEST_M or (shape := tidied(points)).length_m < _SHORTEST_M:
        raise RouteFault(f"{where}: its course is under {_SHORTEST_M:g} m long; choose another route")
    first, second, last_but_one, last = shape.points[[0, 1, -2, -1]]
    is_ring = lengths(last - first) < _RING_M and unit(second - first) @ unit(last - last_but_one) > -0.5
    if is_ring and shape.length_m > 10 * _RING_M:
        points[-1] = first
        return tidied(points), ("the route is a ring",) * 2
    return shape, course.onward


def _stretches(shape: Shape, traits: Sequence[Traits]) -> list[tuple[float, float, Traits]]:
    starts = [at for at in range(len(traits)) if not at or traits[at] != traits[at - 1]]
    return [
        (float(shape.drawn_m[first]), float(shape.drawn_m[end]), traits[first])
        for first, end in pairwise([*starts, len(traits)])
    ]


def _trait_fields(traits: Traits) -> Fields:
    found: Fields = {"limit_kmh": traits.forward_kmh}
    if traits.forward_kmh != traits.backward_kmh:
        found = {"limit_forward_kmh": traits.forward_kmh, "limit_reverse_kmh": traits.backward_kmh}
    if traits.gradient_permil is not None:
        found |= {"gradient_permil": traits.gradient_permil, "gradient_sd_permil": traits.gradient_sd_permil}
    return found


def _height_gradients(course: Course, shape: Shape) -> Changes:
    """Over long bases, as a map's heights are rough. Heights that never change are mere fillers."""
    unknown: Fields = {"gradient_permil": 0.0, "gradient_sd_permil": UNKNOWN_SD_PERMIL}
    heights_m = np.array(course.heights_m or [], float)
    if len(set(heights_m[np.isfinite(heights_m)])) < 2:
        return [(0.0, unknown)]
    grid_m = even_grid(0, shape.length_m, _HEIGHT_BASE_M)
    sd_permil = round(min(1000 * math.sqrt(2) * _HEIGHT_SD_M / float(grid_m[1]), UNKNOWN_SD_PERMIL), 1)
    gradients = 1000 * np.diff(np.interp(grid_m, shape.drawn_m, heights_m)) / np.diff(grid_m)
    return [
        (at_m, {"gradient_permil": round(permil, 1), "gradient_sd_permil": sd_permil})
        if abs(permil) <= MAX_GRADIENT_PERMIL
        else (at_m, unknown)
        for at_m, permil in zip(grid_m.tolist(), gradients.tolist(), strict=False)
    ]


def _curve_changes(curves: Sequence[Curve]) -> Changes:
    found: Changes = [(0.0, {})]
    for curve in curves:
        radius = {
            "radius_m": float(math.ceil(curve.radius_m - 0.1)),
            "radius_sd_m": round(curve.radius_sd_m, 1),
        }
        found += [(curve.start_m, radius), (curve.end_m, {})]
    return found


def _halts(course: Course, shape: Shape, route: Route) -> tuple[list[Halt], list[str]]:
    """And the names of the route's stops that lie too far from its course."""
    platform_m = stop_reach_m(route.mode)
    reach_m = _NEARBY_SHARE * platform_m if course.are_calls_nearby else platform_m
    reach_m = _TIMETABLED_REACH_M if course.is_timetabled else reach_m
    halts, _ = place_calls(shape.points, shape.position_m, course.calls, reach_m, not course.are_calls_nearby)
    placed = {halt.call.name for halt in halts}
    lost = [] if course.are_calls_nearby else [call.name for call in course.calls if call.name not in placed]
    halts = halts if course.is_timetabled else one_for_each_stop(halts, 2 * platform_m)
    return halts, list(dict.fromkeys(name or "one without a name" for name in lost))


def _stop_fields(halts: Sequence[Halt], length_m: float, route: Route, is_open: bool) -> dict[float, Fields]:
    found: dict[float, Fields] = {}
    for number, halt in enumerate(halts, 1):
        nearby_m = (round(halt.position_m + way * step, 1) for step in range(len(halts)) for way in (1, -1))
        at_m = next(m for m in nearby_m if m not in found and 0 <= m <= round(length_m, 1))
        # A tolerance that reached past a closed end would make the platform's middle a boundary.
        tolerance_m = min(
            stop_reach_m(route.mode), math.inf if is_open else math.floor(length_m - at_m - 0.1)
        )
        found[at_m] = {
            "stop": normalize("NFC", " ".join(halt.call.name.split())) or f"Stop {number}",
            "stop_kind": halt.call.kind,
            "stop_direction": 1,
            "stop_tolerance_m": float(tolerance_m) if tolerance_m > STOP_TOLERANCE_M else None,
        }
    return found


def _rows(shape: Shape, holding: Sequence[Changes], stops: dict[float, Fields]) -> list[Row]:
    marks_m = {round(at_m, 1) for changes in holding for at_m, _ in changes}
    places_m = sorted({*marks_m, *stops, *(round(at_m, 1) for at_m in shape.position_m.tolist())})
    points = shape.points_at(np.array([*places_m[:-1], shape.length_m]))
    rows = []
    for at_m, latitude, longitude in zip(
        places_m, *(each.tolist() for each in to_degrees(points)), strict=True
    ):
        fields = stops.get(at_m, {}) | {"latitude": round(latitude, 7), "longitude": round(longitude, 7)}
        for changes in holding:
            fields |= changes[bisect_right(changes, at_m, key=lambda change: round(change[0], 1)) - 1][1]
        rows.append(Row(at_m, **fields))
    return rows


def _km(places_m: Sequence[float]) -> str:
    return "km " + some([f"{at_m / 1000:.2f}" for at_m in places_m])


def _track_notes(
    shape: Shape,
    stretches: Sequence[tuple[float, float, Traits]],
    gaps_m: Sequence[tuple[float, float]],
    corners_m: Sequence[float],
) -> Iterator[str]:
    if gaps_m:
        gaps = some([f"{end_m - start_m:.0f} m at km {start_m / 1000:.2f}" for start_m, end_m in gaps_m])
        yield (
            f"its track has {'a gap' if len(gaps_m) == 1 else 'gaps'} of {gaps};"
            " the line runs straight across,"
            " so it may be too short there and lack a curve or a stop; mend the map, or take a wider extract"
        )
    if shape.cusps_m:
        yield f"it turns back on itself at {_km(shape.cusps_m)}; if trains reverse there, split the line"
    if corners_m:
        yield (
            f"the sharp corners at {_km(corners_m)} are drawn too roughly for a radius, so nothing guards"
            " them;"
            " give each a radius_m or a limit_kmh"
        )
    if unread := sorted({f"'{traits.unread_limit[:30]}'" for *_, traits in stretches if traits.unread_limit}):
        yield f"the limit {some(unread)} is no speed with a known unit, and is not read; fill in limit_kmh"
    if unread := sorted({f"'{key[:40]}'" for *_, traits in stretches for key in traits.unread_tags}):
        yield (
            f"the tag {some(unread)} is not read, and may give a limit or a gradient; check limit_kmh and"
            " gradient_permil"
        )
    limited_m = sum(end_m - start_m for start_m, end_m, traits in stretches if traits.forward_kmh)
    if 0 < limited_m < shape.length_m - _LEAST_GAP_M:
        yield (
            f"only {limited_m / 1000:.2f} of its {shape.length_m / 1000:.2f} km have a limit in the map;"
            " fill in limit_kmh for the rest"
        )


def _stop_notes(halts: Sequence[Halt], lost: Sequence[str]) -> Iterator[str]:
    if lost:
        yield f"these stops lie too far from its course, and are left out: {some(lost)}"
    if not halts:
        yield "the map has no stop on it; name them in the column stop, or survey them"
