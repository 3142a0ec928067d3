"""Wheel and fixes, alone and together."""

from math import isnan

import pytest

from bench_rig import Rig
from brakepoint_firmware import frames
from brakepoint_firmware.frames import SPEED_MM_S, UNKNOWN


def cruising(**fitted):
    return Rig(**{"pulse_m": 0.15, **fitted}).run(30, speed_ms=20)


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize(("pulse_m", "gnss"), [(0.02, False), (0.15, False), (0.15, True), (2.7, True)])
def test_a_start_and_a_stop_raise_no_fault(pulse_m, gnss, timed):
    rig = Rig(pulse_m=pulse_m, gnss=gnss, timed=timed).run(8)
    for seconds, acceleration_ms2 in ((20, 1.0), (10, 0), (15, -1.0), (14, -1.0)):
        assert rig.run(seconds, acceleration_ms2).any_faults == set()
        assert rig.shown(SPEED_MM_S) == pytest.approx(rig.speed_ms, abs=0.1)


def test_a_rough_wheel_alone_still_gives_a_speed():
    assert cruising(pulse_m=2.7, timed=False).shown(SPEED_MM_S) == pytest.approx(20, abs=0.5)


def test_the_wheel_learns_its_size_and_keeps_it_across_a_restart():
    rig = Rig(pulse_m=0.15, gnss=True)
    rig.grip = 1.03
    learned = [0] * rig.core.learned.words
    rig.run(60, speed_ms=20).core.learned.save(learned)
    rig.core, rig.has_fix = rig.new_core(), False
    rig.core.learned.restore(learned)
    assert rig.run(5).shown(SPEED_MM_S) == pytest.approx(20, abs=0.02)


@pytest.mark.parametrize("gnss", [True, False])
@pytest.mark.parametrize("grip", [0.8, 0.3])
def test_a_slide_never_shortens_the_prediction(gnss, grip):
    rig = cruising(gnss=gnss).run(3, -0.4)
    rig.grip = grip
    for _ in range(60):
        assert rig.run(0.1, -0.4).shown(frames.SERVICE_MM) > 0.99 * rig.speed_ms**2
    assert rig.faults == {"wheel_slide"}
    assert rig.shown(frames.SAFE_MM) > 2 * rig.shown(frames.SERVICE_MM)
    rig.grip = 1.0
    assert (rig.run(5, -0.4).faults, rig.shown(SPEED_MM_S)) == (set(), pytest.approx(rig.speed_ms, abs=0.1))


def test_a_slide_that_sets_in_gently_is_caught_by_its_deceleration():
    rig = cruising()
    for step in range(15):
        rig.grip = 1 - 0.015 * step
        rig.run(0.1)
    assert rig.faults == {"wheel_slide"}
    assert rig.shown(SPEED_MM_S) > 19
    for step in range(80, 101):
        rig.grip = step / 100
        rig.run(0.2)
    assert rig.run(2).faults == set()


def test_a_slide_that_nothing_measures_is_held_then_unknown_until_the_wheel_has_come_to_a_stand():
    rig = cruising()
    rig.grip = 0.5
    assert rig.run(14).shown(SPEED_MM_S) == pytest.approx(20, abs=0.1)
    assert rig.run(2).faults == {"wheel_slide", "no_speed"}
    assert rig.run(60).faults == {"wheel_slide", "no_speed"}
    assert (rig.run(45, -0.5).faults, rig.shown(SPEED_MM_S)) == (set(), 0)


@pytest.mark.parametrize(("gnss", "most_ms"), [(True, 20.1), (False, 23.1)])
def test_spin_is_not_taken_for_speed(gnss, most_ms):
    rig = cruising(gnss=gnss)
    rig.grip = 1.4
    assert 19.9 < rig.run(2).shown(SPEED_MM_S) < most_ms
    assert rig.faults == {"wheel_spin"}


@pytest.mark.parametrize(
    ("error_ms", "fault", "shown_ms"), [(-1.5, "wheel_spin", 20), (3, "wheel_slide", 23)]
)
def test_sources_that_disagree_give_the_higher_speed(error_ms, fault, shown_ms):
    rig = cruising(gnss=True)
    rig.fix_error_ms = error_ms
    assert (rig.run(4).faults, rig.shown(SPEED_MM_S)) == ({fault}, pytest.approx(shown_ms, abs=0.1))
    rig.has_fix = False
    assert not rig.run(4).shown(SPEED_MM_S) < 19.9


@pytest.mark.parametrize("gnss", [True, False])
def test_a_dead_wheel_is_never_a_standing_vehicle(gnss):
    rig = cruising(gnss=gnss)
    rig.grip = 0.0
    assert not any(speed_ms < 19.9 for speed_ms in rig.run(60).history(SPEED_MM_S))
    assert rig.faults == ({"no_wheel"} if gnss else {"no_wheel", "no_speed"})
    rig.grip = 1.0
    assert rig.run(3).faults == set()


def test_a_wheel_that_is_dead_from_the_start_is_found_out():
    rig = Rig(pulse_m=0.15, gnss=True).run(3)
    rig.grip = 0.0
    assert (rig.run(5, 1.0).faults, rig.shown(SPEED_MM_S)) == ({"no_wheel"}, pytest.approx(5, abs=0.1))


def test_a_counter_that_does_not_answer_leaves_the_fixes():
    rig = cruising(gnss=True)
    rig.pulse_m, rig.frame[frames.WHEEL_COUNT] = 0, UNKNOWN
    assert (rig.run(1).faults, rig.shown(SPEED_MM_S)) == ({"no_wheel"}, 20)


def test_one_wild_fix_is_refused_and_a_second_believed():
    rig = Rig(gnss=True).run(5, speed_ms=20)
    rig.fix_error_ms = 30
    assert [rig.run(1).shown(SPEED_MM_S) for _ in range(2)] == [20, 50]


def test_a_late_fix_widens_the_safe_distance_and_a_void_one_is_unknown():
    rig = Rig(gnss=True).run(5, speed_ms=20)
    fresh_m, rig.has_fix = rig.shown(frames.SAFE_MM), False
    assert rig.run(2.9).faults == {"no_gnss"}
    assert rig.shown(frames.SAFE_MM) > fresh_m + 10
    rig.has_fix, rig.fix_error_ms = True, -1000
    assert isnan(rig.run(1).shown(SPEED_MM_S))


def test_a_wheel_that_falls_silent_at_walking_pace_has_stopped():
    rig = Rig(pulse_m=0.5).run(20, speed_ms=1)
    speeds_ms = rig.run(2, speed_ms=0).history(SPEED_MM_S)
    assert (speeds_ms == sorted(speeds_ms, reverse=True), speeds_ms[-1], rig.any_faults) == (True, 0, set())
    assert speeds_ms[11] < 0.7


@pytest.mark.parametrize(("speed_ms", "acceleration_ms2"), [(20, -1.0), (12, 0), (3, 0.1)])
def test_a_wheel_that_slides_almost_to_a_lock_has_not_come_to_a_stand(speed_ms, acceleration_ms2):
    rig = Rig(pulse_m=0.05).run(30, speed_ms=speed_ms)
    rig.grip = 0.3 / speed_ms
    for _ in range(120):
        shown_ms = rig.run(0.1, acceleration_ms2).shown(SPEED_MM_S)
        assert "no_speed" in rig.faults or shown_ms > 0.9 * rig.speed_ms - 1
    rig.grip = 1.0
    assert (rig.run(5).faults, rig.shown(SPEED_MM_S)) == (set(), pytest.approx(rig.speed_ms, abs=0.1))


def test_a_wheel_that_wakes_slower_than_any_braking_explains_is_still_sliding():
    rig = cruising()
    rig.grip = 0.0
    rig.run(2)
    rig.grip = 0.3
    assert rig.run(20).faults == {"wheel_slide", "no_speed"}
    rig.grip = 1.0
    assert (rig.run(5).faults, rig.shown(SPEED_MM_S)) == (set(), pytest.approx(20, abs=0.1))


def test_one_low_fix_does_not_overrule_a_rough_wheel():
    rig = Rig(pulse_m=0.4, gnss=True, timed=False).run(30, speed_ms=30)
    rig.has_fix = False
    rig.run(10)
    rig.has_fix, rig.fix_error_ms = True, -5.0
    assert all(rig.run(0.1).shown(SPEED_MM_S) > 29 for _ in range(30))
