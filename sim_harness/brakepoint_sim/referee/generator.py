"""Whole rides from a seed: short ones, which start near a target."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from random import Random
from typing import Any

import numpy as np

from brakepoint.errors import InputError
from brakepoint.line import Line
from brakepoint.physics.rail import RAILS
from brakepoint.physics.train import Train
from brakepoint.settings import Settings
from brakepoint.units import KMH
from brakepoint.vehicle import Vehicle

from ..plant import Truth
from ..sensors.faults import SENSOR_FAULTS, Fault
from .case import Case
from .course import Course
from .drivers import Conduct, Manner
from .facts import NOISE_REACH, WHEEL_FAULTS
from .grounds import made_up_line, rough_stop, vehicles

MOST_ERROR = 2.5  # declared standard deviations, as the root of the sum of squares
WHEEL_SIZE_SD = 0.015
UNSURVEYED_PERMIL = 20.0  # a doubt from which the filed gradient says nothing
SEEDS_A_LINE = 10
_MANNERS: dict[Manner, int] = {
    "obeys": 4,
    "sleeps": 7,
    "ignores": 2,
    "lets_go": 2,
    "creeps": 2,
    "reverses": 2,
}
_BRIEF_FAULTS = ("gnss_wander", "gnss_jump", "gnss_jump_ahead")
_SETTLED_S = 6.0
_LONGEST_S = 130.0


@dataclass(frozen=True)
class Given:
    """What a user fixes. The rest is drawn."""

    vehicle: Vehicle | None = None
    line: Line | None = None
    settings: Settings | None = None


@lru_cache(maxsize=2)
def _made_up_ground(group: int) -> tuple[Vehicle, Line, bool]:
    random = Random(f"ground {group}")
    vehicle = random.choice(vehicles())
    return vehicle, made_up_line(vehicle, random), random.random() > 0.08


def _ground(seed: int, given: Given) -> tuple[Vehicle, Line, bool]:
    """The vehicle, the line, and whether the unit has the line."""
    vehicle, line, is_filed = _made_up_ground(seed // SEEDS_A_LINE)
    if given.vehicle:
        vehicle, line = given.vehicle, made_up_line(given.vehicle, Random(f"line {seed // SEEDS_A_LINE}"))
    if given.line:
        return vehicle, given.line, True
    if not is_filed:
        most = max(
            0.0, vehicle.steepest_descent_permil - MOST_ERROR * vehicle.declared_uncertainty.gradient_permil
        )
        rows = (
            replace(row, gradient_permil=min(max(row.gradient_permil, -most), most), gradient_sd_permil=None)
            for row in line.rows
        )
        line = Line(tuple(rows), line.name)
    return vehicle, line, is_filed


def generate(seed: int, given: Given | None = None) -> Case:
    given, random = given or Given(), Random(f"ride {seed}")
    vehicle, line, is_filed = _ground(seed, given)
    train = Train(vehicle, random.choice(vehicle.load_names), random.choices(RAILS, (6, 3, 1))[0])
    train.traction_n(0.0)  # refuses a vehicle that cannot be driven
    settings = given.settings or _settings(random)
    heading = random.choice((1, -1))
    conduct = _conduct(random, is_filed)
    start = _start(random, train, line, heading, conduct)
    if not start["speed_ms"] and conduct.manner != "obeys":
        conduct = replace(conduct, power=conduct.power or 1.0, power_from_s=random.uniform(3, 8))
    return Case(
        version=1,
        seed=seed,
        heading=heading,
        load=train.load,
        rail=train.rail,
        conduct=conduct,
        faults=_faults(random, settings, start["duration_s"]),
        fix_rate_hz=1.0 if given.settings else random.choice((1.0, 1.0, 5.0)),
        settings=settings,
        line_in_tables=is_filed,
        rows=line.rows,
        vehicle=vehicle,
        **start,
        **_errors(random, vehicle, line, heading, settings),
    )


def _settings(random: Random) -> Settings:
    has_gnss, has_wheel = random.choices(((True, False), (False, True), (True, True)), (4, 2, 5))[0]
    keys: dict[str, Any] = {"board": random.choice(("pico", "esp32"))}
    if has_gnss:
        keys["gnss"] = {}
    if has_wheel:
        keys["wheel"] = {
            "diameter_mm": random.choice((680, 920)),
            "pulses_per_turn": random.choice((8, 16, 16, 32)),
        }
    if random.random() < 0.25:
        keys["imu"] = {}
    if random.random() < 0.55:
        contacts = ("none", "applied", "applied-and-full")
        directions = ("none", "reverser", "reverser", "quadrature")[: 3 + has_wheel]
        keys["inputs"] = {
            "direction": random.choice(directions),
            "brake": random.choice(contacts),
            "power": random.choice(contacts),
        }
    return Settings.model_validate(keys)


def _conduct(random: Random, is_filed: bool) -> Conduct:
    manner = random.choices(list(_MANNERS), list(_MANNERS.values()))[0]
    return Conduct(
        manner if is_filed or manner != "obeys" else "sleeps",
        power=random.choice((None, None, 0.0, 1.0, 1.0, round(random.uniform(0.2, 0.9), 2))),
        power_from_s=random.choice((0.0, round(random.uniform(3, 20), 1))),
        brake=random.choice((1.0, round(random.uniform(0.5, 1), 2))),
        pause_s=round(random.uniform(2, 8), 1),
        creep_ms=round(random.uniform(0.5, 6), 1),
    )


def _start(random: Random, train: Train, line: Line, heading: int, conduct: Conduct) -> dict[str, Any]:
    """Some seconds before the brake is due for a target, with the whole train on the line and within its limits."""
    course = Course(line, train, heading)
    first_m = course.end_m - line.length_m + train.length_m + 5
    aims = [target for target in course.targets if target.place_m > first_m + 60]
    if not aims:
        raise InputError(f"{line.name}: the line must be 200 m longer than the train; give a longer one")
    closed = [row.position_m * heading for row in line.rows if row.limit_for_kmh(heading < 0) == 0]
    is_obeying, is_at_rest = conduct.manner == "obeys", random.random() < 0.2
    is_reversing = conduct.manner == "reverses"
    for attempt in range(200):
        aim = random.choice(aims)
        speed_ms = train.max_speed_ms * random.uniform(0.15, 1.0) * (0.25 if is_reversing else 0.98**attempt)
        falling_permil = min(
            0.0, *(heading * line.row_at((aim.place_m - m) * heading).gradient_permil for m in (0, 100, 300))
        )
        stop_m, stop_s = rough_stop(train, speed_ms, falling_permil / 2)
        lead_s = random.uniform(10, 22)
        place_m = aim.place_m - (1.5 if is_obeying else 1.2) * stop_m - lead_s * speed_ms
        if is_reversing and random.random() < 0.7:  # near a target of the other way
            behind = random.choice(Course(line, train, -heading).targets)
            place_m = -behind.place_m + train.length_m + random.uniform(20, 200)
        elif is_at_rest or attempt > 150:
            speed_ms, stop_m, stop_s, lead_s = 0.0, 0.0, 2 * rough_stop(train, 5.0)[1], 25.0
            place_m = max(first_m, aim.place_m - random.uniform(20, 300))
        # Nothing may be due before the unit has found itself.
        free_m = (1.5 if is_obeying else 1.1) * stop_m + _SETTLED_S * speed_ms + 15
        is_free = all(t.speed_ms >= speed_ms > 0 for t in course.targets if 0 <= t.place_m - place_m < free_m)
        is_open = line.row_at(place_m * heading).limit_for_kmh(heading < 0) != 0 and not any(
            0 <= place_m - m < train.length_m for m in closed
        )
        is_within = speed_ms <= course.limits_ms(np.array([place_m]))[0] - KMH
        if first_m <= place_m < course.end_m and is_free and is_open and is_within and stop_s < 90:
            break
    else:
        place_m, speed_ms = first_m, 0.0
    duration_s = (
        lead_s
        + (1.6 if is_obeying else 1.0) * stop_s
        + (8 if conduct.manner in ("sleeps", "ignores") else 25)
    )
    return {
        "start_m": round(place_m * heading, 1),
        "speed_ms": round(speed_ms, 2),
        "duration_s": float(round(min(max(duration_s, 40), _LONGEST_S))),
    }


def _faults(random: Random, settings: Settings, duration_s: float) -> tuple[Fault, ...]:
    def is_fitted(kind: str) -> bool:
        return bool(
            settings.wheel if kind in WHEEL_FAULTS else settings.imu if "imu" in kind else settings.gnss
        )

    kinds = [kind for kind in SENSOR_FAULTS if is_fitted(kind)]
    weights = [3 if kind in WHEEL_FAULTS else 0.5 if "imu" in kind else 1 for kind in kinds]
    found: list[Fault] = []
    for kind in random.choices(kinds, weights, k=random.choices((0, 1, 2), (9, 7, 4))[0]):
        start_s = random.uniform(0, 0.8 * duration_s)
        if found and random.random() < 0.6:
            start_s = max(0.0, found[0].start_s + random.uniform(-3, 8))
        span_s = random.choice((random.uniform(0.5, 5), random.uniform(5, 30), _LONGEST_S))
        if kind in _BRIEF_FAULTS:
            start_s, span_s = max(start_s, _SETTLED_S), random.uniform(1, 5)
        elif kind in ("slide", "spin"):
            span_s = random.uniform(0.5, 12)
        found.append(
            Fault(kind, round(start_s, 1), round(start_s + span_s, 1), round(random.uniform(0.05, 1), 2))
        )
    return tuple(found)


def _errors(random: Random, vehicle: Vehicle, line: Line, heading: int, settings: Settings) -> dict[str, Any]:
    """One vector of errors. A positive one lengthens the stop, and those are the likelier."""
    size = random.choices(
        (0.0, MOST_ERROR * random.uniform(0.96, 1), MOST_ERROR * random.random()), (3, 5, 2)
    )[0]
    is_doubtful = any(row.gradient_sd_permil for row in line.rows)
    counts = (True, True, True, settings.gnss, settings.gnss, settings.wheel, is_doubtful)
    drawn = [
        abs(random.gauss(0, 1)) ** 1.5 * random.choice((1, 1, 1, -1)) * weight * bool(counted)
        for counted, weight in zip(counts, (2, 1, 1, 1, 1, 1, 2), strict=True)
    ]
    weaker, later, steeper, wander, noise, larger, doubt = (
        math.trunc(1000 * size * error / math.hypot(*drawn)) / 1000 for error in drawn
    )
    declared, steepest_permil, real_permil = vehicle.declared_uncertainty, vehicle.steepest_descent_permil, []
    for row in line.rows[:-1] if size else ():
        if sd_permil := row.gradient_sd_permil:
            filed = row.gradient_permil
            low, high = (
                min(filed, 0) - steepest_permil,
                max(filed, 0) + steepest_permil,
            )  # either way's descent
            real = filed - heading * doubt * sd_permil
            if sd_permil >= UNSURVEYED_PERMIL:
                real = random.choice((low, high, random.uniform(low, high)))
            real_permil.append((row.position_m, round(min(max(real, low), high), 3)))
    return {
        "truth": Truth(
            1 - weaker * declared.brake_percent / 100,
            later * declared.delay_s,
            -steeper * declared.gradient_permil,
            gradients_permil=tuple(real_permil),
        ),
        "wheel_size_error": larger * WHEEL_SIZE_SD,
        "fix_speed_error_ms": abs(noise) * declared.speed_kmh * KMH / NOISE_REACH,
        "fix_position_error_m": abs(wander) * declared.position_m / NOISE_REACH,
    }
