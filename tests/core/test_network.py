"""Forks, loops and rings: the unit obeys the strictest of the places that fit, until one is left."""

import math

import numpy as np
import pytest

from brakepoint import Notice, build_tables, load_vehicle, read_line, read_run
from brakepoint.rings import is_ring
from brakepoint.tables.container import open_tables
from brakepoint_firmware import frames
from brakepoint_firmware.cab.alarm import Alarm
from brakepoint_firmware.core import Core
from brakepoint_firmware.frames import BOUNDARY_SIGNAL, LIMIT_SIGNAL, OVERRUN_SIGNAL, STATION_SIGNAL, UNKNOWN
from brakepoint_sim.replay import replay
from support import CASES
from touring import Tour, bent, circle, mean_stop_m, network, route

BRANCH = bent(1000, 30)
MAIN = route(complex, 3000, name="main")
LAP_M = 1200
ROUND = circle(LAP_M / math.tau)


def branch(length_m=2000, name="branch", **marks):
    return route(BRANCH, length_m, {int(at[3:]): values for at, values in marks.items()}, name)


SLOW_BRANCH = branch(at_1020={"limit_kmh": 18})


def case(name):
    folder = CASES / "network"
    return replay(
        read_run(folder / f"{name}-run.csv"), load_vehicle("tram"), read_line(folder / f"{name}-line.csv")
    )


def test_on_a_loop_the_tram_is_on_the_return_leg_and_is_warned_for_its_limit():
    ride = case("loop-wrong-leg")
    position_m, cycle = ride["position_m"], ride.cycle_at(1.0)
    assert position_m[cycle] == pytest.approx(1253, abs=2)
    assert (np.diff(position_m[cycle:]) > 0).all()
    assert position_m[ride["advice"] == "brake"][0] <= 1770
    assert (ride["alarm"][position_m >= 1770] == "urgent").all()


def test_a_rings_seam_is_crossed_with_no_fault_and_its_first_stop_is_called():
    ride = case("ring-seam")
    found = slice(ride.cycle_at(1.0), None)
    assert set(ride["faults"][found]) == {""}
    assert ride["safe_m"][found] == pytest.approx(108, abs=4)
    assert ride["position_m"][ride["advice"] == "brake"][0] == pytest.approx(1507, abs=5)
    assert ride["position_m"][-1] == pytest.approx(1000 + 62 * 12.5 - 1576, abs=3)


@pytest.mark.parametrize("routes", [(MAIN, SLOW_BRANCH), (SLOW_BRANCH, MAIN)])
@pytest.mark.parametrize("off_m", [0, 10, -10])
def test_before_a_fork_the_stricter_route_is_obeyed_and_one_not_taken_leaves_no_alarm(routes, off_m):
    tour = Tour(network(*routes), at_m=700, speed_ms=15)
    tour.off = 1j * off_m
    first_m, last_m = tour.to(1250).sounded()
    assert mean_stop_m(15, 5) < 1020 - first_m < 2 * mean_stop_m(15, 5)
    assert last_m < 1160
    assert (tour.now_shows(frames.ROUTE), tour.now_shows(frames.PLACES)) == (routes.index(MAIN), 1)
    assert tour.now_shows(frames.POSITION_MM) == pytest.approx(1_250_000, abs=4000)
    assert not tour.to(1300).word(frames.SIGNALS).any()


@pytest.mark.parametrize("routes", [(MAIN, SLOW_BRANCH), (SLOW_BRANCH, MAIN)])
def test_on_the_fork_that_is_taken_the_alarm_has_no_break(routes):
    tour = Tour(network(*routes), path=BRANCH, at_m=700, speed_ms=15).to(910).to(1130)
    assert (tour.word(frames.ALARM) == frames.URGENT).all()
    assert tour.now_shows(frames.ROUTE) == routes.index(SLOW_BRANCH)


@pytest.mark.parametrize("is_first", [True, False])
@pytest.mark.parametrize("is_taken", [True, False])
def test_an_overrun_begins_only_once_it_is_sure(is_first, is_taken):
    works = branch(at_1010={"limit_kmh": 0}, at_1011={})
    routes = (works, MAIN) if is_first else (MAIN, works)
    tour = (
        Tour(network(*routes), path=BRANCH if is_taken else complex, at_m=850, speed_ms=10).to(950).to(1150)
    )
    assert tour.sounded(BOUNDARY_SIGNAL)
    assert bool(tour.sounded(OVERRUN_SIGNAL)) == is_taken
    assert (tour.word(frames.ALARM) == frames.URGENT).all() == is_taken


@pytest.mark.parametrize("is_first", [True, False])
def test_a_route_that_ends_on_shared_track_is_left_behind(is_first):
    short = route(complex, 1000, name="short")
    tour = Tour(network(*((short, MAIN) if is_first else (MAIN, short))), at_m=850, speed_ms=10).to(1100)
    assert tour.sounded(BOUNDARY_SIGNAL)
    assert not tour.sounded(OVERRUN_SIGNAL)
    assert not tour.to(1120).word(frames.SIGNALS).any()
    assert tour.now_shows(frames.POSITION_MM) == pytest.approx(1_120_000, abs=2000)


def test_the_safe_distance_allows_for_the_other_routes_descent():
    falling = branch(**{f"at_{at_m}": {"gradient_permil": -40} for at_m in range(1000, 2000, 100)})
    alone, shared = (
        Tour(line, at_m=700, speed_ms=20, path=BRANCH).to(990) for line in (falling, network(MAIN, falling))
    )
    level = Tour(MAIN, at_m=700, speed_ms=20).to(990)
    assert alone.now_shows(frames.SAFE_MM) > 1.3 * level.now_shows(frames.SAFE_MM)
    assert 0.97 < shared.now_shows(frames.SAFE_MM) / alone.now_shows(frames.SAFE_MM) < 1.15
    far = Tour(network(MAIN, falling), at_m=100, speed_ms=20).to(200)
    level = Tour(MAIN, at_m=100, speed_ms=20).to(200)
    assert far.now_shows(frames.SAFE_MM) == pytest.approx(level.now_shows(frames.SAFE_MM), rel=0.01)


def test_routes_with_and_without_doubts_each_keep_their_own_gradients():
    rough = route(lambda at_m: at_m + 900j, 2000, name="rough", gradient_permil=30, gradient_sd_permil=5)
    alone = Tour(MAIN, at_m=500, speed_ms=15).to(600).now_shows(frames.SAFE_MM)
    for routes in ((rough, MAIN), (MAIN, rough)):
        tour = Tour(network(*routes), at_m=500, speed_ms=15).to(600)
        assert tour.now_shows(frames.SAFE_MM) == pytest.approx(alone, rel=0.02)


def test_another_routes_station_is_called_and_a_halt_serves_it():
    line = network(MAIN, branch(at_100={"limit_kmh": 70}, at_200={"stop": "Far"}, at_600={"stop": "A"}))
    assert 660 - Tour(line, at_m=350, speed_ms=15).to(700).sounded(STATION_SIGNAL)[0] > mean_stop_m(15)
    tour = Tour(line, at_m=500, speed_ms=5).to(575).halt()
    assert tour.now_shows(frames.TARGET_KIND) == frames.BOUNDARY
    assert not tour.to(750, 12).sounded()


def test_a_notice_holds_on_each_route_that_shares_its_track_and_on_no_other():
    line = network(MAIN, branch())
    on_trunk, on_branch = Notice(18, "", 500, 520, route="branch"), Notice(0, "", 1200, route="branch")
    tour = Tour(line, [on_trunk, on_branch], at_m=200, speed_ms=15)
    assert 500 - tour.to(600).sounded(LIMIT_SIGNAL)[0] > mean_stop_m(15, 5)
    assert not tour.to(1150).to(1300).sounded()
    early = Tour(line, [Notice(0, "", 1100, route="branch")], at_m=800, speed_ms=15).to(990)
    assert 1100 - early.sounded(BOUNDARY_SIGNAL)[0] > mean_stop_m(15)


def test_it_finds_itself_again_after_a_diversion_and_says_so_meanwhile():
    def round_the_block(at_m):
        return at_m + 1j * max(200 - abs(at_m - 900) * 0.7, 0)

    tour = Tour(network(MAIN, SLOW_BRANCH), path=round_the_block, at_m=500, speed_ms=12, sensors="recording")
    lost_m, found_m = tour.to(550).to(1400).faulted()
    assert 620 < lost_m < 850 < found_m < 1250
    assert tour.faulted(frames.OFF_LINE)
    assert tour.now_shows(frames.POSITION_MM) == pytest.approx(1_400_000, abs=5000)


def test_a_route_that_was_ruled_out_is_taken_up_when_the_fixes_lead_onto_it():
    merging = route(lambda at_m: BRANCH(at_m) + 1j * max(500 - at_m, 0), 2000, name="merging")
    tour = Tour(network(MAIN, merging), path=BRANCH, at_m=200, speed_ms=15)
    assert tour.to(900).now_shows(frames.PLACES) == 1
    assert tour.to(1200).now_shows(frames.ROUTE) == 1


def test_of_two_tracks_the_one_that_runs_this_way_leads_and_so_again_after_turning_round():
    back = route(lambda at_m: 3000 - at_m + 3j, 3000, name="back")
    tour = Tour(network(back, MAIN), at_m=1000, speed_ms=8, sensors="gnss wheel reverser")
    tour.off = 2.5j
    assert tour.to(1050).now_shows(frames.ROUTE) == 1
    assert tour.halt().turn().to(950, 8).now_shows(frames.ROUTE) == 0
    assert not tour.faulted()


def test_a_crossing_route_is_no_place_for_the_train():
    across = route(lambda at_m: 1010 + 1j * (at_m - 500), 1000, name="across")
    tour = Tour(network(across, MAIN), at_m=1000, speed_ms=10).to(1100)
    assert set(tour.word(frames.ROUTE)) == {UNKNOWN, 1}


def test_where_more_places_fit_than_it_has_room_for_it_says_that_it_has_none():
    def coil(at_m):
        return circle(100)(at_m) + at_m * 1e-3

    tour = Tour(route(coil, 3900, step_m=20), path=coil, at_m=100, speed_ms=8).to(200)
    assert (tour.word(frames.FAULTS) & frames.NO_POSITION).all()


def test_a_stop_that_the_driver_chose_places_it_without_fixes():
    tour = Tour(network(MAIN, SLOW_BRANCH), sensors="wheel", at_m=300).halt().tell(300, 1).to(400, 10)
    assert (tour.now_shows(frames.ROUTE), tour.now_shows(frames.POSITION_MM)) == (
        0,
        pytest.approx(400_000, abs=3000),
    )
    assert tour.tell(900, 0).to(401).faulted()


def test_without_a_speed_for_long_every_place_is_given_up():
    tour = Tour(network(MAIN, SLOW_BRANCH), at_m=100, speed_ms=10).to(200)
    tour.has_fixes = False
    assert tour.to(400).now_shows(frames.PLACES) == 0
    tour.has_fixes = True
    assert tour.to(500).now_shows(frames.PLACES) == 2


@pytest.mark.parametrize("way", [1, -1])
def test_lap_after_lap_of_a_ring_its_limit_and_a_notice_come_round(way):
    ring = route(ROUND, LAP_M, {100: {"limit_kmh": 18}}, step_m=20)
    tour = (
        Tour(ring, [Notice(18, "", 1150, 1160)], ROUND, 600, way, 20)
        .to(600 + 40 * way)
        .to(600 + 2 * LAP_M * way)
    )
    assert not tour.faulted(-1)
    assert np.count_nonzero(np.diff(tour.word(frames.LIMIT_MM_S)) < 0) == 4
    assert tour.now_shows(frames.POSITION_MM) == pytest.approx(600_000, abs=4000)


def test_a_ring_that_is_not_the_leader_crosses_its_seam_too():
    ring = route(lambda at_m: ROUND(at_m) + 3j, LAP_M, {300: {"limit_kmh": 18}}, "ring", step_m=20)
    arc = route(lambda at_m: ROUND(at_m - 400), 1000, name="arc", step_m=20)
    tour = Tour(network(arc, ring), path=ROUND, at_m=-200, speed_ms=15).to(290)
    assert (tour.now_shows(frames.ROUTE), tour.now_shows(frames.PLACES)) == (0, 2)
    assert 300 - tour.sounded()[0] > mean_stop_m(15, 5)


def test_only_a_line_that_goes_on_as_it_came_is_a_ring():
    assert is_ring(route(ROUND, LAP_M, step_m=20))
    assert not is_ring(route(ROUND, LAP_M - 30, step_m=20))
    assert not is_ring(read_line(CASES / "network" / "loop-wrong-leg-line.csv"))


def test_a_checkpoint_holds_all_that_a_network_needs():
    tour = Tour(network(SLOW_BRANCH, MAIN), [Notice(40, "", 1150, 1160)], at_m=800, speed_ms=15).to(1200)
    assert all(tour.resumes_alike(cycle) for cycle in (11, 100, 233))


@pytest.mark.parametrize("is_first", [True, False])
def test_the_open_end_of_any_route_that_fits_gets_its_notice(is_first):
    short = route(complex, 700, {700: {"open_end": True}}, name="short")
    tour = Tour(network(short, MAIN) if is_first else network(MAIN, short), at_m=200, speed_ms=15).to(690)
    assert mean_stop_m(15) < 700 - tour.sounded(frames.OPEN_END_SIGNAL)[0] < 3 * mean_stop_m(15)


@pytest.mark.parametrize("is_first", [True, False])
def test_a_station_that_was_passed_on_a_change_of_leader_is_still_called(is_first):
    taken = branch(at_1010={"stop": "A", "stop_tolerance_m": 150})
    line = network(taken, MAIN) if is_first else network(MAIN, taken)
    tour = Tour(line, path=BRANCH, at_m=900, speed_ms=5).to(1159)
    assert tour.sounded(STATION_SIGNAL) == pytest.approx((1160 - mean_stop_m(5), 1159), abs=4)


def test_of_another_routes_two_close_stations_the_one_that_allows_less_is_called():
    close = branch(at_600={"stop": "A", "stop_tolerance_m": 150}, at_630={"stop": "B"})
    tour = Tour(network(MAIN, close), at_m=400, speed_ms=10).to(690)
    assert 690 - tour.sounded(STATION_SIGNAL)[0] > mean_stop_m(10)


def test_a_boundary_that_was_passed_without_a_place_sounds_once_the_place_is_found():
    closed = branch(at_1400={"stop": "Works", "stop_kind": "boundary"})
    tour = Tour(network(closed, MAIN), path=BRANCH, at_m=1100, speed_ms=10).to(1200)
    tour.has_fixes = False
    assert tour.to(1450).faulted()
    tour.has_fixes = True
    assert tour.to(1600).now_shows(frames.SIGNALS) & OVERRUN_SIGNAL


def test_a_boundarys_notice_behind_the_train_is_silent_on_every_route():
    tour = Tour(network(MAIN, branch()), [Notice(0, "", 300)], at_m=360).halt()
    assert not tour.to(700, 8).sounded()


def test_a_notice_for_the_whole_ring_never_lifts():
    ring = route(ROUND, LAP_M, step_m=20)
    tour = Tour(ring, [Notice(18, "", 0, LAP_M)], ROUND, 900, speed_ms=10).to(1000).to(1800)
    assert set(tour.word(frames.LIMIT_MM_S)) == {5000}


def test_many_slight_limits_of_another_route_do_not_hide_a_low_one():
    steps = {f"at_{600 + 10 * step}": {"limit_kmh": 79 - step} for step in range(10)}
    tour = Tour(network(MAIN, branch(**steps, at_700={"limit_kmh": 20})), at_m=200, speed_ms=19).to(700)
    assert 700 - tour.sounded()[0] > mean_stop_m(19, 5.6)


def test_after_a_reversal_that_only_fixes_show_every_route_is_taken_up_again():
    tour = Tour(network(MAIN, branch(at_1100={"limit_kmh": 10})), at_m=1000, way=-1, speed_ms=8).to(980)
    tour.halt().turn().path = BRANCH
    assert 1060 - tour.to(1060, 10).sounded(LIMIT_SIGNAL)[0] > mean_stop_m(10, 2.8)  # the cab trails by 40 m


def test_a_train_that_leaves_its_route_takes_up_all_that_share_the_new_track():
    leaving = route(lambda at_m: bent(600, -35)(at_m) + 1j * max(500 - at_m, 0), 1200, name="leaving")
    tour = Tour(
        network(leaving, MAIN, SLOW_BRANCH),
        path=lambda at_m: BRANCH(at_m) + 1j * max(500 - at_m, 0),
        at_m=400,
        speed_ms=12,
    )
    assert 1020 - tour.to(1100).sounded()[0] > mean_stop_m(12, 5)


def test_before_an_open_end_the_route_that_goes_on_is_taken_up():
    ending = route(complex, 1000, {1000: {"open_end": True}}, "ending")
    onward = route(lambda at_m: complex(at_m + 700), 1000, {340: {"limit_kmh": 18}}, "onward")
    tour = Tour(network(ending, onward), at_m=600, speed_ms=15).to(650).to(1100)
    assert 1040 - tour.sounded()[0] > mean_stop_m(15, 5)
    assert not tour.faulted()


def test_giving_one_place_up_forgets_nothing_of_the_others():
    down = bent(1100, -30)
    falling = route(down, 2000, {at_m: {"gradient_permil": -40} for at_m in range(1100, 2000, 100)}, "down")
    line = network(MAIN, route(bent(900, 30), 2000, name="early"), falling, route(complex, 2500, name="on"))
    alone, shared = (
        Tour(each, path=down, at_m=850, speed_ms=20).to(920).to(1050) for each in (falling, line)
    )
    assert set(shared.word(frames.PLACES)) == {4, 3}
    assert (shared.word(frames.SAFE_MM) > 0.95 * alone.word(frames.SAFE_MM)).all()


@pytest.mark.parametrize("is_notice", [False, True])
def test_a_boundary_passed_in_every_place_is_an_overrun_and_the_next_sounds_anew(is_notice):
    closed = {} if is_notice else {300: {"limit_kmh": 0}, 301: {}}
    line = network(route(complex, 600, closed, "one"), route(complex, 600, closed, "other"))
    tour = Tour(line, [Notice(0, "", 300)] * is_notice, at_m=200, speed_ms=10).to(305).to(340)
    assert (tour.word(frames.SIGNALS) & OVERRUN_SIGNAL).all()
    assert (tour.word(frames.ADVICE) == frames.BRAKE).all()
    assert tour.resumes_alike(101)
    assert mean_stop_m(10) < 600 - tour.halt().to(590, 10).sounded(BOUNDARY_SIGNAL)[0] < 2 * mean_stop_m(10)


def test_an_overrun_that_had_to_wait_is_advised_against_until_the_stand():
    works = branch(at_1010={"limit_kmh": 0}, at_1011={})
    tour = Tour(network(works, MAIN), path=BRANCH, at_m=900, speed_ms=10).to(1000).to(1150)
    assert (tour.word(frames.ADVICE) == frames.BRAKE).all()


@pytest.mark.parametrize("is_taken", [True, False])
def test_a_notice_past_a_fork_begins_an_overrun_only_once_it_is_sure(is_taken):
    path = BRANCH if is_taken else complex
    tour = Tour(network(branch(), MAIN), [Notice(0, "", 1030)], path, at_m=900, speed_ms=10)
    tour.off = 8j
    assert bool(tour.to(1150).sounded(OVERRUN_SIGNAL)) == is_taken


def test_silencing_the_alarm_for_another_routes_end_does_not_silence_that_for_its_own():
    line = network(route(complex, 1100, name="long"), route(complex, 1000, name="short"))
    tour, alarm, heard = Tour(line, at_m=750, speed_ms=15).to(1090), Alarm(), []
    for output, at_m in zip(tour.outputs, tour.places_m, strict=True):
        alarm.update(output, at_m > 880)
        heard.append(alarm.buzzer and at_m > 880)
    assert mean_stop_m(15) < 1100 - tour.where(np.array(heard))[0] < 1.3 * mean_stop_m(15)


def test_another_routes_limit_ends_with_the_tail_of_todays_formation():
    line = network(*(route(complex, 800, {300: {"limit_kmh": 10}, 320: {}}, name) for name in "ab"))
    heritage, tour = load_vehicle("heritage"), Tour(line, at_m=280, speed_ms=2.5)
    tour.core = Core(open_tables(build_tables(heritage, line).content), tour.fitted)
    tour.frame[frames.LOAD] = heritage.load_names.index("engine")  # 14 m long, and the longest is 114 m
    assert tour.to(330).now_shows(frames.LIMIT_MM_S) == pytest.approx(10_000 / 3.6, abs=1)
    assert not tour.to(340).to(450, 8).sounded()
