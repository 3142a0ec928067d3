"""Which notices hold, where they and the cab's boundary lie, and when one is overrun. Places are in mm."""

from array import array
from types import SimpleNamespace

import pytest

from brakepoint_firmware import frames
from brakepoint_firmware.extras.marks import Marks
from brakepoint_firmware.frames import UNKNOWN
from brakepoint_firmware.route.signs import FAR_MM
from brakepoint_firmware.setup import ANYWHERE, FIRST_NOTICE, WHILE_UNPLACED
from brakepoint_firmware.state import Checkpoint
from remembering import remembered, whole

KM = 1_000_000
LENGTH_MM, ROUTE, ORIGIN_MM = 40_000, 2, 3 * KM
POINT = (47_000_000, 8_000_000)
ALWAYS = (0, 2**30 - 1)
DAY = 10_000
MIDNIGHT_MIN = 14_400_000


def zone(from_mm, to_mm=None, speed_mm_s=0, heading=0, route=ROUTE, minutes=ALWAYS):
    return (route, from_mm, to_mm or from_mm, heading, speed_mm_s, *minutes)


def circle(radius_mm=0, speed_mm_s=0, where=ANYWHERE, minutes=ALWAYS):
    return (where, *POINT, radius_mm, speed_mm_s, *minutes)


class Aside(int):
    """A distance beside the track, which must be compared with no float."""

    def __gt__(self, other):
        return int(self) > whole(other)


class Course(SimpleNamespace):
    def __init__(self):
        super().__init__(latitude=POINT[0], knows_way=True, found_mm=KM, has_fix=False, is_standing=False)
        self.is_pushed = self.has_turned = self.may_turn = self.unsure_mm = self.gap_ms = 0
        self.doubt_mm = self.more_doubt_mm = self.since_mm = self.aside_mm = self.age_ms = self.turned_mm = 0

    def is_known(self):
        return self.knows_way

    def ahead_mm(self, *point):
        assert point == POINT
        return self.found_mm


class Scene:
    """Stands in for the pressing targets, and holds the stand-ins for all else."""

    def __init__(self, *notices, issued_min=0, ring_mm=0):
        fitted = array(
            "i", [50_000, 1, 1, 80, len(notices), issued_min, *(word for each in notices for word in each)]
        )
        self.speed = SimpleNamespace(speed_mm_s=10_000, is_moving=True)
        self.locator = SimpleNamespace(sure_heading=UNKNOWN, origin_mm=ORIGIN_MM, lag_mm=lambda: 0)
        self.course, self.ring_mm = Course(), ring_mm
        self.marks = Marks(fitted, self.speed, self.locator, self.course)

    def offer_limit(self, from_mm, to_mm, speed_mm_s):
        self.limits.append((whole(from_mm), whole(to_mm), whole(speed_mm_s)))

    def offer_boundary(self, distance_mm):
        self.boundaries.append(whole(distance_mm))

    def offer(self, route=ROUTE, **course):
        vars(self.course).update({"has_turned": False} | course)
        self.limits, self.boundaries = [], []
        self.marks.offer(self, route, self.ring_mm, LENGTH_MM)
        memory = Checkpoint((self.marks,), "STATE")
        memory.save(array("i", range(memory.words)))
        return self

    def at(self, head_mm, heading=1, **changes):
        self.locator.position_mm, self.locator.sure_heading = ORIGIN_MM + head_mm, heading
        return self.offer(**changes)

    def short_of(self, found_mm, **course):
        """The circles' centre is so far ahead of the cab."""
        return self.offer(found_mm=found_mm, **course)

    def cab(self, ahead_mm, course=(), **boundary):
        """The driver's boundary is so far ahead of the cab."""
        vars(self.marks.boundary).update({"is_set": 1, "is_clear": 1, "ahead_mm": ahead_mm} | boundary)
        return self.offer(**dict(course))

    def rival(self, head_mm, heading=1):
        self.limits, self.boundaries = [], []
        boundary_mm = self.marks.offer_on_route(self, ROUTE, head_mm, heading, self.ring_mm, LENGTH_MM)
        self.boundaries += [] if boundary_mm == FAR_MM else [boundary_mm]
        return self

    def follow(self, day=UNKNOWN, time_ms=UNKNOWN, elapsed_ms=100, set_mm=UNKNOWN, run_mm=0):
        frame = frames.blank_input()
        frame[frames.UTC_DAY], frame[frames.UTC_MS], frame[frames.SET_BOUNDARY_MM] = day, time_ms, set_mm
        self.marks.follow(frame, elapsed_ms, run_mm, LENGTH_MM)
        return self

    def stand(self):
        self.speed.speed_mm_s, self.speed.is_moving = 0, False
        return self

    def clock(self):
        return whole(self.marks.now_min), whole(self.marks.minute_ms)

    def verdict(self):
        """The boundaries offered; and whether one was passed just now, or at all."""
        return self.boundaries, self.marks.has_passed, self.marks.is_past


def ahead(*distances_mm):
    return list(distances_mm), False, False


NOTHING, PASSING, PAST = ahead(), ([], True, True), ([], False, True)


def test_at_first_the_date_is_unknown_and_nothing_has_been_met():
    scene = Scene()
    assert remembered(scene.marks) == dict.fromkeys(Marks.STATE, 0) | {"now_min": UNKNOWN, "utc_ms": UNKNOWN}
    assert (scene.marks.is_past, scene.marks.has_passed, scene.marks.is_lost) == (False, False, False)
    assert scene.marks.may_go_on is False
    assert (scene.offer().verdict(), scene.limits, scene.marks.is_lost) == (NOTHING, [], False)


def test_the_receiver_sets_the_clock_and_it_runs_on_while_the_time_is_stale_or_missing():
    scene = Scene().follow(DAY, 179_000)
    assert scene.clock() == (MIDNIGHT_MIN + 2, 59_000)
    assert scene.follow(DAY, 179_000, 999).clock() == (MIDNIGHT_MIN + 2, 59_999)
    assert scene.follow(DAY, UNKNOWN, 1).clock() == (MIDNIGHT_MIN + 3, 0)
    assert scene.follow(UNKNOWN, 5000, 130_000).clock() == (MIDNIGHT_MIN + 5, 10_000)
    assert scene.follow(DAY, 0).clock() == (MIDNIGHT_MIN, 0)


@pytest.mark.parametrize(
    ("day", "now_min"), [(-1, UNKNOWN), (0, 0), (299_999, 431_998_560), (300_000, UNKNOWN)]
)
def test_a_day_out_of_range_is_no_date(day, now_min):
    assert Scene().follow(day, 0, 60_000).marks.now_min == now_min


def test_a_date_from_before_the_notices_were_sent_is_disbelieved():
    scene = Scene(issued_min=MIDNIGHT_MIN + 1)
    assert scene.follow(DAY, 60_000).marks.now_min == MIDNIGHT_MIN + 1
    assert scene.follow(DAY, 59_999).marks.now_min == UNKNOWN


@pytest.mark.parametrize(("minute", "holds"), [(None, True), (9, False), (10, True), (19, True), (20, False)])
def test_a_notice_holds_from_its_first_minute_until_its_last_and_where_the_date_is_unknown(minute, holds):
    scene = Scene(zone(KM, minutes=(10, 20)), circle(minutes=(10, 20)))
    if minute:
        scene.follow(0, 60_000 * minute)
    assert scene.marks.is_in_force(FIRST_NOTICE) == holds
    assert (scene.at(0).boundaries, scene.rival(0).boundaries) == ([KM, KM] * holds, [KM] * holds)


def test_a_notice_that_begins_behind_the_train_is_no_overrun():
    scene = Scene(zone(KM, minutes=(10, 20))).at(0).follow(0, 0).at(0).follow(0, 600_000)
    assert scene.at(2 * KM).verdict() == NOTHING


def test_the_frame_sets_the_cabs_boundary_and_the_run_carries_it():
    scene = Scene().follow(set_mm=300_000, run_mm=1000).follow(run_mm=2000)
    assert scene.offer().verdict() == ahead(297_000)
    assert scene.follow(set_mm=frames.CLEAR_BOUNDARY).offer().verdict() == NOTHING


def test_a_frame_of_the_first_release_has_no_date_but_carries_the_boundary():
    scene = Scene().follow(set_mm=300_000)
    scene.marks.follow(frames.blank_input()[: frames.FIRST_INPUT_WORDS], 100, 2000, LENGTH_MM)
    assert scene.offer().verdict() == ahead(298_000)


def test_a_new_boundary_ends_the_overrun_of_the_last_but_not_of_a_notice():
    scene = Scene().cab(9000).cab(-1).follow(set_mm=0, run_mm=60_000)
    assert scene.offer().verdict() == NOTHING
    assert Scene(zone(KM)).at(0).at(2 * KM).follow(set_mm=0).offer().verdict() == PAST


@pytest.mark.parametrize(("head_mm", "heading"), [(700_000, 1), (1_500_000, -1)])
def test_a_limit_begins_at_its_nearer_end_and_holds_until_the_tail_is_surely_through(head_mm, heading):
    scene = Scene(zone(KM, 1_200_000, 5000))
    scene.locator.lag_mm = lambda: 7000
    assert (scene.at(head_mm, heading).limits, scene.verdict()) == ([(300_000, 547_000, 5000)], NOTHING)
    assert (scene.rival(head_mm, heading).limits, scene.boundaries) == ([(300_000, 540_000, 5000)], [])


def test_a_closed_stretch_is_a_boundary_and_a_limit_of_nothing_for_the_head():
    scene = Scene(zone(KM, 1_200_000))
    for look in scene.at, scene.rival:
        assert (look(700_000).limits, scene.boundaries) == ([(300_000, 500_000, 0)], [300_000])


@pytest.mark.parametrize(("heading", "offered_mm"), [(1, [100, 400]), (-1, [-200, -400])])
def test_a_notice_is_for_its_own_route_and_direction(heading, offered_mm):
    notices = zone(100, 0, 9, 1), zone(200, 0, 9, -1), zone(300, 0, 9, route=0), zone(400, 0, 9)
    scene = Scene(*notices)
    for look in scene.at, scene.rival:
        assert [from_mm for from_mm, _, _ in look(0, heading).limits] == offered_mm


def test_a_boundary_is_passed_once_and_stays_passed_until_the_train_is_5_m_before_it():
    scene = Scene(zone(KM), zone(9 * KM, speed_mm_s=5000))
    verdicts = [scene.at(KM + past_mm).verdict() for past_mm in (-9000, 0, 1, 2, -5000, -5001)]
    assert verdicts == [ahead(9000), ahead(0), PASSING, PAST, PAST, ahead(5001)]


def test_a_limit_that_is_entered_is_no_overrun_and_hides_none():
    assert Scene(zone(KM, speed_mm_s=5000)).at(0).at(KM + 1).verdict() == NOTHING
    assert Scene(zone(KM), zone(KM, speed_mm_s=5000)).at(0).at(KM + 1).verdict() == PASSING


@pytest.mark.parametrize(("short_mm", "verdict"), [(1, PASSING), (0, NOTHING), (-9000, NOTHING)])
def test_only_a_boundary_that_was_ahead_as_the_train_was_placed_can_be_overrun(short_mm, verdict):
    assert Scene(zone(KM)).at(KM - short_mm).at(KM + 10_000).verdict() == verdict


def test_turning_round_ends_an_overrun_and_guards_the_boundary_from_its_other_side():
    scene = Scene(zone(KM)).at(0).at(KM + 3000)
    assert scene.at(KM + 3000, -1).verdict() == ahead(3000)
    assert scene.at(KM - 1, -1).verdict() == PASSING


def test_a_boundary_that_was_passed_while_the_place_was_lost_is_overrun():
    scene = Scene(zone(KM), circle()).at(0)
    assert scene.at(0, UNKNOWN, found_mm=70_000).verdict() == ahead(70_000)
    assert scene.at(2 * KM, found_mm=FAR_MM).verdict() == PASSING


def test_a_boundary_that_was_passed_on_another_route_is_not():
    assert Scene(zone(KM)).at(0).at(0, route=0).at(2 * KM).verdict() == NOTHING


@pytest.mark.parametrize(
    ("is_moving", "may_turn", "unsure_mm"), [(True, 0, 0), (True, 1, 25_000), (False, 1, 5000)]
)
@pytest.mark.parametrize("look", [Scene.short_of, Scene.cab])
def test_an_overrun_waits_while_noise_or_a_turn_could_explain_it(look, is_moving, may_turn, unsure_mm):
    scene = look(Scene(circle()) if look is Scene.short_of else Scene(), 9000)
    scene.speed.is_moving, scene.course.may_turn, scene.course.unsure_mm = is_moving, may_turn, 25_001
    assert look(scene, -unsure_mm).verdict() == ahead(-unsure_mm)
    assert look(scene, -unsure_mm - 1).verdict() == PASSING


def test_as_the_vehicle_first_leaves_no_turn_can_explain_passing_the_cabs_boundary():
    scene = Scene(circle()).cab(9000, {"may_turn": 1}, is_leaving=1, left_mm=1000)
    assert scene.cab(-1, {"found_mm": -7}).verdict() == ([-7], True, True)


@pytest.mark.parametrize(("ring_mm", "behind_mm"), [(5 * KM, 300_000), (800_003, 200_000)])
@pytest.mark.parametrize("heading", [1, -1])
def test_on_a_ring_a_boundary_comes_round_once_the_tail_is_300_m_or_a_quarter_lap_past(
    heading, ring_mm, behind_mm
):
    scene, run_mm = Scene(zone(100_000, 110_000), ring_mm=ring_mm), 10_000 + LENGTH_MM + behind_mm
    head_mm = 105_000 + heading * (run_mm - 5000)
    for look in scene.at, scene.rival:
        assert look(head_mm, heading).limits[0][0] == -run_mm
        assert look(head_mm + heading, heading).limits[0][0] == ring_mm - run_mm - 1


def test_on_a_ring_a_limit_comes_round_as_the_tail_leaves_it():
    scene = Scene(zone(100_000, 110_000, 5000), ring_mm=5 * KM)
    assert [scene.at(150_000 + past_mm).limits[0][0] for past_mm in (0, 1)] == [-50_000, 5 * KM - 50_001]


def test_another_place_is_told_of_the_next_boundary_that_is_not_behind_it():
    scene = Scene(zone(KM), zone(2 * KM))
    assert [scene.rival(KM + past_mm).boundaries for past_mm in (0, 1)] == [[0], [KM - 1]]


def test_a_circle_that_is_on_a_route_too_counts_only_while_the_unit_has_no_place():
    scene = Scene(circle(where=WHILE_UNPLACED), circle(1000))
    assert scene.offer().boundaries == [KM, KM - 1000]
    assert scene.at(0).boundaries == [KM - 1000]
    assert scene.at(0, UNKNOWN, found_mm=0, may_turn=1).boundaries == [-1000]


@pytest.mark.parametrize(("is_pushed", "from_mm"), [(0, 270_000), (1, 230_000)])
def test_a_circle_is_measured_from_the_head_and_grows_by_the_doubt(is_pushed, from_mm):
    scene = Scene(circle(30_000, 5000), circle(30_000)).short_of(300_000, is_pushed=is_pushed, doubt_mm=2000)
    nearest_mm = from_mm - 2000
    assert scene.limits == [(nearest_mm, from_mm + 102_000, 5000), (nearest_mm, from_mm + 60_000, 0)]
    assert scene.boundaries == [nearest_mm]


def test_doubt_brings_a_boundary_to_the_head_but_never_behind_it():
    scene = Scene(circle()).short_of(9000, doubt_mm=20_000)
    assert [scene.short_of(found_mm).verdict() for found_mm in (9000, 0)] == [ahead(0), ahead(0)]
    assert scene.stand().short_of(-1).verdict() == ahead(-1)


def test_a_circle_out_of_range_is_not_offered():
    assert (Scene(circle()).short_of(FAR_MM).limits, Scene(circle()).short_of(FAR_MM).verdict()) == (
        [],
        NOTHING,
    )


@pytest.mark.parametrize(
    ("course", "speed_mm_s", "is_lost", "offered"),
    [
        ({"latitude": UNKNOWN}, 0, True, []),
        ({"knows_way": False}, 3000, False, [KM]),
        ({"knows_way": False}, 3001, True, []),
        ({"doubt_mm": 60_000}, 3001, False, [940_000]),
        ({"doubt_mm": 60_001}, 0, True, [939_999]),
    ],
)
def test_circles_are_lost_without_a_fix_at_speed_without_the_way_and_60_m_adrift(
    course, speed_mm_s, is_lost, offered
):
    scene = Scene(circle())
    scene.speed.speed_mm_s = speed_mm_s
    assert (scene.offer(**course).boundaries, scene.marks.is_lost) == (offered, is_lost)
    assert not scene.offer(**vars(Course())).marks.is_lost


def test_until_the_way_is_known_a_circle_is_ahead_however_near():
    scene = Scene(circle(30_000)).stand()
    assert [scene.short_of(0, knows_way=False, is_pushed=1).verdict() for _ in range(2)] == [ahead(1)] * 2
    assert scene.short_of(-20_000, knows_way=True).verdict() == NOTHING


def test_a_turn_ends_the_overrun_of_a_circle_and_of_the_cabs_boundary():
    scene = Scene(circle()).cab(9000).cab(-3000, {"found_mm": -2000})
    assert scene.verdict() == PASSING
    assert scene.cab(3000, {"found_mm": 2000, "has_turned": True}).verdict() == ahead(3000, 2000)


@pytest.mark.parametrize(
    ("course", "lead_mm", "aside_mm"),
    [({}, 0, 13_000), ({"since_mm": -8001}, 0, 17_000), ({"since_mm": 8000, "is_pushed": 1}, 40_000, 37_000)],
)
def test_a_circle_is_passed_beside_beyond_10_m_and_half_of_what_a_bend_could_hide(course, lead_mm, aside_mm):
    for more_mm, verdict in (0, PASSING), (1, NOTHING):
        scene = Scene(circle(3000)).offer(aside_mm=Aside(aside_mm + more_mm), **course)
        assert scene.short_of(lead_mm + 3000).verdict() == ahead(0)
        assert scene.short_of(lead_mm + 2999).verdict() == verdict


def test_a_limit_beside_the_track_counts_until_the_train_is_level_with_it():
    scene = Scene(circle(0, 5000)).offer(aside_mm=50_000)
    assert [scene.short_of(found_mm).limits for found_mm in (0, -1)] == [[(0, LENGTH_MM, 5000)], []]
    assert scene.short_of(-1, aside_mm=0).limits == [(-1, LENGTH_MM - 1, 5000)]


def test_an_overrun_does_not_end_because_the_track_bends_away():
    assert Scene(circle()).offer().short_of(-1).short_of(-90_000, aside_mm=50_000).verdict() == PAST


@pytest.mark.parametrize(("is_pushed", "from_mm"), [(0, 298_000), (1, 258_000)])
def test_the_cabs_boundary_is_measured_from_the_head_less_its_doubt(is_pushed, from_mm):
    scene = Scene(zone(KM, speed_mm_s=5000)).cab(300_000, {"is_pushed": is_pushed}, doubt_mm=2000)
    assert (scene.verdict(), scene.limits) == (ahead(from_mm), [(from_mm, from_mm, 0)])


def test_the_cabs_boundary_is_overrun_on_a_line_too():
    assert Scene(zone(KM)).at(0).cab(9000).cab(-1).verdict() == ([KM], True, True)


def test_the_cabs_boundary_is_not_guarded_until_it_is_clear_nor_overrun_from_beside():
    assert Scene().cab(9000, is_clear=0).verdict() == NOTHING
    assert Scene().cab(9000).cab(-1, is_beside=1).verdict() == NOTHING


@pytest.mark.parametrize("is_clear", [0, 1])
@pytest.mark.parametrize("is_lost", [0, 1])
def test_the_cabs_boundary_says_that_it_is_lost_whatever_the_circles_say(is_clear, is_lost):
    assert Scene(circle()).cab(9000, is_clear=is_clear, is_lost=is_lost).marks.is_lost == is_lost


def test_one_that_is_set_close_ahead_is_guarded_and_no_turn_undoes_its_overrun_while_leaving():
    scene = Scene().follow(set_mm=2000)
    assert scene.offer().verdict() == ahead(2000)
    assert scene.follow(run_mm=2001).offer(has_turned=True).verdict() == PASSING


def after_a_halt(behind_mm, run_mm, **boundary):
    """It halted with its head so far past the cab's boundary, and has run on, one way or the other."""
    return Scene().cab(-behind_mm - run_mm, {"may_turn": 1, "unsure_mm": run_mm}, **boundary).verdict()


def test_after_a_halt_a_boundary_behind_is_guarded_from_the_other_end_too():
    assert after_a_halt(300_000, 20_000, doubt_mm=2000) == ahead(238_000)
    assert (after_a_halt(1, 9000), after_a_halt(0, 9000)) == (ahead(0), NOTHING)
    assert after_a_halt(300_000, 20_000, is_leaving=1) == NOTHING


@pytest.mark.parametrize(
    ("behind_mm", "run_mm", "is_past"),
    [(300_000, 285_000, False), (300_000, 285_001, True), (9000, 25_000, False), (9000, 25_001, True)],
)
def test_it_is_overrun_once_that_end_would_be_25_m_past_it_and_the_train_has_run_as_far(
    behind_mm, run_mm, is_past
):
    assert after_a_halt(behind_mm, run_mm) == ([0], False, is_past)


def test_a_halt_past_the_cabs_boundary_does_not_end_its_overrun():
    assert Scene().cab(9000).cab(-1).cab(-3000, {"may_turn": 1}).verdict() == ([0], False, True)


def test_a_boundary_on_the_route_is_not_passed_while_the_train_may_be_on_another():
    scene = Scene(zone(KM))
    scene.marks.may_go_on = True
    assert scene.at(0).verdict() == ahead(KM)
    assert scene.at(KM + 20_000).verdict() == ahead(0)
    scene.marks.may_go_on = False
    assert scene.at(KM + 21_000).verdict() == PASSING
