"""Finding the train on the line, and losing it."""

from math import isnan

import pytest

from bench_rig import METRES_A_DEGREE, Rig, northward
from brakepoint.line import Line, Row
from brakepoint_firmware import frames
from brakepoint_firmware.frames import GRADIENT_PPM, POSITION_MM

LINE = northward((0, {"gradient_permil": 10}), (60_000, {}))


def located(heading=1, position_m=40_000, **fitted):
    rig = Rig(line=LINE, gnss=True, **fitted)
    rig.has_place, rig.position_m, rig.heading = True, position_m, heading
    return rig.run(6, speed_ms=20)


def is_right(rig, within_m=1):
    return (
        abs(rig.shown(POSITION_MM) - rig.position_m) < within_m
        and rig.shown(GRADIENT_PPM) == 10 * rig.heading
    )


@pytest.mark.parametrize("heading", [1, -1])
def test_fixes_give_the_position_and_the_heading(heading):
    rig = located(heading)
    assert is_right(rig)
    assert is_right(rig.run(120))


def test_odometry_carries_it_through_a_tunnel_with_a_growing_margin():
    rig = located(pulse_m=0.15).run(30)
    before_m, rig.has_fix = rig.shown(frames.SAFE_MM), False
    assert is_right(rig.run(100), 5)
    assert rig.shown(frames.SAFE_MM) > before_m + 3


@pytest.mark.parametrize("error", ["fix_ahead_m", "fix_aside_m"])
def test_fixes_that_jump_about_move_nothing(error):
    rig = located()
    for second in range(30):
        setattr(rig, error, (-1) ** second * (15 + 20 * second))
        assert is_right(rig.run(1))


def test_leaving_the_line_is_noticed_and_so_is_coming_back():
    rig = located()
    for aside_m in range(0, 160, 5):
        rig.fix_aside_m = aside_m
        rig.run(1)
    assert (rig.faults, isnan(rig.shown(POSITION_MM)), isnan(rig.shown(GRADIENT_PPM))) == (
        {"off_line", "no_position"},
        True,
        True,
    )
    rig.fix_aside_m = 0
    assert (is_right(rig.run(5)), rig.faults) == (True, set())


def test_a_wrong_start_is_put_right_by_the_fixes():
    rig = located().place(41_000)
    rig.position_m = 40_700
    assert is_right(rig.run(20))


def test_running_off_the_end_is_off_the_line():
    rig = located(position_m=59_700)
    assert rig.faults == {"line_ends"}
    assert rig.run(20).faults == {"off_line", "no_position"}


def test_a_reversal_seen_only_by_fixes_is_taken_as_downhill_until_it_is_sure():
    rig = located().run(20, -1.0).run(3)
    rig.heading = -1
    unsure_m = rig.run(3, 1.0).shown(frames.SAFE_MM)
    assert unsure_m > 9 / (2 * (0.5 - 0.098)) + 1.5 * 3
    assert "no_position" in rig.run(5, 1.0).any_faults
    rig.position_m -= 50  # the head is now the other end
    assert is_right(rig, 2)


def test_without_fixes_it_starts_from_a_chosen_place_and_follows_the_reverser():
    rig = Rig(line=LINE, pulse_m=0.15).place(1000)
    rig.frame[frames.REVERSER] = 1
    assert is_right(rig.run(3).run(10, 1.0).run(10, -1.0).run(3))
    rig.heading = rig.frame[frames.REVERSER] = -1
    rig.run(10, 1.0).position_m -= 50  # the head is now the other end
    assert is_right(rig)


def test_a_given_position_without_a_heading_gives_no_gradient():
    rig = Rig(line=LINE)
    rig.frame[frames.GIVEN_POSITION_MM] = 5_000_000
    assert (rig.run(1).shown(POSITION_MM), isnan(rig.shown(GRADIENT_PPM))) == (5000, True)


def test_a_standing_train_has_a_position_but_no_heading():
    rig = Rig(line=LINE, gnss=True)
    rig.has_place, rig.position_m = True, 777
    assert (rig.run(9).shown(POSITION_MM), isnan(rig.shown(frames.HEADING))) == (
        pytest.approx(777, abs=1),
        True,
    )


def test_a_fix_is_matched_across_many_short_chords():
    bends = [Row(m, latitude=m / METRES_A_DEGREE, longitude=m % 20 * 4e-6) for m in range(0, 2000, 10)]
    rig = Rig(line=Line(tuple(bends)), gnss=True).place(500)
    rig.has_place, rig.fix_ahead_m = True, 60
    assert rig.run(25, speed_ms=20).shown(POSITION_MM) == pytest.approx(rig.position_m + 60, abs=5)
