"""From a vehicle, and perhaps a line, to the bytes of a tables file."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any

from brakepoint_firmware import kernel, tables
from brakepoint_firmware.fixed import SMALL_INT_MAX

from .. import __version__
from ..errors import InputError
from ..journey.curve_limits import line_warnings, with_curve_limits
from ..journey.signs import listed_targets
from ..line import Line
from ..physics.envelope import Envelope, lowest_track
from ..physics.plausibility import vehicle_warnings
from ..physics.rail import RAILS
from ..physics.track import Track
from ..physics.train import Train
from ..rings import is_ring, laid_out
from ..rulebook.worked import equivalent_time_s
from ..units import KMH, MAX_BOARD_LINE_M, MAX_GRADIENT_PERMIL, MAX_SPEED_KMH
from ..vehicle import Vehicle
from .container import Sections, open_tables, pack
from .forces import ForceTable, sample_forces
from .identity import line_digest
from .network import Route, is_network, network_sections, with_offsets
from .proof import intermediate_bounds
from .route import route_sections
from .screen_names import screen_loads
from .segments import columns_of, track_words
from .stop_names import stop_sections

# The unit only estimates how best to share out its margin, and may do so worse for an envelope than for a
# formation. Wider deviations make up for that.
_ENVELOPE_DOUBT = 1.2
_DEVIATIONS = (
    tables.BRAKE_SD_PERMIL,
    tables.TIME_SD_MS,
    tables.SPEED_SD_MM_S,
    tables.GRADIENT_SD_PPM,
    tables.POSITION_SD_MM,
    tables.REACTION_SD_MS,
)
_SCALES = (19, 18, 17, 16)
_FASTEST_TABLE_MS = 127.0
_HEADROOM_S = 10.0  # of running away, for reaction time and descents, beyond the brake's build-up


@dataclass(frozen=True)
class BuiltTables:
    content: bytes
    vehicle: Vehicle
    line: Line | None
    bits: int
    bounds: dict[str, int]  # the proof: each kind of intermediate value, and the most it can be

    @property
    def targets(self) -> list[dict[str, Any]]:
        if self.line is None:
            return []
        trains = (Train(self.vehicle, load) for load in self.vehicle.load_names)
        shortest = min(trains, key=lambda train: train.length_m)
        return [
            target | ({"route": route.name} if self.line.others else {})
            for route in self.line.routes
            for target in listed_targets(shortest, with_curve_limits(self.vehicle, laid_out(route)))
            if not is_ring(route) or route.start_m <= target["position_m"] < route.end_m
        ]

    @property
    def warnings(self) -> list[str]:
        return [*line_warnings(self.vehicle, self.line), *vehicle_warnings(Train(self.vehicle))]


def top_speed_ms(vehicle: Vehicle) -> float:
    """The tables answer well into overspeed, where a driver needs them most."""
    return min(vehicle.max_speed_kmh * 1.2 + 5, MAX_SPEED_KMH + 10) * KMH


def build_tables(vehicle: Vehicle, line: Line | None = None, radius_m: float = 0.0) -> BuiltTables:
    """`radius_m` builds tables for a vehicle that is always in that curve."""
    for route in line.routes if line else ():
        if route.length_m > MAX_BOARD_LINE_M + 1:
            raise InputError(
                f"{route.name}: the line is {route.length_m / 1000:.1f} km long, and a board holds"
                f" {MAX_BOARD_LINE_M / 1000:g} km; cut it to the part you run on"
            )
    trains = _tabled_trains(vehicle)
    forces = _sample_all(vehicle.model_dump_json(exclude_unset=True), radius_m, line is not None)
    bits, sections, bounds = _choose_scale(forces, trains)
    routes, steepest_permil = [], 0.0
    courses = [(route, laid_out(route)) for route in (line.routes if line else ())]
    tracks_of = [_tracks(trains, course) for _, course in courses]
    columns = columns_of(track for tracks in tracks_of for track in tracks.values())
    for number, ((route, course), tracks) in enumerate(zip(courses, tracks_of, strict=True)):
        own = {(tables.TRACK, key): track_words(track, columns) for key, track in tracks.items()}
        own |= route_sections(trains, with_curve_limits(vehicle, course), len(courses)) | stop_sections(route)
        sections |= {(kind, number << tables.ROUTE_SHIFT | key): words for (kind, key), words in own.items()}
        routes.append(Route(route, course, own, (tracks[0], tracks[1])))
        falls_permil = (-terms[0] for track in tracks.values() for terms in track.cautious().terms)
        steepest_permil = max(steepest_permil, *falls_permil)
    for index, train in enumerate(trains):
        sections[tables.CONSTANTS, index] = _constants(train, bits, steepest_permil)
    about = _about(vehicle, line)
    if routes and is_network(routes):
        sections |= network_sections(routes, len(trains))
        sections = with_offsets(sections, routes, len(trains), open_tables(pack(about, sections)))
    return BuiltTables(pack(about, sections), vehicle, line, bits, bounds)


def _tabled_trains(vehicle: Vehicle, rail: str = "dry") -> list[Train]:
    """The loads; and after formations, one that serves until the driver has confirmed which it is."""
    trains = [Train(vehicle, load, rail) for load in vehicle.load_names]
    return [*trains, Envelope(vehicle, rail)] if vehicle.has_formations else trains


def _tracks(trains: list[Train], line: Line) -> dict[int, Track]:
    """The first load's, hauled, and each other whose mass lies differently along the train."""

    def shape(train: Train, is_pushed: bool) -> list[tuple[float, float]]:
        return [(round(m, 6), round(step * train.length_m, 6)) for m, step in train.mass_steps(is_pushed)]

    tracks: dict[int, Track] = {}
    for (load, train), is_pushed, reverse in product(enumerate(trains), (False, True), (False, True)):
        key = tables.track_key(load, is_pushed, reverse)
        if isinstance(train, Envelope):
            keys = [tables.track_key(other, is_pushed, reverse) for other in range(load)]
            tracks[key] = lowest_track([tracks.get(other, tracks[other & 1]) for other in keys])
        elif not (load or is_pushed) or shape(train, is_pushed) != shape(trains[0], False):
            tracks[key] = Track.along(train, line, reverse, is_pushed)
    return tracks


@lru_cache(maxsize=8)
def _sample_all(vehicle_json: str, radius_m: float, has_line: bool) -> dict[int, ForceTable]:
    vehicle = Vehicle.model_validate_json(vehicle_json)
    # A line's side terms are read once a band, so the bands must then be narrow.
    widest_ms = 1.5 if has_line and vehicle.curves and vehicle.curves.model == "astakhov" else 16.0
    forces: dict[int, ForceTable] = {}
    for rail, rail_name in enumerate(RAILS):
        for load, train in enumerate(_tabled_trains(vehicle, rail_name)):
            curve = Track.even(train, 0.0, radius_m)

            def curve_ms2(speed_ms: float, curve: Track = curve, train: Train = train) -> float:
                return curve.drag_permil(0.0, speed_ms) * train.pull_ms2_per_permil if radius_m else 0.0

            for index, mode in enumerate([None, *train.modes.values()]):
                key = tables.forces_key(load, rail, index)
                if mode is None and (rail or isinstance(train, Envelope)):
                    forces[key] = forces[tables.forces_key(vehicle.load_names.index(train.load), 0, index)]
                    continue
                falling_s = _HEADROOM_S + (mode.build_up_s if mode else 0.0)
                top_ms = top_speed_ms(vehicle) + MAX_GRADIENT_PERMIL * train.pull_ms2_per_permil * falling_s
                top_ms = min(top_ms, _FASTEST_TABLE_MS, _FASTEST_TABLE_MS if mode else train.valid_to_ms)
                forces[key] = sample_forces(train, mode, top_ms, curve_ms2, widest_ms)
    return forces


def _choose_scale(forces: dict[int, ForceTable], trains: list[Train]) -> tuple[int, Sections, dict[str, int]]:
    """The finest scale for which the proof holds."""
    for bits in _SCALES:
        sections = {(tables.FORCES, key): table.words(bits) for key, table in forces.items()}
        pull_high = max(_pull(train, bits) >> 12 for train in trains)
        proofs = [
            intermediate_bounds(words, bits, pull_high, key & 255 == tables.SERVICE)
            for (_, key), words in sections.items()
        ]
        bounds = {name: max(proof[name] for proof in proofs) for name in proofs[0]}
        if max(bounds.values()) <= SMALL_INT_MAX:
            return bits, sections, bounds
    raise InputError(
        f"{trains[0].vehicle.name}: its forces are too large for a board's integers; check their units"
    )


def _pull(train: Train, bits: int) -> int:
    return round(train.pull_ms2_per_permil / 1000 * 2.0 ** (bits + 20))


def _constants(train: Train, bits: int, line_steepest_permil: float) -> list[int]:
    vehicle = train.vehicle
    declared = vehicle.declared_uncertainty
    # What the unit expects of power, of a sliding wheel and of the build-up must cover each formation.
    covered = train.formations if isinstance(train, Envelope) else [train]
    traction_ms2, power_w_kg = map(max, zip(*map(_most_traction, covered), strict=True))
    build_up_s = max(
        equivalent_time_s(one.modes["service"], one.max_speed_ms / 2) for one in [train, *covered]
    )
    values = {
        tables.SCALE_BITS: bits,
        tables.GRADIENT_PULL_HIGH: _pull(train, bits) >> 12,
        tables.GRADIENT_PULL_LOW: _pull(train, bits) & 4095,
        tables.TOP_SPEED_MM_S: top_speed_ms(vehicle) * 1000,
        tables.MAX_SPEED_MM_S: train.max_speed_ms * 1000,
        tables.LENGTH_MM: train.length_m * 1000,
        tables.LOAD_COUNT: len(vehicle.load_names),
        tables.HARDEST_MM_S2: max(map(_hardest_ms2, covered)) * 1000,
        tables.STEEPEST_DESCENT_PPM: vehicle.steepest_descent_permil * 1000,
        tables.BUILD_UP_MS: build_up_s * 1000,
        tables.REACTION_MS: declared.reaction_s * 1000,
        tables.PREPARE_MS: vehicle.declared_advice.prepare_s * 1000,
        tables.BRAKE_SD_PERMIL: declared.brake_percent * 10,
        tables.TIME_SD_MS: math.hypot(declared.delay_s, declared.reaction_sd_s) * 1000,
        tables.SPEED_SD_MM_S: declared.speed_kmh * KMH * 1000,
        tables.GRADIENT_SD_PPM: declared.gradient_permil * 1000,
        tables.POSITION_SD_MM: declared.position_m * 1000,
        tables.REACTION_SD_MS: declared.reaction_sd_s * 1000,
        tables.TRACTION_MM_S2: traction_ms2 * 1000,
        tables.POWER_MW_KG: power_w_kg * 1000,
        tables.LINE_STEEPEST_PPM: line_steepest_permil * 1000,
    }
    if isinstance(train, Envelope):
        values |= {index: values[index] * _ENVELOPE_DOUBT for index in _DEVIATIONS}
    return [round(values[index]) for index in range(tables.CONSTANT_WORDS)]


def _most_traction(train: Train) -> tuple[float, float]:
    """The acceleration and the power for a kg that full power passes at no speed."""
    if train.vehicle.traction is None:
        return tables.ASSUMED_TRACTION_MM_S2 / 1000, tables.ASSUMED_POWER_MW_KG / 1000
    speeds_ms = [top_speed_ms(train.vehicle) * step / 100 for step in range(101)]
    pulls = [(train.traction_n(speed_ms) / train.inertia_kg, speed_ms) for speed_ms in speeds_ms]
    most_ms2 = min(max(pull_ms2 for pull_ms2, _ in pulls), kernel.MOST_PUSH_MM_S2 / 1000)
    return most_ms2, max(min(pull_ms2, most_ms2) * speed_ms for pull_ms2, speed_ms in pulls)


def _hardest_ms2(train: Train) -> float:
    """Room for a brake that is better than declared, on a climb."""
    speeds_ms = [train.max_speed_ms * step / 10 for step in range(11)]
    brake_n = max(mode.force_n(speed_ms) for mode in train.modes.values() for speed_ms in speeds_ms)
    climb_ms2 = train.vehicle.steepest_descent_permil * train.pull_ms2_per_permil
    return min(max(1.4 * brake_n / train.inertia_kg + climb_ms2, 1.5), 10.0)


def _about(vehicle: Vehicle, line: Line | None) -> dict[str, Any]:
    about: dict[str, Any] = {
        "program": __version__,
        "vehicle": vehicle.model_dump(mode="json", exclude_unset=True),
        "loads": vehicle.load_names,
        "shown_loads": screen_loads(vehicle),
        "modes": vehicle.mode_names,
    }
    if vehicle.has_formations:
        about["formations"] = True
    if line:
        about["line"] = {"sha256": line_digest(line), "start_m": line.start_m, "end_m": line.end_m}
    if line and line.others:
        about["route_starts_m"] = [route.start_m for route in line.routes]
    return about
