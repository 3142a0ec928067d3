"""A boundary set in the cab, with each set of sensors. The vehicle is 40 m long."""

import pytest

from brakepoint_firmware import frames
from brakepoint_firmware.board.job import Job
from brakepoint_firmware.frames import OVERRUN_SIGNAL
from touring import Tour, bent, circle, mean_stop_m

SENSORS = ["wheel", "wheel reverser", "gnss", "gnss wheel reverser"]
NEEDED_M = mean_stop_m(10)


def standing(sensors, **keys):
    return Tour(None, [], sensors=sensors, **keys).halt()


def warned_m(tour, at_m):
    return abs(at_m - tour.sounded()[0])


@pytest.mark.parametrize("sensors", SENSORS)
def test_so_many_metres_ahead(sensors):
    tour = standing(sensors).set_boundary(400)
    assert (tour.now_shows(frames.TARGET_MM), tour.now_shows(frames.TARGET_KIND)) == (
        400_000,
        frames.BOUNDARY,
    )
    assert NEEDED_M < warned_m(tour.to(430, 10), 400) < 2 * NEEDED_M
    assert tour.sounded(OVERRUN_SIGNAL)[0] == pytest.approx(403, abs=6)
    assert tour.halt().now_shows(frames.ALARM) == frames.URGENT
    assert tour.set_boundary(None).halt().now_shows(frames.ALARM) == frames.NO_ALARM


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("sensors", SENSORS)
def test_here_is_left_in_silence_either_way_and_is_guarded_on_the_way_back(sensors, way):
    tour = standing(sensors, at_m=-30).to(-2, 2).halt().set_boundary(0)
    here_m = tour.at_m
    assert not (tour if way > 0 else tour.turn()).to(500 * way, 10).sounded()
    assert not tour.halt().sounded()
    # Coming back from beyond it, the far end leads. A wheel alone must allow for that on either side.
    head_m = here_m + (40 if way > 0 else 0)
    tour.turn().to(here_m - 30 * way, 10)
    assert NEEDED_M < warned_m(tour, head_m) < 2 * NEEDED_M + (80 if sensors == "wheel" else 0)
    assert tour.sounded(OVERRUN_SIGNAL)


def test_ahead_counts_from_the_end_that_leads():
    tour = standing("wheel reverser").turn().halt().set_boundary(300).to(-320, 10)
    assert tour.sounded(OVERRUN_SIGNAL)[0] == pytest.approx(-302, abs=3)


def test_round_a_bend_it_stays_where_it_was_set_through_a_long_run_away_and_back():
    tour = standing("gnss", path=circle(400)).set_boundary(700)
    assert not tour.to(500, 10).sounded()
    assert not tour.halt().turn().to(-300, 15).sounded()
    assert NEEDED_M < warned_m(tour.halt().turn().to(720, 10), 700) < 2 * NEEDED_M
    assert tour.sounded(OVERRUN_SIGNAL)[0] == pytest.approx(700, abs=15)


def test_fixes_that_come_late_pin_it_all_the_same():
    tour = Tour(None, [], sensors="gnss wheel")
    tour.has_fixes = False
    tour.halt().set_boundary(0).to(100, 5).has_fixes = True
    tour.to(200).halt().turn().to(30, 10)
    assert NEEDED_M < warned_m(tour, 40) < 2 * NEEDED_M


def restarted(tour, folder, off_m=0.0):
    """The job is stored as the unit stores it. Meanwhile the vehicle has been moved."""
    again = Tour(None, [], tour.path, tour.at_m + off_m, tour.way, tour.speed_ms, tour.sensors)
    again.facing = tour.facing
    Job(f"{folder}/", "").start(again.core)
    return again


def storing(tour, folder):
    job, step = Job(f"{folder}/", ""), tour.step
    job.start(tour.core)
    tour.step = lambda wanted_ms: (step(wanted_ms), job.save_if_due())
    return tour


@pytest.mark.parametrize("sensors", SENSORS)
def test_it_outlives_a_restart(sensors, tmp_path):
    tour = storing(standing(sensors), tmp_path).set_boundary(600).to(150, 10).halt()
    again = restarted(tour, tmp_path).halt().to(590, 10)
    assert NEEDED_M < warned_m(again, 600) < 2 * NEEDED_M
    assert not again.faulted()


def test_once_cleared_it_stays_cleared(tmp_path):
    tour = storing(standing("wheel"), tmp_path).set_boundary(100).set_boundary(None)
    assert not restarted(tour, tmp_path).to(150, 5).sounded()
    assert not list(tmp_path.iterdir())


def test_fixes_find_it_again_after_the_vehicle_was_moved_or_restarted_on_the_move(tmp_path):
    tour = storing(standing("gnss"), tmp_path).set_boundary(900).to(100, 10)
    again = restarted(tour, tmp_path, 400).to(890)
    assert again.faulted()[1] < 530
    assert NEEDED_M < warned_m(again, 900) < 2 * NEEDED_M


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_wheel_alone_says_that_it_is_lost_after_a_restart_on_the_move_or_with_a_damaged_file(
    tmp_path, is_damaged
):
    tour = storing(standing("wheel"), tmp_path).set_boundary(900).to(100, 10)
    if is_damaged:
        tour.halt()
        (tmp_path / "boundary.bin").write_bytes(b"BPBD" + bytes(30))
    again = restarted(tour, tmp_path).halt(20)
    assert again.now_shows(frames.SIGNALS) == frames.POSITION_LOST_SIGNAL


def test_a_long_loss_of_the_speed_loses_it_until_the_fixes_are_back():
    tour = standing("gnss").set_boundary(9000).to(100, 10)
    tour.has_fixes = False
    assert tour.to(300).faulted()
    tour.has_fixes = True
    assert not tour.to(400).to(420).faulted()
    assert tour.now_shows(frames.TARGET_MM) == pytest.approx(8_580_000, rel=0.01)


def test_a_cold_start_with_no_fix_for_a_minute_is_followed_by_no_false_alarm():
    tour = standing("gnss").set_boundary(600).to(100, 10).halt()
    tour.has_fixes = False
    assert tour.halt(60).faulted()
    tour.has_fixes = True
    assert not tour.halt(6).to(200, 10).word(frames.SIGNALS).any()


def test_from_far_away_it_is_carried_by_the_distance_run():
    tour = standing("gnss").set_boundary(0).to(100, 10)
    tour.off = 14_000
    assert tour.to(300).now_shows(frames.TARGET_MM) == frames.UNKNOWN
    assert not tour.sounded()


def test_a_checkpoint_holds_all_that_it_needs():
    tour = standing("gnss").set_boundary(200).to(80, 8).halt().turn().to(20, 8).halt().turn().to(210, 8)
    assert all(tour.resumes_alike(cycle) for cycle in (90, 333))


@pytest.mark.parametrize("bearing_deg", [20, 45, 135])
@pytest.mark.parametrize("ahead_m", [1000, 9000])
def test_a_far_boundary_keeps_its_place_on_any_bearing(ahead_m, bearing_deg):
    tour = standing("gnss wheel reverser", path=bent(0, bearing_deg)).set_boundary(ahead_m).to(150, 9)
    left_m = ahead_m - tour.at_m
    assert left_m - 15 < tour.now_shows(frames.TARGET_MM) / 1000 <= left_m


@pytest.mark.parametrize("sensors", ["wheel reverser", "gnss wheel reverser"])
def test_a_reverser_that_is_thrown_before_the_first_halt_turns_the_vehicle_round(sensors):
    tour = standing(sensors).set_boundary(0).to(300, 10).to(355, 1)
    tour.facing = -1
    tour.halt().way = -1
    assert warned_m(tour.to(-30, 10), 40) > NEEDED_M


def test_a_short_first_move_does_not_put_the_boundary_behind():
    tour = standing("gnss", at_m=-30).to(-2, 2).halt().turn().set_boundary(300)
    at_m = tour.at_m - 300
    assert warned_m(tour.to(tour.at_m - 3, 1).halt().to(at_m - 30, 10), at_m) > NEEDED_M


def test_without_fixes_on_a_bend_the_boundary_is_not_taken_to_lie_beside_the_track():
    tour = standing("gnss wheel reverser", path=circle(300)).set_boundary(0).to(400, 10).halt().turn()
    tour.to(200, 10).has_fixes = False
    assert tour.to(-30).now_shows(frames.SIGNALS) & OVERRUN_SIGNAL


def test_a_vehicle_that_was_moved_nearer_while_off_finds_the_boundary_on_the_move(tmp_path):
    tour = storing(standing("gnss wheel reverser"), tmp_path).set_boundary(900).to(100, 10).halt()
    again = restarted(tour, tmp_path, 300)
    again.has_fixes = False
    again.halt().to(again.at_m + 20, 5).has_fixes = True
    assert NEEDED_M < warned_m(again.to(950, 10), 900) < 3 * NEEDED_M
