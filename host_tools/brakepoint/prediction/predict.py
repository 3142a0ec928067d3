"""Puts a question to the chosen method and target, and adds the warnings."""

import math
from collections.abc import Iterator

from ..errors import InputError, suggestion
from ..journey.curve_limits import line_warnings
from ..line import Line, require_place
from ..link import is_port
from ..notices import Notices, hold_notices
from ..physics.plausibility import range_warnings, vehicle_warnings
from ..physics.track import Track
from ..physics.train import Train
from ..reading import typed
from ..vehicle import Vehicle
from .answer import BrakeAnswer, CoastAnswer, Prediction
from .by_model import apply_method, integrate_brake, integrate_coast
from .question import OWN_GRADIENTS, Question

METHOD_NAMES = ("integrate", "mean", "ptr", "etcs")


def predict(
    vehicle: Vehicle,
    question: Question | None = None,
    on: str = "model",
    method: str = "integrate",
    *,
    speed_kmh: float | str | None = None,
    to_speed_kmh: float | str = 0.0,
    over_m: float | str | None = None,
    gradient_permil: float | str | None = None,
    radius_m: float | str | None = None,
    line: Line | None = None,
    at_m: float | str | None = None,
    reverse: bool = False,
    load: str | None = None,
    rail: str = "dry",
    notices: Notices | None = None,
) -> Prediction:
    """How far the vehicle needs to stop, and will coast. Give the keywords, or a Question that holds them."""
    if line and (gradient_permil is not None or radius_m is not None):
        raise InputError(OWN_GRADIENTS)
    if line and at_m is None:
        raise InputError("--line needs the position of the train's head; add --at M")
    require_place(line, typed.position_m(at_m, "--at"), reverse)
    speed, gradient, radius, at = (
        0.0 if v is None else v for v in (speed_kmh, gradient_permil, radius_m, at_m)
    )
    asked = Question(speed, to_speed_kmh, over_m, gradient, radius, line, at, reverse, load, rail)
    if (speed_kmh is None) == (question is None) or (question and asked != Question(0.0)):
        raise InputError("give either speed_kmh with the other keywords, or a Question")
    question = question or asked
    found = _answer(vehicle, question, on, method)
    if question.line:
        found.warnings.extend(question.line.first_route().notes[len(question.line.notes) :])
    if notices:
        found.warnings.extend(_notice_warnings(notices, Train(vehicle, question.load), question, found))
    return found


def _notice_warnings(notices: Notices, train: Train, question: Question, found: Prediction) -> Iterator[str]:
    """Those that are wrong, that hold here, or that the safe distance reaches."""
    held, way = hold_notices(notices, question.line), -1 if question.reverse else 1
    reach_m = found.brakes["service"].safe_distance_m or math.inf
    yield from held.warnings
    for notice, zones in zip(notices.notices, held.zones, strict=True):
        what = f"a limit of {notice.limit_kmh:.4g} km/h" if notice.limit_kmh else "a boundary"
        if not zones and notice.from_m is None:
            yield f"the notice '{notice.name}' sets {what} by coordinates, at no known distance from here"
        for zone in (zone for zone in zones if not zone.route and zone.direction != -way):
            near_m, far_m = sorted(way * (end_m - question.at_m) for end_m in (zone.from_m, zone.to_m))
            if near_m < reach_m and far_m > -train.length_m:
                where = f"{near_m:.0f} m ahead, within the safe distance" if near_m > 0 else "under the train"
                yield f"the notice '{notice.name}' sets {what} {where}"


def _answer(vehicle: Vehicle, question: Question, on: str, method: str) -> Prediction:
    if question.radius_m and is_port(on):
        raise InputError("a board knows only the curves of its line; leave out --radius, or use --on cpython")
    if method not in METHOD_NAMES:
        raise InputError(f"unknown method '{method}'; {suggestion(method, METHOD_NAMES)}")
    if method != "integrate" and on != "model":
        raise InputError(f"the firmware only integrates; leave out --on to use --method {method}")
    train = Train(vehicle, question.load, question.rail)
    track = question.track(train)
    method_warnings: list[str] = []
    if method != "integrate":
        brakes, method_warnings = apply_method(method, train, track, question)
        coast = integrate_coast(train, track, question)
    elif on == "model":
        brakes = {mode: integrate_brake(train, mode, track, question) for mode in train.modes}
        coast = integrate_coast(train, track, question)
    else:
        from .by_firmware import ask_firmware

        brakes, coast = ask_firmware(train, question, on)
    warnings = [
        *line_warnings(train.vehicle, question.line),
        *vehicle_warnings(train),
        *range_warnings(train, question.speed_ms, track.gradient_permil()),
        *_outcome_warnings(brakes, coast, track.ahead_m),
        *_track_warnings(train, track, brakes, question),
        *(method_warnings if method != "integrate" else _margin_warnings(brakes)),
    ]
    return Prediction(brakes, coast, warnings)


def _margin_warnings(brakes: dict[str, BrakeAnswer]) -> list[str]:
    return [
        f"no safe distance: within the declared uncertainties, the {name} brake may not stop the vehicle here"
        for name, brake in brakes.items()
        if brake.status == "reached" and brake.safe_distance_m is None
    ]


def _track_warnings(
    train: Train, track: Track, brakes: dict[str, BrakeAnswer], question: Question
) -> Iterator[str]:
    stops_m = {name: brake.distance_m for name, brake in brakes.items() if brake.distance_m is not None}
    if any(track.is_unsurveyed(distance_m) for distance_m in stops_m.values()):
        yield (
            "the line's gradient is as good as unknown here (see its gradient_sd_permil):"
            " rely only on the safe distance, which takes the steepest descent"
        )
    for name, distance_m in stops_m.items():
        holding_n = train.modes[name].force_n(0.0) + train.resistance_n(0.0)
        pull_n = track.gradient_permil(distance_m) * train.weight_n / 1000
        if not question.to_speed_kmh and pull_n > holding_n:
            yield f"the {name} brake cannot hold the vehicle where it stops: it will roll back"


def _outcome_warnings(brakes: dict[str, BrakeAnswer], coast: CoastAnswer, ahead_m: float) -> Iterator[str]:
    for name, brake in brakes.items():
        if brake.status == "never":
            yield f"cannot stop: the {name} brake does not slow the vehicle enough here"
    if any(brake.status == "unknown" for brake in brakes.values()):
        yield "the speed is beyond the tables, so the distances are unknown; raise max_speed_kmh"
    elif coast.status == "unknown":
        yield "coasting is unknown: the speed is, or gets, beyond the range of the resistance or the tables"
    distances_m = {
        f"{name} stop": max(b.distance_m or 0, b.safe_distance_m or 0) for name, b in brakes.items()
    }
    distances_m["coast"] = coast.distance_m or 0
    if overrun := [name for name, distance_m in distances_m.items() if distance_m > ahead_m]:
        yield (
            f"the line ends {ahead_m:.0f} m ahead, before the end of the {' and the '.join(overrun)}:"
            " beyond it a descent is taken to go on, and a climb is not"
        )
