"""Which few targets are kept of all that are offered, and how they are listed. Distances are in mm.

The brake gives 0.6 m/s^2, so one limit is chosen for 0.4 m/s^2 and one for 0.9 m/s^2.
"""

from itertools import permutations

import pytest

from brakepoint_firmware.compat import words
from brakepoint_firmware.extras.pressing import Pressing
from brakepoint_firmware.frames import BOUNDARY, LOWER_LIMIT, STATION
from brakepoint_firmware.predictor import TOO_FAST_MM_S
from brakepoint_firmware.route.signs import FAR_MM
from brakepoint_firmware.state import Checkpoint

LEAD_MM = 30_000
NEAR, FAR = (10_000, 20_000), (330_000, 10_000)  # the first is for the strong brake, the second for the weak


def offered(*limits, station=None, boundary=None, slowing_mm_s2=600):
    """A limit is a distance and a speed, and lasts for 100 m. A station is a distance and its room."""
    pressing = Pressing()
    pressing.lead_mm, pressing.slowing_mm_s2 = LEAD_MM, slowing_mm_s2
    for from_mm, speed_mm_s in limits:
        pressing.offer_limit(from_mm, from_mm + 100_000, speed_mm_s)
    if station:
        pressing.offer_station(*station)
    if boundary is not None:
        pressing.offer_boundary(boundary)
    return pressing


def target(pressing, index):
    return pressing.distance_mm(index), pressing.speed_mm_s(index)


def limits_ahead(pressing):
    pressing.settle()
    indices = range(pressing.first, pressing.count)
    return [target(pressing, each) for each in indices if pressing.kind(each) == LOWER_LIMIT]


def in_force_mm_s(pressing):
    pressing.settle()
    return pressing.limit_mm_s


def taken(other, run_mm, has_halted=False):
    pressing = offered()
    pressing.take(other, run_mm, has_halted)
    return pressing


def saved(pressing):
    memory = Checkpoint((pressing,), "STATE")
    memory.save(found := words(memory.words))
    return list(found)


def full():
    pressing = offered(NEAR, FAR, (-5000, 25_000), station=(400_000, 460_000), boundary=500_000)
    pressing.descent_ppm = 7000
    pressing.offer_open_end(900_000, 0)
    return pressing


def test_a_new_list_has_whole_numbers_for_a_watch_to_start_from():
    names = "lead_mm slowing_mm_s2 first station boundary limit_mm_s heading place_mm floor_mm"
    assert {getattr(Pressing(), name) for name in names.split()} == {0}


def test_a_cleared_list_asks_nothing():
    pressing = full()
    pressing.clear()
    assert (pressing.settle(), limits_ahead(pressing), pressing.next_halt()) == (FAR_MM, [], pressing.count)
    assert (pressing.limit_mm_s, pressing.room_mm()) == (TOO_FAST_MM_S, FAR_MM)
    assert saved(pressing) == [*[FAR_MM] * 10, TOO_FAST_MM_S, TOO_FAST_MM_S, 0, 0, TOO_FAST_MM_S, 0, FAR_MM]


def test_the_limits_are_listed_by_distance_and_then_the_station_and_the_boundary():
    pressing = full()
    assert (pressing.settle(), pressing.first, pressing.limit_mm_s) == (500_000, 0, 25_000)
    assert [(*target(pressing, each), pressing.kind(each)) for each in range(pressing.count)] == [
        (*NEAR, LOWER_LIMIT),
        (*FAR, LOWER_LIMIT),
        (400_000, 0, STATION),
        (500_000, 0, BOUNDARY),
    ]
    assert [pressing.is_stop(each) for each in range(pressing.count)] == [False, False, True, True]
    assert pressing.distance_mm(pressing.count) == FAR_MM


def test_a_checkpoint_holds_all_that_was_offered_and_no_more():
    from_mm, to_mm = [330_000, 10_000, 400_000, 500_000, -5000], [430_000, 110_000, 460_000, FAR_MM, 95_000]
    assert saved(full()) == [*from_mm, *to_mm, 10_000, 20_000, 0, 0, 25_000, 7000, 900_000]


@pytest.mark.parametrize(
    ("from_mm", "speed_mm_s", "ahead", "limit_mm_s"),
    [
        (1, 5000, [(1, 5000)], TOO_FAST_MM_S),
        (0, 5000, [], 5000),
        (-99_999, 5000, [], 5000),
        (-100_000, 5000, [], TOO_FAST_MM_S),
        (1, 0, [], TOO_FAST_MM_S),  # that is offered as a boundary
        (0, 0, [], 0),
    ],
)
def test_a_limit_lies_ahead_and_then_is_in_force_until_it_ends(from_mm, speed_mm_s, ahead, limit_mm_s):
    pressing = offered((from_mm, speed_mm_s))
    assert (limits_ahead(pressing), pressing.limit_mm_s) == (ahead, limit_mm_s)


def test_of_the_limits_in_force_the_lowest_holds_and_of_equals_the_longest():
    for limits in permutations([(0, 9000), (-70_000, 5000), (-20_000, 5000)]):
        pressing = offered(*limits)
        assert in_force_mm_s(taken(pressing, 79_999)) == 5000
        assert in_force_mm_s(taken(pressing, 80_000)) == TOO_FAST_MM_S


def test_a_limit_in_force_that_is_no_lower_and_no_longer_changes_nothing():
    pressing = offered((-20_000, 5000))
    pressing.offer_limit(-1000, 80_000, 5000)
    assert saved(pressing) == saved(offered((-20_000, 5000)))


@pytest.mark.parametrize(
    ("beyond_lead_mm", "kept"), [(169_999, "far"), (170_000, "both"), (374_999, "both"), (375_000, "near")]
)
def test_a_limit_is_kept_if_a_weaker_or_a_stronger_brake_would_be_needed_for_it_first(beyond_lead_mm, kept):
    """From 20 m/s to 10 m/s takes 167 m at 0.9 m/s^2, and 375 m at 0.4 m/s^2. The steps are of 5 m."""
    far = (LEAD_MM + beyond_lead_mm, 10_000)
    assert limits_ahead(offered(NEAR, far)) == {"near": [NEAR], "far": [far], "both": [NEAR, far]}[kept]


@pytest.mark.parametrize(
    ("first", "second", "slowing_mm_s2", "kept"),
    [
        ((LEAD_MM + 4999, 20_099), (1, 20_000), 600, [(LEAD_MM + 4999, 20_099)]),
        ((LEAD_MM + 5000, 20_000), (1, 20_000), 600, [(1, 20_000)]),
        ((1, 20_100), (2, 20_099), 600, [(2, 20_099)]),
        ((LEAD_MM + 375_000, 10_000), NEAR, 601, [NEAR, (LEAD_MM + 375_000, 10_000)]),
    ],
)
def test_of_two_limits_that_press_alike_in_whole_steps_the_first_stays(first, second, slowing_mm_s2, kept):
    assert limits_ahead(offered(first, second, slowing_mm_s2=slowing_mm_s2)) == kept


def test_two_limits_of_one_speed_or_one_place_are_not_taken_for_one():
    for limits in ([(5, 9000), (6, 9000)], [(5, 9000), (5, 8000)]):
        pressing = offered()
        for slot, (from_mm, speed_mm_s) in enumerate(limits):
            pressing.from_mm[slot], pressing.speeds_mm_s[slot] = from_mm, speed_mm_s
        assert limits_ahead(pressing) == limits


@pytest.mark.parametrize(
    ("second", "kept"),
    [((110_000, 159_999), True), ((90_000, 160_000), False), ((-60_000, 0), True), ((-60_001, -1), False)],
)
def test_the_station_is_the_one_with_the_least_room_until_that_is_used_up(second, kept):
    pressing = offered(station=(100_000, 160_000))
    pressing.offer_station(*second)
    pressing.settle()
    distance_mm, room_mm = second if kept else (100_000, 160_000)
    assert (target(pressing, pressing.station), pressing.room_mm()) == ((distance_mm, 0), room_mm)


def test_the_nearest_boundary_counts_and_one_that_is_passed_is_listed_at_no_distance():
    for distances_mm in permutations([-3000, 200_000]):
        pressing = offered()
        for distance_mm in distances_mm:
            pressing.offer_boundary(distance_mm)
        assert (pressing.settle(), pressing.distance_mm(pressing.boundary)) == (-3000, 0)


@pytest.mark.parametrize(
    ("boundary_mm", "has_station", "kind"),
    [(None, True, STATION), (100_001, True, STATION), (100_000, False, BOUNDARY)],
)
def test_a_station_counts_only_before_the_boundary(boundary_mm, has_station, kind):
    pressing = offered(station=(100_000, 160_000), boundary=boundary_mm)
    pressing.settle()
    assert (pressing.station < pressing.count, pressing.kind(pressing.next_halt())) == (has_station, kind)


@pytest.mark.parametrize(
    ("halt_mm", "ahead"), [(330_000, [NEAR, FAR]), (329_999, [NEAR]), (10_000, [NEAR]), (9999, [])]
)
def test_no_limit_is_listed_beyond_where_the_train_must_stand(halt_mm, ahead):
    assert limits_ahead(offered(NEAR, FAR, boundary=halt_mm)) == ahead
    assert limits_ahead(offered(NEAR, FAR, station=(halt_mm - 60_000, halt_mm))) == ahead


def test_the_nearest_open_end_counts_and_a_route_without_one_gives_none():
    pressing = offered()
    pressing.offer_open_end(FAR_MM, 5000)
    assert pressing.open_end_mm == FAR_MM
    pressing.offer_open_end(900_000, 100_000)
    pressing.offer_open_end(900_000, 50_000)
    assert pressing.open_end_mm == 800_000


def test_anothers_targets_are_nearer_by_the_distance_run():
    nearer = offered((6000, 20_000), (326_000, 10_000), (-9000, 25_000), station=(396_000, 456_000))
    nearer.offer_boundary(496_000)
    nearer.descent_ppm, nearer.open_end_mm = 7000, 896_000
    assert saved(taken(full(), 4000)) == saved(nearer)


def test_an_empty_list_takes_nothing_away_and_brings_nothing_nearer():
    for make in (full, offered):
        pressing = make()
        pressing.take(offered(), 4000, False)
        assert saved(pressing) == saved(make())


@pytest.mark.parametrize(
    ("has_halted", "run_mm", "room_mm"),
    [(True, 50_001, FAR_MM), (True, 50_000, 110_000), (False, 50_001, 109_999)],
)
def test_a_halt_less_than_50_m_before_a_station_serves_it(has_halted, run_mm, room_mm):
    assert taken(offered(station=(100_000, 160_000)), run_mm, has_halted).room_mm() == room_mm
