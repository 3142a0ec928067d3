"""What is doubtful in one load state, although each figure alone is possible."""

from collections.abc import Iterator

from ..units import KMH
from .brakes import Mode
from .catalogue import CATALOGUE
from .motion import run_down
from .track import Track
from .train import Train
from .vehicle import FORCE_KEYS, BrakePart

# Mean decelerations from the wheels alone. Dry rail gives about 3 m/s^2 at a crawl, and 2 at speed.
_STRONGEST_SERVICE_MS2 = 1.8
_STRONGEST_CAPPED_SERVICE_MS2 = 2.2  # a vehicle that states its adhesion may be built to use it
_STRONGEST_EMERGENCY_MS2 = 3.0
_WEAKEST_MS2 = 0.12  # a loaded freight train's service brake gives twice this
_SHORTEST_SHARE = 0.9  # of the vehicles' lengths together
_SPEED_STEPS = 20
_SLOWEST_MS = 10 * KMH
_STOP_SPEEDS = 6
_LONGER_SHARE, _LONGER_M = 0.01, 0.2
_TOLERANCE_MS = 1e-4


def load_warnings(train: Train) -> list[str]:
    """Each names the load, if the vehicle has several."""
    found = [
        _too_strong(train),
        _too_weak(train),
        _emergency_longer(train),
        _too_short(train),
        *_not_following(train),
    ]
    named = f"with the load '{train.load}', " if len(train.vehicle.load_names) > 1 else ""
    return [named + warning for warning in found if warning]


def _wheels_ms2(train: Train, mode: Mode) -> float:
    """What the wheels' brakes give, as a mean over the distance of a stop from the top speed."""
    speeds_ms = [train.max_speed_ms * (step + 0.5) / _SPEED_STEPS for step in range(_SPEED_STEPS)]
    on_wheels = Mode(mode.name, tuple(brake for brake in mode.brakes if brake.on_wheels), mode.wheel_limit_n)
    return sum(speed * on_wheels.force_n(speed) for speed in speeds_ms) / sum(speeds_ms) / train.inertia_kg


def _too_strong(train: Train) -> str | None:
    service_ms2 = _STRONGEST_CAPPED_SERVICE_MS2 if train.vehicle.adhesion else _STRONGEST_SERVICE_MS2
    for name, mode in train.modes.items():
        found_ms2 = _wheels_ms2(train, mode)
        if found_ms2 > (service_ms2 if name == "service" else _STRONGEST_EMERGENCY_MS2):
            return (
                f"the {name} brake gives {found_ms2:.2f} m/s^2, which is implausibly strong, so its distances"
                f" may be too short; {_cure(train, name)}"
            )
    return None


def _too_weak(train: Train) -> str | None:
    most_ms2 = max(map(train.modes["service"].force_n, _speeds_ms(train))) / train.inertia_kg
    if most_ms2 >= _WEAKEST_MS2 or train.rail != "dry":
        return None
    parts = [part for table, _ in train.fitted("service") for part in table.blend]
    keys = dict.fromkeys(key for part in parts for key in FORCE_KEYS if getattr(part, key))
    return (
        f"the service brake gives only {most_ms2:.2f} m/s^2; check {' and '.join(keys)}: a force is in kN and"
        " for all the brakes together, and a deceleration is in m/s^2, not in g"
    )


def _too_short(train: Train) -> str | None:
    vehicles_m = sum(member.group.length_m * member.group.count for member in train.members)
    if train.length_m >= _SHORTEST_SHARE * vehicles_m:
        return None
    return (
        f"length_m is {train.length_m:g}, but its vehicles make {vehicles_m:g} m, so a limit would end before"
        " the tail is clear; give the whole train's length, or leave it out"
    )


def _is_a_force(part: BrakePart) -> bool:
    return not (part.deceleration_ms2 or part.deceleration_table_ms2 or part.brake_percent)


def _not_following(train: Train) -> Iterator[str]:
    """Figures for the whole train, which `counts` cannot share out among its vehicles."""
    vehicle = train.vehicle
    load = vehicle.loads.get(train.load)
    if load is None or all(load.formed(group).count == group.count for group in vehicle.consist):
        return
    left = [group for group in vehicle.consist if load.formed(group).count < group.count]
    for name, table in vehicle.brakes.items():
        may_have_left = any(name not in group.brakes for group in left)
        if may_have_left and name not in load.brakes and any(map(_is_a_force, table.blend)):
            yield (
                f"[brakes.{name}] keeps the whole train's force, though vehicles are left behind; check it,"
                " and give each group its own brakes"
            )
    if resistance := vehicle.resistance:
        keys, model = resistance.model_extra or {}, resistance.model.strip().lower()
        is_fixed = str(keys.get("unit")).strip().lower() in ("n", "kn") or model == "shinkansen-200"
        needs_axles = CATALOGUE[model].needs_axles or resistance.starting_n_kn == "ptr"
        keeps_axles = needs_axles and not load.axles and not all(group.axles for group in vehicle.consist)
        if is_fixed or keeps_axles or keys.keys() & {"wagons", "cars"}:
            yield (
                "[resistance] is still that of the whole train's vehicles; check it, and give each group"
                " its own resistance"
            )


def _cure(train: Train, name: str) -> str:
    vehicle = train.vehicle
    parts = [part for table, _ in train.fitted(name) for part in table.blend]
    load = vehicle.loads.get(train.load)
    if any(map(_is_a_force, parts)) and load and name not in load.brakes and name in vehicle.brakes:
        stated = Train(vehicle)
        if _wheels_ms2(stated, stated.modes[name]) <= _STRONGEST_SERVICE_MS2:
            return f"check the force that this load inherits, and give [loads.{train.load}.brakes.{name}]"
    if any(part.force_kn or part.force_table_kn for part in parts):
        return "check the force: if it is the shoes' pressing force, give it as shoe_force_kn"
    keys = dict.fromkeys(key for part in parts for key in FORCE_KEYS if getattr(part, key))
    return f"check {' and '.join(keys)}, and the mass"


def _emergency_longer(train: Train) -> str | None:
    service, emergency = train.modes["service"], train.modes["emergency"]
    if all(emergency.force_n(speed) < service.force_n(speed) / 2 for speed in _speeds_ms(train)):
        return "the emergency stop is longer, with under half the service brake's force; check both"
    if _is_never_weaker(train, emergency, service):
        return None
    level = Track.even(train, 0.0, 0.0)
    for speed_ms in _speeds_ms(train):
        service_m, emergency_m = (
            run_down(train, mode, level, speed_ms, tolerance_ms=_TOLERANCE_MS).reached_m
            for mode in (service, emergency)
        )
        if service_m and (emergency_m is None or emergency_m > service_m * (1 + _LONGER_SHARE) + _LONGER_M):
            stop = "never ends" if emergency_m is None else f"takes {emergency_m:.0f} m"
            return (
                f"the emergency stop is longer than the service stop: from {speed_ms / KMH:.0f} km/h it"
                f" {stop} against {service_m:.0f} m; check both brakes"
            )
    return None


def _speeds_ms(train: Train) -> list[float]:
    """From the top speed down to a crawl, closer together where build-up decides the stop."""
    ratio = min(_SLOWEST_MS / train.max_speed_ms, 1.0)
    return [train.max_speed_ms * ratio ** (step / (_STOP_SPEEDS - 1)) for step in range(_STOP_SPEEDS)]


def _is_never_weaker(train: Train, mode: Mode, other: Mode) -> bool:
    """At any speed and moment, which spares integrating the stops."""
    times_s = [corner_s + 1e-6 for corner_s in (0.0, *mode.corners_s, *other.corners_s)]
    times_s += [corner_s - 1e-6 for corner_s in mode.corners_s]
    speeds_ms = [train.max_speed_ms * step / _SPEED_STEPS for step in range(1, _SPEED_STEPS + 1)]
    return all(
        mode.force_n(speed, time_s) >= other.force_n(speed, time_s)
        for speed in speeds_ms
        for time_s in times_s
    )
