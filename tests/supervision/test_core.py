"""What the core makes of its estimates. They are stand-ins; the predictor and the margin are real.

The vehicle brakes at 1 m/s^2 at once, has no resistance, and is exactly known, so closed forms hold.
"""

from functools import cache
from unittest.mock import ANY, Mock, call

import pytest

from bench_rig import EXACT
from brakepoint.line import Line, Row
from brakepoint.tables import build_tables
from brakepoint.tables.container import open_tables
from brakepoint_firmware import core as core_module
from brakepoint_firmware import frames, setup, tables
from brakepoint_firmware.compat import words
from brakepoint_firmware.core import Core
from brakepoint_firmware.extras import second_watch
from brakepoint_firmware.frames import NEVER, UNKNOWN
from support import G, make_vehicle

RELEASED_REVISION = 1
RELIABILITY = 2.8
STEEPEST_PPM = 25000  # the vehicle's, by default
LINE_STEEPEST_PPM = 45000
LINE_MM = 10_000_000
LEVEL, CLIMB, DESCENT, UNSURVEYED, UNSURVEYED_DESCENT = range(500_000, LINE_MM, 2_000_000)
LINE = Line(
    (
        Row(0),
        Row(2000, 20),
        Row(4000, -45),
        Row(6000, gradient_sd_permil=20),
        Row(8000, -10, gradient_sd_permil=20),
        Row(9500),
        Row(10000),
    ),
    "test",
)


@cache
def content(has_line):
    vehicle = make_vehicle(
        service="deceleration_ms2 = 1\ndelay_s = 0", emergency="deceleration_ms2 = 2\ndelay_s = 0", more=EXACT
    )
    return build_tables(vehicle, LINE if has_line else None).content


def fitted(*parts):
    made = setup.blank_setup()
    for part in parts:
        made[part] = 1
    return made


class Spied:
    """Notes the margin's calls."""

    def __init__(self, margin):
        self._margin = margin
        self.widen, self.distance_mm = Mock(wraps=margin.widen), Mock(wraps=margin.distance_mm)

    unleant_mm = property(lambda self: self._margin.unleant_mm)


class Bench:
    """At 20 m/s. Change the `parts`, then `step` with the frame's words by name."""

    def __init__(self, place_mm=None, heading=1, felt_ppm=None, speed_mm_s=20000, has_extras=False):
        has_imu = felt_ppm is not None
        self.core = core = Core(
            open_tables(content(place_mm is not None)), fitted(*[setup.IMU_FITTED] * has_imu)
        )
        self.parts = Mock()
        for name, attributes in {
            "speed": {"speed_mm_s": speed_mm_s, "faults": 0, "doubt_mm_s": 0},
            "effort": {"most_mm_s": speed_mm_s, "most_push_mm_s2": 0},
            "slope": {"update.return_value": felt_ppm, "health.is_faulty.return_value": False},
            "locator": {
                "position_mm": place_mm,
                "sure_heading": heading,
                "may_have_turned.return_value": False,
            },
            "weak_brakes": {"weakening": 0},
            "expected": {"update.return_value": 77000},
            "safe_below": {"update.return_value": UNKNOWN},
            "adviser": {},
            "alarms": {},
            **({"extras": {"descent_ppm": 0}} if has_extras else {}),
        }.items():
            setattr(core, name, getattr(self.parts, name))
            getattr(core, name).configure_mock(**attributes)
        core.locator.configure_mock(is_off=0, is_pushed=0, doubt_um=0, astray_mm=0)
        core.slope.offset.doubt_ppm = 0
        core.margin = Spied(core.margin)
        self.frame = frames.blank_input()

    def step(self, **inputs):
        for name, value in inputs.items():
            self.frame[getattr(frames, name)] = value
        self.output = self.core.step(self.frame)
        return self

    def __getitem__(self, name):
        return self.output[getattr(frames, name)]

    def descents_ppm(self):
        return [each.args[-1] for each in self.core.margin.widen.call_args_list]

    def widening(self):
        names = ("speed_sd", "gradient_sd", "position_sd", "is_sliding", "descent")
        assert all(type(value) is int for value in self.core.margin.widen.call_args.args)
        return dict(zip(names, self.core.margin.widen.call_args.args, strict=True))


def stop_mm(gradient_ppm=0, brake_ms2=1.0, speed_ms=20.0, reaction_s=1.5, push_ms2=0.0):
    falling_ms2 = -G * gradient_ppm / 1e6
    top_ms = speed_ms + (push_ms2 + falling_ms2) * reaction_s
    stop_m = (speed_ms + top_ms) / 2 * reaction_s + top_ms**2 / (2 * (brake_ms2 - falling_ms2))
    return pytest.approx(1000 * stop_m, rel=0.002)


def test_the_distances_are_those_of_each_brake_and_of_coasting():
    bench = Bench().step(GIVEN_GRADIENT_PPM=10000)
    assert [bench[name] for name in ("SERVICE_MM", "EMERGENCY_MM", "COAST_MM", "SAFE_MM")] == [
        *(stop_mm(10000, brake_ms2, reaction_s=0) for brake_ms2 in (1, 2, 0)),
        stop_mm(10000),
    ]
    assert [bench[name] for name in ("SPEED_MM_S", "EXPECTED_STOP_MM", "FAULTS")] == [20000, 77000, 0]


def test_every_stop_is_marched_to_rest():
    bench = Bench()
    bench.core.predictor.distance_mm = marches = Mock(wraps=bench.core.predictor.distance_mm)
    bench.step(GIVEN_GRADIENT_PPM=0)
    assert {each.args[2] for each in marches.call_args_list} == {0}
    bench.core.margin.distance_mm.assert_called_once_with(ANY, 20000, 0, 0, bench["SERVICE_MM"], -1)


def test_the_margins_are_weighed_afresh_twice_a_second_and_whenever_the_stop_has_changed():
    bench = Bench()
    assert (bench.core.unleant_mm, bench.core.nominal_mm, bench.core.descent_ppm) == (-1, 0, 0)

    def is_weighed(speed_mm_s=20000, **inputs):
        bench.parts.speed.speed_mm_s = speed_mm_s
        return bench.step(**inputs).core.margin.distance_mm.call_args.args[-1] == -1

    assert [cycle for cycle in range(1, 14) if is_weighed()] == [1, 3, 8, 13]
    assert bench.core.unleant_mm == stop_mm(-STEEPEST_PPM)
    # The stop grows with the square of the speed, here by a little under and a little over a sixteenth.
    assert [is_weighed(speed_mm_s) for speed_mm_s in (20600, 20700, 20700)] == [False, True, False]
    assert is_weighed(20700, GIVEN_GRADIENT_PPM=0)


@pytest.mark.parametrize(("change_mm", "unleant_mm"), [(9999, 0), (10_000, -1)])
def test_a_stop_is_like_the_last_within_a_sixteenth(change_mm, unleant_mm):
    bench = Bench(LEVEL)
    bench.core.predictor.distance_mm = lambda *_: 160_000
    bench.core.nominal_mm, bench.core.unleant_mm = 160_000 + change_mm, 0
    assert bench.step().core.margin.distance_mm.call_args.args[-1] == unleant_mm
    assert bench.core.nominal_mm == (160_000 if unleant_mm else 160_000 + change_mm)


def test_between_cycles_the_track_and_the_targets_are_read_ahead():
    bench = Bench()
    bench.core.coast = bench.parts.coast
    bench.core.prepare()
    assert bench.parts.mock_calls == [call.coast.prepare(), call.adviser.signs.prepare()]


@pytest.mark.parametrize(
    ("part", "attributes", "expected_mm"),
    [
        ("speed", {"faults": frames.WHEEL_SPIN}, stop_mm()),
        ("speed", {"faults": frames.WHEEL_SLIDE}, stop_mm(brake_ms2=1 - RELIABILITY * 0.15)),
        ("speed", {"doubt_mm_s": 500}, stop_mm(speed_ms=20 + RELIABILITY * 0.5)),
        ("weak_brakes", {"weakening": 1024}, stop_mm(brake_ms2=0.75)),
        ("effort", {"most_mm_s": 21000}, stop_mm(speed_ms=21)),
        ("effort", {"most_push_mm_s2": 800}, stop_mm(push_ms2=0.8)),
        ("locator", {"doubt_um": 10_000_000}, stop_mm(reaction_s=1.5 + RELIABILITY * 10 / 20)),
    ],
)
def test_the_safe_distance_widens_as_an_input_degrades(part, attributes, expected_mm):
    bench = Bench(LEVEL)
    getattr(bench.parts, part).configure_mock(**attributes)
    assert bench.step()["SAFE_MM"] == expected_mm


def test_a_weak_brake_lengthens_the_nominal_distances_and_adds_to_a_slide():
    bench = Bench(LEVEL)
    bench.parts.weak_brakes.weakening, bench.parts.speed.faults = 1024, frames.WHEEL_SLIDE
    assert bench.step()["SERVICE_MM"] == stop_mm(brake_ms2=0.75, reaction_s=0)
    assert bench["SAFE_MM"] == stop_mm(brake_ms2=0.75 * (1 - RELIABILITY * 0.15))
    assert bench["FAULTS"] & frames.WEAK_BRAKES


def test_the_positions_doubt_counts_only_on_a_line():
    for heading, position_sd_mm in ((1, 10000), (UNKNOWN, -1)):
        bench = Bench(LEVEL, heading)
        bench.parts.locator.doubt_um = 10_000_000
        assert bench.step().widening()["position_sd"] == position_sd_mm


def test_a_notice_or_a_boundary_has_the_declared_doubt_of_the_position_without_a_line_too():
    assert Bench(has_extras=True).step().widening()["position_sd"] == 0


def test_another_place_that_falls_more_steeply_adds_to_the_descent():
    bench = Bench(UNSURVEYED_DESCENT, has_extras=True)
    bench.parts.extras.descent_ppm = 7000
    assert bench.step(GIVEN_GRADIENT_PPM=-40000).descents_ppm() == [5000 + 7000]


@pytest.mark.parametrize(("heading", "more_mm"), [(1, 30_000), (UNKNOWN, 0)])
def test_a_head_that_a_fault_may_have_left_further_back_has_that_much_more_to_run(heading, more_mm):
    bench = Bench(LEVEL, heading)
    bench.parts.locator.astray_mm = 30_000
    assert bench.step()["SAFE_MM"] == bench.parts.adviser.look_ahead.call_args.args[1] + more_mm


def test_a_gradient_from_the_imu_has_its_own_doubt_and_that_of_its_offset():
    bench = Bench(felt_ppm=-30000)
    bench.parts.slope.offset.doubt_ppm = 3000
    assert bench.step()["SAFE_MM"] == stop_mm(-30000 - RELIABILITY * 5000)


def test_a_climb_is_taken_as_a_descent_until_the_direction_of_a_start_is_seen():
    bench = Bench(CLIMB)
    assert bench.step()["SAFE_MM"] == stop_mm(20000)
    bench.parts.locator.may_have_turned.return_value = True
    assert bench.step()["SAFE_MM"] == stop_mm(-20000)
    assert all(each == call(bench.frame) for each in bench.parts.locator.may_have_turned.call_args_list)


LOST = {"place_mm": LEVEL, "heading": UNKNOWN}


@pytest.mark.parametrize(
    ("where", "given_ppm", "shown_ppm", "nominal_ppm", "gradient_sd", "descent_ppm"),
    [
        ({}, UNKNOWN, UNKNOWN, 0, 0, STEEPEST_PPM),
        ({}, -40000, -40000, -40000, 0, 0),
        ({}, 120_000, 120_000, 120_000, 0, 0),
        ({}, 120_001, UNKNOWN, 0, 0, STEEPEST_PPM),
        ({"felt_ppm": UNKNOWN}, UNKNOWN, UNKNOWN, 0, 0, STEEPEST_PPM),
        # The IMU does not feel the descent ahead.
        ({"felt_ppm": 10000}, UNKNOWN, 10000, 10000, 2000, 10000 + STEEPEST_PPM),
        ({"felt_ppm": -40000}, UNKNOWN, -40000, -40000, 2000, 0),
        ({"felt_ppm": 10000}, -5000, -5000, -5000, 0, 0),
        # Lost on a line, the train may be before its steepest descent.
        (LOST, UNKNOWN, UNKNOWN, 0, 0, LINE_STEEPEST_PPM),
        (LOST, 10000, 10000, 10000, 0, 10000 + LINE_STEEPEST_PPM),
        (LOST, -50000, -50000, -50000, 0, 0),
        # A surveyed line overrides all else.
        ({"place_mm": CLIMB}, -130_000, 20000, 20000, 0, 0),
        ({"place_mm": CLIMB}, -40000, 20000, 20000, 0, 0),
        ({"place_mm": CLIMB, "heading": -1, "felt_ppm": 0}, UNKNOWN, -20000, -20000, 0, 0),
        # An unsurveyed one is marched as the steepest descent. What is found steeper still is added.
        ({"place_mm": UNSURVEYED}, UNKNOWN, UNKNOWN, 0, 0, 0),
        ({"place_mm": UNSURVEYED}, 10000, 10000, 0, 0, 0),
        ({"place_mm": UNSURVEYED, "felt_ppm": -20000}, UNKNOWN, -20000, -20000, 2000, 0),
        ({"place_mm": UNSURVEYED_DESCENT}, -40000, -40000, -40000, 0, 5000),
    ],
)
def test_the_track_is_taken_from_the_best_source_and_as_steep_as_it_may_be(
    where, given_ppm, shown_ppm, nominal_ppm, gradient_sd, descent_ppm
):
    bench = Bench(**where).step(GIVEN_GRADIENT_PPM=given_ppm)
    assert bench["GRADIENT_PPM"] == shown_ppm
    assert bool(bench["FAULTS"] & frames.NO_GRADIENT) == (shown_ppm == UNKNOWN)
    assert bench["SERVICE_MM"] == stop_mm(nominal_ppm, reaction_s=0)
    assert (bench.widening()["gradient_sd"], bench.widening()["descent"]) == (gradient_sd, descent_ppm)
    bench.parts.effort.weigh.assert_called_once_with(bench.frame, 0, descent_ppm)


@pytest.mark.parametrize(
    ("place_mm", "given_ppm", "shown_ppm", "descent_ppm"),
    [
        (None, -120_000, -120_000, 0),
        (None, -120_001, UNKNOWN, 240_000),
        (UNSURVEYED, -120_001, UNKNOWN, 240_000),
    ],
)
def test_a_descent_beyond_the_range_is_not_taken_for_a_gentle_one(
    place_mm, given_ppm, shown_ppm, descent_ppm
):
    bench = Bench(place_mm).step(GIVEN_GRADIENT_PPM=given_ppm)
    assert (bench["GRADIENT_PPM"], bench["SAFE_MM"]) == (shown_ppm, NEVER)
    assert bench.widening()["descent"] == descent_ppm


@pytest.mark.parametrize(("place_mm", "descents_ppm"), [(CLIMB, [40000, 0]), (DESCENT, [0])])
def test_the_way_back_is_marched_first_and_only_where_it_is_downhill(place_mm, descents_ppm):
    bench = Bench(place_mm)
    bench.parts.locator.may_have_turned.return_value = True
    assert bench.step().descents_ppm() == descents_ppm


@pytest.mark.parametrize(
    ("behind_mm", "ahead_mm", "safe_mm"),
    [(900, 500, 900), (0, 500, 500), (NEVER, 500, NEVER), (900, NEVER, NEVER), (UNKNOWN, 500, UNKNOWN)],
)
def test_the_worse_way_is_shown_and_the_targets_are_held_to_the_way_ahead(behind_mm, ahead_mm, safe_mm):
    bench = Bench(CLIMB)
    bench.parts.locator.may_have_turned.return_value = True
    bench.core.margin.distance_mm.side_effect = [behind_mm, ahead_mm]
    assert bench.step()["SAFE_MM"] == safe_mm
    assert bench.parts.adviser.look_ahead.call_args.args[1] == ahead_mm


def test_a_vehicle_at_rest_needs_no_distance():
    assert Bench(LEVEL, speed_mm_s=0).step()["SAFE_MM"] == 0


def test_a_head_that_is_past_the_lines_end_is_marched_from_there():
    bench = Bench(LINE_MM + 5000)
    bench.core.predictor.on_line = on_line = Mock(wraps=bench.core.predictor.on_line)
    bench.step()
    on_line.assert_called_once_with(LINE_MM + 5000, 1)


def test_a_possible_turn_adds_to_a_descent_that_the_line_does_not_know():
    bench = Bench(UNSURVEYED)
    on_line = bench.core.predictor.on_line
    bench.core.predictor.on_line = lambda *place: on_line(*place) + 10000  # the tail is still on a climb
    bench.parts.locator.may_have_turned.return_value = True
    steeper_ppm = 10000 + 30000 - STEEPEST_PPM
    assert bench.step(GIVEN_GRADIENT_PPM=-30000).descents_ppm() == [20000 + steeper_ppm, steeper_ppm]


def test_a_climb_that_the_line_does_not_know_earns_nothing():
    assert Bench(UNSURVEYED).step(GIVEN_GRADIENT_PPM=10000).core.predictor.tilt_ppm == 0


def test_nothing_of_the_last_cycles_track_is_kept():
    bench = Bench(UNSURVEYED, felt_ppm=-40000).step().step(GIVEN_GRADIENT_PPM=0)
    assert bench["SERVICE_MM"] == stop_mm(reaction_s=0)
    assert bench["SAFE_MM"] == stop_mm(-STEEPEST_PPM)


@pytest.mark.parametrize(
    ("place_mm", "shown_mm"), [(-5, 0), (1234, 1234), (LINE_MM + 5, LINE_MM), (UNKNOWN, UNKNOWN)]
)
def test_the_position_shown_is_on_the_line(place_mm, shown_mm):
    bench = Bench(place_mm, UNKNOWN).step()
    assert (bench["POSITION_MM"], bench["HEADING"]) == (shown_mm, UNKNOWN)


def test_the_predictor_knows_which_end_leads():
    bench = Bench(LEVEL)
    bench.parts.locator.is_pushed = 1
    assert bench.step().core.predictor.is_pushed == 1


@pytest.mark.parametrize(
    ("felt_ppm", "inputs", "direction"),
    [
        (None, {"REVERSER": 1}, 1),
        (None, {"REVERSER": -1}, -1),
        (None, {"REVERSER": 2}, 0),
        (None, {}, 0),
        (0, {"REVERSER": 1}, "the IMU's"),
        (None, {"FORCE_X_MM_S2": 5}, "the IMU's"),
    ],
)
def test_the_direction_is_the_imus_or_else_the_reversers(felt_ppm, inputs, direction):
    bench = Bench(LEVEL, felt_ppm=felt_ppm)
    bench.parts.slope.configure_mock(direction="the IMU's", **{"update.return_value": 0})
    bench.step(**inputs).parts.locator.update.assert_called_once_with(ANY, ANY, 0, 0, direction)


@pytest.mark.parametrize(
    ("where", "changes", "inputs", "faults"),
    [
        ({"place_mm": CLIMB}, {}, {}, 0),
        ({"place_mm": CLIMB}, {"speed.faults": frames.NO_WHEEL}, {}, frames.NO_WHEEL),
        (
            {"place_mm": CLIMB},
            {},
            {"BOARD_FAULTS": -1},
            frames.LOG_FAULT | frames.DISPLAY_FAULT | frames.BAD_NOTICES,
        ),
        ({"place_mm": CLIMB, "felt_ppm": 0}, {}, {}, 0),
        (
            {**LOST, "felt_ppm": UNKNOWN},
            {"slope.health.is_faulty.return_value": True, "locator.is_off": 1},
            {},
            frames.IMU_FAULT | frames.OFF_LINE | frames.NO_POSITION | frames.NO_GRADIENT,
        ),
        ({"place_mm": CLIMB, "speed_mm_s": UNKNOWN}, {}, {}, frames.NO_SPEED),
        ({"place_mm": CLIMB, "speed_mm_s": 90000}, {}, {}, frames.BEYOND_TABLES),
        ({"place_mm": CLIMB}, {}, {"LOAD": 9}, frames.BEYOND_TABLES),
        ({"place_mm": CLIMB}, {}, {"RAIL": 9}, frames.BEYOND_TABLES),
        ({"place_mm": LINE_MM - 199_000}, {}, {}, frames.LINE_ENDS),
        ({"place_mm": LINE_MM - 201_000}, {}, {}, 0),
    ],
)
def test_each_fault_is_named(where, changes, inputs, faults):
    bench = Bench(**where)
    bench.parts.configure_mock(**changes)
    assert bench.step(**inputs)["FAULTS"] == faults


def test_a_coast_that_leaves_the_tables_is_named_beside_the_lines_end():
    bench = Bench(LINE_MM - 1000)
    bench.core.coast = Mock()
    assert bench.step()["FAULTS"] == frames.COAST_UNKNOWN | frames.LINE_ENDS


@pytest.mark.parametrize(("speed_mm_s", "load"), [(UNKNOWN, 0), (90000, 0), (20000, 9)])
def test_no_distance_outlives_its_speed_or_its_tables(speed_mm_s, load):
    bench = Bench(CLIMB).step()
    bench.parts.speed.speed_mm_s = speed_mm_s
    bench.step(LOAD=load)
    assert {bench[name] for name in ("SERVICE_MM", "EMERGENCY_MM", "SAFE_MM", "COAST_MM")} == {UNKNOWN}


@pytest.mark.parametrize(
    ("speed_mm_s", "times_ms", "odometer_mm"),
    [
        (20000, [7000], 0),
        (20000, [7000, 7100, 7350], 7000),
        (20000, [2**30 - 60, 40], 2000),
        (20000, [7000, 6000], 0),
        (20000, [7000, 60000], 100_000),
        (999, [0, 1], 0),
        (333, range(0, 3001, 500), 999),
        (UNKNOWN, [0, 5000], 0),
    ],
)
def test_the_odometer_loses_no_fraction_and_a_cycle_counts_for_five_seconds_at_most(
    speed_mm_s, times_ms, odometer_mm
):
    bench = Bench(speed_mm_s=speed_mm_s)
    for time_ms in times_ms:
        bench.step(TIME_MS=time_ms)
    assert bench["ODOMETER_MM"] == odometer_mm


@pytest.mark.parametrize(
    ("where", "may_have_turned", "inputs", "judged_on"),
    [
        ({"place_mm": CLIMB}, False, {"BRAKE_PERMIL": 1000}, (20000, 0)),
        ({"place_mm": CLIMB}, True, {"BRAKE_PERMIL": 1000}, (UNKNOWN, 0)),
        ({"felt_ppm": 5000}, True, {"BRAKE_PERMIL": 1000}, (5000, 2000)),
        ({"place_mm": CLIMB}, False, {"BRAKE_PERMIL": 999}, None),
        ({"place_mm": CLIMB}, False, {"BRAKE_PERMIL": 1000, "LOAD": 9}, None),
    ],
)
def test_only_a_full_brake_is_judged_and_on_a_gradient_that_is_sure(
    where, may_have_turned, inputs, judged_on
):
    bench = Bench(**where)
    bench.parts.locator.may_have_turned.return_value = may_have_turned
    bench.step().step(TIME_MS=100, **inputs)
    assert bench.parts.weak_brakes.mock_calls[-1] == (
        call.applied(bench.frame, bench.parts.speed, 100, *judged_on) if judged_on else call.released()
    )
    assert all(each == call(bench.frame) for each in bench.parts.locator.may_have_turned.call_args_list)


@pytest.mark.parametrize(("below_mm_s", "permitted_mm_s"), [(UNKNOWN, 9000), (5000, 5000), (12000, 9000)])
def test_no_speed_is_permitted_from_which_there_is_no_safe_distance(below_mm_s, permitted_mm_s):
    bench = Bench()
    bench.core.output[frames.PERMITTED_MM_S] = 9000
    bench.parts.safe_below.update.return_value = below_mm_s
    assert (bench.step()["PERMITTED_MM_S"], bench["SAFE_BELOW_MM_S"]) == (permitted_mm_s, below_mm_s)


def test_each_part_has_its_turn_after_those_that_it_reads():
    bench = Bench(CLIMB, felt_ppm=0).step()
    parts, frame, output = bench.parts, bench.frame, bench.output
    parts.reset_mock()
    bench.step(TIME_MS=100)
    assert [each for each in parts.mock_calls if not each[0].endswith(("is_faulty", "turned"))] == [
        call.speed.update(frame, 100, bench.core.predictor.constants[tables.HARDEST_MM_S2]),
        call.slope.update(frame, 100, parts.speed, 2000),
        call.locator.update(frame, parts.speed, 100, 2000, parts.slope.direction),
        call.expected.update(parts.speed, 100, output),
        call.weak_brakes.released(),
        call.effort.follow(frame, 100),
        call.effort.weigh(frame, 100, 0),
        call.safe_below.update(bench["SAFE_MM"], 20000),
        call.adviser.look_ahead(output, bench["SAFE_MM"], parts.locator, False, 0, 100, 2000, 2),
        call.alarms.update(output, 100),
        call.adviser.advise(output, 100),
    ]


def test_the_extras_open_the_route_follow_the_locator_and_speak_between_the_adviser_and_the_alarms():
    bench = Bench(CLIMB, has_extras=True).step()
    parts, frame, output = bench.parts, bench.frame, bench.output
    parts.reset_mock()
    bench.step(TIME_MS=100)
    names = ("extras", "locator.update", "adviser.look_ahead", "alarms")
    assert [each for each in parts.mock_calls if each[0].startswith(names)] == [
        call.extras.prepare(),
        call.locator.update(frame, parts.speed, 100, 2000, 0),
        call.extras.follow(frame, output, 100, 2000),
        call.adviser.look_ahead(output, stop_mm(20000), parts.locator, False, 0, 100, 2000, 2),
        call.extras.supervise(output, stop_mm(20000), 2000, 2),
        call.alarms.update(output, 100),
    ]


@pytest.mark.parametrize(("has_notices", "has_routes"), [(True, False), (False, True)])
def test_only_notices_or_a_network_bring_in_the_extras_which_are_saved_last(
    monkeypatch, has_notices, has_routes
):
    memory = Mock(spec=[], STATE=("word",), word=1234)
    monkeypatch.setattr(second_watch, "Extras", extras := Mock(return_value=Mock(parts=(memory,))))
    source = open_tables(content(True))
    plain, offset = Core(source), source.offset
    source.offset = lambda *section: has_routes if section == (tables.ROUTES, 0) else offset(*section)
    core = Core(source, unit := words(setup.FIRST_NOTICE if has_notices else setup.SETUP_WORDS))
    extras.assert_called_once_with(
        source, unit, core.predictor, core.margin, core.speed, core.effort, core.locator, core.adviser
    )
    core.state.save(saved := words(core.state.words))
    assert (plain.extras, len(saved), saved[-1]) == (None, plain.state.words + 1, 1234)


def test_the_locator_has_the_length_of_the_present_load():
    bench = Bench(LEVEL)
    bench.core.predictor.constants[tables.LENGTH_MM] = 75000
    assert bench.step().parts.locator.length_mm == 75000


@pytest.mark.parametrize(("unit", "is_aboard"), [(None, 0), (fitted(setup.GNSS_FITTED), 1)])
def test_the_locator_knows_the_line_the_train_and_whose_the_fixes_are(monkeypatch, unit, is_aboard):
    monkeypatch.setattr(core_module, "Locator", locator := Mock(wraps=core_module.Locator))
    Core(source := open_tables(content(True)), unit)
    locator.assert_called_once_with(source, LINE_MM, 50000, is_aboard)


def parts_of(part, found):
    if hasattr(part, "__dict__") and part not in found:
        found.append(part)
        for name, value in vars(part).items():
            assert value is not None or name == "extras", part
            parts_of(value, found)
    return found


@pytest.mark.parametrize(("kind", "memory"), [("STATE", "state"), ("LEARNED", "learned")])
def test_every_part_is_connected_and_all_that_it_remembers_is_saved(kind, memory):
    core = Core(open_tables(content(True)))
    values = [getattr(part, name) for part in parts_of(core, []) for name in getattr(part, kind, ())]
    expected = [word for value in values for word in ([value] if isinstance(value, int) else value)]
    getattr(core, memory).save(saved := words(getattr(core, memory).words))
    assert sorted(saved) == sorted(expected)


def test_the_revision_rises_once_between_releases():
    assert core_module.REVISION - RELEASED_REVISION in (0, 1)
