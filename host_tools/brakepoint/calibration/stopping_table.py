"""A maker's or a rule book's stopping distances, and what any such table must satisfy."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError, require_within
from ..run import Flags, Floats
from ..units import KMH, MAX_GRADIENT_PERMIL, MAX_SPEED_KMH

MOST_CELLS = 5000
_LONGEST_M = 50_000.0
_LONGEST_REACTION_S = 15.0
_RISING_SHARE = 0.7
_LEAST_SPAN_PERMIL = 4.0
# Gravity changes the mean deceleration by about 0.009 m/s^2 for each per mille.
_PULL_MS2 = (0.002, 0.04)


@dataclass(frozen=True, eq=False)
class StoppingTable:
    """One stop to rest for each cell."""

    name: str
    speed_ms: Floats
    gradient_permil: Floats
    distance_m: Floats
    places: Sequence[str] = ()  # of each cell in its file
    step_m: float = 0.0  # to which the distances are rounded
    notes: list[str] = field(default_factory=list)
    brakes: tuple[str, ...] = ()  # that its own words name

    def place(self, cell: int) -> str:
        return self.places[cell] if self.places else f"{self.name}, cell {cell + 1}"

    def only(self, wanted: Flags) -> "StoppingTable":
        places = [self.place(cell) for cell in np.flatnonzero(wanted).tolist()]
        cells = self.speed_ms[wanted], self.gradient_permil[wanted], self.distance_m[wanted]
        return StoppingTable(self.name, *cells, places, self.step_m, self.notes, self.brakes)

    @property
    def spans_gradients(self) -> bool:
        return bool(np.ptp(self.gradient_permil) >= _LEAST_SPAN_PERMIL)

    def without(self, reaction_s: float, margin_percent: float) -> "StoppingTable":
        """The margin is taken to be on the whole distance, and the reaction to be at a steady speed."""
        require_within("--table-reaction", reaction_s, 0, _LONGEST_REACTION_S, "s")
        require_within("--table-margin", margin_percent, 0, 100, "%")
        distance_m = self.distance_m / (1 + margin_percent / 100) - reaction_s * self.speed_ms
        _require(
            self, distance_m > 0, "nothing is left of this stop without the reaction; check --table-reaction"
        )
        return replace(self, distance_m=distance_m)


def rises_with_speed(speeds: Floats, gradients: Floats, distances: Floats) -> bool:
    """On each gradient, and but for a few misprints."""
    order = np.lexsort((speeds, gradients))
    pairs = (np.diff(gradients[order]) == 0) & (np.diff(speeds[order]) > 0)
    return bool(not pairs.any() or np.mean(np.diff(distances[order])[pairs] > 0) >= _RISING_SHARE)


def pull_ms2(speed_ms: Floats, gradients: Floats, distance_m: Floats) -> float | None:
    """What one unit of gradient adds to the faster stops' mean deceleration. None if no two compare."""
    slopes: list[float] = []
    for speed in np.unique(speed_ms)[::-1]:
        row = (speed_ms == speed) & (distance_m > 0)
        if slopes and speed < 0.6 * speed_ms.max():
            break
        own, mean_ms2 = gradients[row][:100], speed**2 / (2 * distance_m[row][:100])
        apart = np.subtract.outer(own, own)
        far = apart > 0.4 * apart.max(initial=0)
        slopes += (np.subtract.outer(mean_ms2, mean_ms2)[far] / apart[far]).tolist()
    return float(np.median(slopes)) if slopes else None


def checked(tables: Sequence[StoppingTable]) -> StoppingTable:
    """Several are parts of one."""
    parts = [_checked(table) for table in tables]
    cells = np.hstack([(part.speed_ms, part.gradient_permil, part.distance_m) for part in parts])
    name = ", ".join(part.name for part in parts)
    if cells.shape[1] > MOST_CELLS:
        raise InputError(f"{name}: more than the limit of {MOST_CELLS:,} stops in a table; leave some out")
    if len(np.unique(cells[0])) < 2:
        raise InputError(f"{name}: a stopping table needs stops from at least two speeds; add them")
    places, notes = [p for part in parts for p in part.places], [n for part in parts for n in part.notes]
    step_m, brakes = max(part.step_m for part in parts), {b for part in parts for b in part.brakes}
    if len({part.brakes for part in parts if len(part.brakes) == 1}) > 1:
        raise InputError(f"{name}: these are tables of different brakes; calibrate each alone, with --brake")
    return StoppingTable(name, cells[0], cells[1], cells[2], places, step_m, notes, tuple(sorted(brakes)))


def _checked(table: StoppingTable) -> StoppingTable:
    if not len(table.speed_ms) == len(table.gradient_permil) == len(table.distance_m):
        raise InputError(f"{table.name}: give a speed, a gradient and a distance for every stop")
    table = table.only(~np.isnan(table.distance_m) & ((table.speed_ms != 0) | (table.distance_m != 0)))
    if not table.places:
        raise InputError(f"{table.name}: holds no stopping distance; check that this is the whole file")
    speeds_kmh, distance_m = table.speed_ms / KMH, table.distance_m
    is_speed = (speeds_kmh > 0) & (speeds_kmh <= MAX_SPEED_KMH + 1e-6)
    _require(table, is_speed, f"the speed must be above 0 and at most {MAX_SPEED_KMH:g} km/h")
    is_gradient = np.abs(table.gradient_permil) <= MAX_GRADIENT_PERMIL
    _require(table, is_gradient, f"the gradient must be given, and within {MAX_GRADIENT_PERMIL:g} per mille")
    is_distance = (distance_m > 0) & (distance_m <= _LONGEST_M)
    _require(table, is_distance, f"the distance must be above 0 and at most {_LONGEST_M:g} m, or empty")
    if not rises_with_speed(table.speed_ms, table.gradient_permil, distance_m):
        raise InputError(f"{table.name}: the distances do not grow with the speed; check the titles")
    pull = pull_ms2(table.speed_ms, table.gradient_permil, distance_m)
    if pull is None or not (table.spans_gradients or abs(pull) > _PULL_MS2[1]):
        return table
    if not _PULL_MS2[0] <= abs(pull) <= _PULL_MS2[1]:
        raise InputError(
            f"{table.name}: each per mille changes the deceleration by {abs(pull):.2g} m/s^2, where gravity"
            " gives 0.009; check the units, and the signs of the gradients"
        )
    if pull > 0:
        return table
    note = (
        f"{table.name}: the stops lengthen as the gradient's figure grows, so a positive gradient is read as"
        " downhill"
    )
    return replace(table, gradient_permil=0.0 - table.gradient_permil, notes=[*table.notes, note])


def _require(table: StoppingTable, holds: Flags, problem: str) -> None:
    if not holds.all():
        raise InputError(f"{table.place(int(np.argmin(holds)))}: {problem}")
