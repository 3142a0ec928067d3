"""Notices on the core: on a line, and by coordinates with no line at all."""

import math
from datetime import UTC, datetime, timedelta

import pytest

from brakepoint import Notice
from brakepoint_firmware import frames
from brakepoint_firmware.frames import BOUNDARY_SIGNAL, LIMIT_SIGNAL, OVERRUN_SIGNAL, OVERSPEED_SIGNAL
from touring import Tour, circle, degrees, mean_stop_m, route

LINE = route(complex, 3000)
NOON = datetime(2027, 3, 14, 12, tzinfo=UTC)


def at(point, limit_kmh=0, radius_m=0.0):
    return Notice(limit_kmh, "", None, None, *degrees(complex(point)), radius_m)


def in_time(sounded, target_m, needed_m):
    return needed_m <= abs(target_m - sounded[0]) <= 2 * needed_m


@pytest.mark.parametrize("line", [None, LINE])
@pytest.mark.parametrize("speed_ms", [5.6, 12, 22])
def test_a_boundary_by_coordinates_is_called_in_time_and_not_twice_as_early(line, speed_ms):
    start_m = 1000 - 3 * mean_stop_m(speed_ms) - 30
    tour = Tour(line, [at(1000)], at_m=start_m, speed_ms=speed_ms, sensors="recording").to(1030)
    assert in_time(tour.where(tour.word(frames.ADVICE) == frames.BRAKE), 1000, mean_stop_m(speed_ms))
    assert in_time(tour.sounded(), 1000, mean_stop_m(speed_ms))
    assert tour.sounded(OVERRUN_SIGNAL)[0] == pytest.approx(1003, abs=4)
    assert tour.now_shows(frames.PERMITTED_MM_S) == 0
    assert tour.halt(20).now_shows(frames.ALARM) == frames.URGENT


def test_round_a_bend_the_call_is_still_in_time():
    path = circle(120)
    tour = Tour(None, [at(path(400))], path, 100, speed_ms=14).to(420)
    assert in_time(tour.sounded(), 400, mean_stop_m(14))
    assert tour.sounded(OVERRUN_SIGNAL)


def test_what_lies_behind_or_far_off_is_silent_and_what_is_passed_beside_leaves_no_overrun():
    assert not Tour(None, [at(-40), at(900j), at(20_000)], speed_ms=15).to(200).sounded()
    tour = Tour(None, [at(300 + 60j), at(300 + 60j, 10)], speed_ms=15).to(400)
    assert not tour.sounded(OVERRUN_SIGNAL | OVERSPEED_SIGNAL)
    assert tour.now_shows(frames.ALARM) == frames.NO_ALARM


def test_before_the_way_is_known_a_boundary_close_by_is_ahead():
    assert Tour(None, [at(7)]).halt(2).to(6, 2).sounded(BOUNDARY_SIGNAL)


def test_backing_away_ends_an_overrun_and_the_boundary_is_guarded_from_its_other_side():
    tour = Tour(None, [at(100)], speed_ms=8, sensors="gnss wheel reverser").to(300).halt().turn().to(250, 8)
    assert not tour.sounded()
    # The far end leads now, 40 m beyond the cab.
    assert in_time(tour.to(120).sounded(), 140, mean_stop_m(8))


def test_a_lost_fix_is_announced_and_the_boundary_is_guarded_meanwhile():
    tour = Tour(None, [at(1900)], speed_ms=20, sensors="gnss wheel")
    tour.has_fixes = False
    assert tour.to(60).faulted()
    tour.has_fixes = True
    tour.to(150).has_fixes = False
    assert 1300 < tour.to(1890).faulted()[0] < 1700
    assert 1900 - tour.sounded()[0] > mean_stop_m(20)


def test_fixes_that_jump_back_do_not_put_the_alarm_off():
    tour = Tour(None, [at(500)], speed_ms=15).to(290)
    tour.off = -120
    assert in_time(tour.to(365).sounded(), 500, mean_stop_m(15))


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("notice", [Notice(18, "", 1400, 1600), at(1500, 18, 100)])
@pytest.mark.parametrize("line", [LINE, None])
def test_a_limit_is_met_in_time_and_holds_until_the_tail_is_through(line, notice, way):
    if line is None and notice.from_m:
        notice = at(1500 + 5j, 18, 100)
    tour = Tour(line, [notice], at_m=1500 - 450 * way, way=way, speed_ms=15).to(1500 + 200 * way)
    assert in_time(tour.sounded(LIMIT_SIGNAL), 1500 - 100 * way, mean_stop_m(15, 5))
    limited_m = tour.where(tour.word(frames.LIMIT_MM_S) == 5000)
    assert limited_m == pytest.approx((1500 - 100 * way, 1500 + 140 * way), abs=3)
    assert tour.sounded(OVERSPEED_SIGNAL)
    assert tour.now_shows(frames.ALARM) == frames.NO_ALARM


def test_the_permitted_speed_falls_towards_a_notice():
    tour = Tour(LINE, [Notice(18, "", 1400, 1600)], at_m=1250, speed_ms=5).to(1300)
    # With no margin, 100 m before it, the speed v has 1.5 v + (v^2 - 25) / 2 = 100.
    assert 0.75 < tour.now_shows(frames.PERMITTED_MM_S) / 1000 / (math.sqrt(227.25) - 1.5) < 1
    assert (tour.now_shows(frames.TARGET_KIND), tour.now_shows(frames.TARGET_SPEED_MM_S)) == (
        frames.LOWER_LIMIT,
        5000,
    )
    assert not tour.sounded()


def test_a_limit_that_is_already_met_does_not_hide_a_lower_one_behind_it():
    tour = Tour(None, [at(1340, 72, 10), at(1510, 10, 10)], at_m=1150, speed_ms=20).to(1350)
    assert in_time(tour.sounded(LIMIT_SIGNAL), 1500, mean_stop_m(20, 2.8))


def test_limits_on_both_sides_of_a_boundary_do_not_hide_it_from_the_permitted_speed():
    notices = [Notice(140, "", 1400, 1410), Notice(0, "", 1500, 1510), Notice(20, "", 2400, 2410)]
    tour = Tour(LINE, notices, at_m=1000, speed_ms=20, max_speed_kmh=160).to(1100)
    assert mean_stop_m(tour.now_shows(frames.PERMITTED_MM_S) / 1000) < 400


def test_of_many_limits_the_one_that_needs_the_brake_first_is_called():
    notices = [
        Notice(65, "", 1300, 1310),
        Notice(60, "", 1350, 1360),
        Notice(7.2, "", 1400, 1410),
        at(2500, 5),
    ]
    tour = Tour(LINE, notices, at_m=900, speed_ms=19).to(1300)
    assert 1400 - tour.sounded()[0] > mean_stop_m(19, 2)


def test_the_lines_own_target_shows_where_it_is_nearer_and_a_limit_past_a_boundary_never():
    line = route(complex, 3000, {1200: {"stop": "A"}})
    tour = Tour(line, [Notice(0, "", 1500), Notice(10, "", 1600)], at_m=1000, speed_ms=3).to(1020)
    assert tour.now_shows(frames.TARGET_KIND) == frames.STATION
    tour = Tour(line, [Notice(0, "", 1500), Notice(10, "", 1600)], at_m=1300, speed_ms=3).to(1320)
    assert (tour.now_shows(frames.TARGET_KIND), tour.now_shows(frames.TARGET_MM)) == (
        frames.BOUNDARY,
        pytest.approx(180_000, abs=1500),
    )


def test_a_notice_for_one_direction_leaves_the_other_alone():
    notices = [Notice(0, "", 1400, direction=-1)]
    assert not Tour(LINE, notices, at_m=1200, speed_ms=10).to(1500).sounded()
    assert Tour(LINE, notices, at_m=1600, way=-1, speed_ms=10).to(1390).sounded(OVERRUN_SIGNAL)


def test_an_alarm_for_a_notice_outlasts_the_loss_of_the_speed_and_the_place():
    tour = Tour(LINE, [Notice(0, "", 1400)], at_m=1100, speed_ms=15).to(1300)
    tour.has_fixes = False
    assert (tour.to(1800).word(frames.ALARM) == frames.URGENT).all()


def test_off_its_line_the_unit_guards_a_notice_by_its_coordinates():
    tour = Tour(
        LINE, [at(1000), at(1000 + 500j, 18, 50)], lambda along_m: 1000 + 1j * along_m, 200, speed_ms=15
    )
    assert in_time(tour.to(470).sounded(), 450, mean_stop_m(15, 5))
    assert tour.now_shows(frames.LIMIT_MM_S) == 5000
    assert tour.to(700).halt().now_shows(frames.ALARM) == frames.NO_ALARM


@pytest.mark.parametrize(
    ("from_h", "until_h", "clock_h", "applies"),
    [(-2, 2, 0, True), (-4, -2, 0, False), (2, 4, 0, False), (-4, -2, None, True), (2, 4, -1024 * 168, True)],
)
def test_a_dated_notice_applies_in_its_time_and_where_the_date_is_unknown(from_h, until_h, clock_h, applies):
    """The last is a receiver that has lost count of its weeks."""
    dates = {"valid_from": NOON + timedelta(hours=from_h), "valid_until": NOON + timedelta(hours=until_h)}
    tour = Tour(LINE, [Notice(0, "", 1400, **dates)], at_m=1280, speed_ms=10, now=NOON)
    tour.now = clock_h is not None and NOON + timedelta(hours=clock_h)
    assert bool(tour.to(1380).sounded()) == applies


def test_a_notice_begins_on_time_in_a_tunnel():
    notices = [Notice(18, "", 0, 3000, valid_from=NOON + timedelta(minutes=1))]
    tour = Tour(
        LINE, notices, at_m=100, speed_ms=10, sensors="gnss wheel", now=NOON + timedelta(seconds=40)
    ).to(150)
    tour.has_fixes = False
    assert tour.to(400).sounded(OVERSPEED_SIGNAL)[0] == pytest.approx(300, abs=3)


def test_a_frame_of_the_first_release_is_still_taken():
    tour = Tour(None, [at(300)], speed_ms=10).to(250)
    again = Tour(None, [at(300)])
    assert [list(again.core.step(frame[: frames.FIRST_INPUT_WORDS])) for frame in tour.inputs] == tour.outputs


def test_a_checkpoint_holds_all_that_the_notices_need():
    tour = Tour(LINE, [Notice(18, "", 1300, 1320), at(1400), at(1400 + 200j)], at_m=1100, speed_ms=12).to(
        1420
    )
    assert tour.resumes_alike(137)


def test_a_vehicle_that_creeps_from_halt_to_halt_is_seen_to_overrun():
    tour = Tour(None, [at(30)], sensors="gnss wheel reverser").halt()
    for at_m in range(4, 33, 4):
        tour.to(at_m, 1.5).halt()
    assert tour.halt(10).now_shows(frames.SIGNALS) & (OVERRUN_SIGNAL | BOUNDARY_SIGNAL)
