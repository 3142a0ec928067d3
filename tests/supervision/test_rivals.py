"""What another route asks of a train: its limits, boundary, station and descent. Places are in mm."""

import numpy as np
import pytest

from brakepoint.tables.container import open_tables, pack
from brakepoint.tables.route import target_words
from brakepoint_firmware import tables
from brakepoint_firmware.extras import layout
from brakepoint_firmware.extras.rivals import Rivals, lengthened_mm
from brakepoint_firmware.frames import BOUNDARY, LOWER_LIMIT, OPEN_END, REQUEST_STOP, STATION
from remembering import whole

KM = 1_000_000
FAR_MM = 250 * KM
END = (10 * KM, 0, BOUNDARY, 0)
OPEN = (10 * KM, 0, OPEN_END, 0)
LEVEL = (KM, [0, 0])
LONG_AGO_MM = 200_000


def station(place_mm, tolerance_mm=60_000):
    return (place_mm, 0, STATION, tolerance_mm)


def boundary(place_mm):
    return (place_mm, 0, BOUNDARY, 0)


def way(*targets, limits=((0, 20_000),), heights=LEVEL):
    """One direction of a route. `heights` is a step, and the height at each."""
    return {
        tables.LIMITS: [len(limits), *(word for column in zip(*limits, strict=True) for word in column)],
        tables.TARGET_ROWS: target_words(targets or [END]),
        tables.HEIGHTS: [heights[0], len(heights[1]), *heights[1]],
    }


def rivals_of(*ways):
    """Each route's two ways in turn. The first route is 1 km long, and each next one 1 km longer."""
    sections = {(kind, key): words for key, each in enumerate(ways) for kind, words in each.items()}
    routes = sections[tables.ROUTES, 0] = [0] * (8 + 6 * len(ways) + 4 * ((len(ways) + 1) // 2))
    limits_at = len(routes) - 2 * len(ways)  # for each way, those of load 0, which it lacks, and of load 1
    source = open_tables(pack({}, sections))
    del routes[8:]
    for key, each in enumerate(ways):
        routes += [] if key % 2 else [(key // 2 + 1) * KM, 0, 100 * key, 0]
        routes += [limits_at + 2 * key, source.offset(tables.TARGET_ROWS, key)]
        routes += [len(each[tables.TARGET_ROWS]) // 4, source.offset(tables.HEIGHTS, key)]
    routes += [word for key in range(len(ways)) for word in (0, source.offset(tables.LIMITS, key))]
    rivals = Rivals(open_tables(pack({}, sections)))
    rivals.turn_to(0, 1)
    return rivals


class Offers(list):
    """Stands in for the pressing targets."""

    def offer_limit(self, from_mm, to_mm, speed_mm_s):
        self.append((whole(from_mm), whole(to_mm), speed_mm_s))

    def offer_station(self, distance_mm, room_mm):
        self.append((whole(distance_mm), whole(room_mm)))


def limits(rivals, place_mm, top_mm_s=30_000, reach_mm=0):
    rivals.offer_limits(offers := Offers(), 1, place_mm, top_mm_s, reach_mm)
    return offers


def stations(targets, place_mm, halt_mm=LONG_AGO_MM, spared_mm=0):
    """The distance to each, and the room in which the train must halt."""
    rivals = rivals_of(way(*targets, END), way(station(9 * KM), END))
    rivals.next_boundary_mm(place_mm)
    rivals.offer_station(offers := Offers(), place_mm, halt_mm, spared_mm)
    return offers


def steeper_ppm(own, stop_mm, held=LEVEL, place_mm=0, held_place_mm=0, slowing_mm_s2=1200):
    rivals = rivals_of(way(heights=own), way(heights=held))
    rivals.turn_to(0, -1)
    rivals.hold_heights()
    rivals.turn_to(0, 1)
    return whole(rivals.steeper_ppm(place_mm, held_place_mm, stop_mm, slowing_mm_s2))


def falling(drops_mm):
    """From how far the track has fallen by so many metres."""
    fallen_mm = np.interp(np.arange(0, 600, 12), [0, *drops_mm], [0, *drops_mm.values()])
    return 12_000, [-round(each) for each in fallen_mm]


def test_each_route_and_each_way_has_its_own_words():
    rivals = rivals_of(*(way(boundary(KM + key), limits=[(0, 1000 + key)]) for key in range(6)))
    assert [rivals.word(route, layout.LINE_MM) for route in range(3)] == [KM, 2 * KM, 3 * KM]
    assert rivals.word(2, layout.ORIGIN_MM) == 400
    for key in range(6):
        rivals.turn_to(key // 2, -1 if key % 2 else 1)
        assert (rivals.next_boundary_mm(0), limits(rivals, 0)) == (KM + key, [(0, FAR_MM - 1, 1000 + key)])


def test_the_limit_in_force_and_those_ahead_are_offered_and_the_last_never_ends():
    rivals = rivals_of(way(limits=[(0, 20_000), (KM, 8000), (3 * KM, 12_000)]))
    assert limits(rivals, KM - 1) == [
        (1 - KM, 1, 20_000),
        (1, 2 * KM + 1, 8000),
        (2 * KM + 1, FAR_MM - 1, 12_000),
    ]
    assert limits(rivals, KM) == [(0, 2 * KM, 8000), (2 * KM, FAR_MM - 1, 12_000)]


def test_a_limit_that_the_vehicle_cannot_exceed_is_left_out():
    rivals = rivals_of(way(limits=[(0, 20_000), (KM, 19_999), (2 * KM, 25_000)]))
    assert limits(rivals, 0, top_mm_s=20_000) == [(KM, 2 * KM, 19_999)]


@pytest.mark.parametrize(("reach_mm", "count"), [(0, 8), (10 * KM - 1, 10), (10 * KM, 11), (FAR_MM, 32)])
def test_a_cycle_reads_eight_limits_and_up_to_32_that_are_within_reach(reach_mm, count):
    rivals = rivals_of(way(limits=[(each * KM, 1000 + each) for each in range(40)]))
    read = limits(rivals, 2 * KM, reach_mm=reach_mm)
    assert [speed_mm_s for _, _, speed_mm_s in read] == list(range(1002, 1002 + count))


@pytest.mark.parametrize(
    ("place_mm", "next_mm"),
    [(-5, KM), (KM, KM), (KM + 1, KM + 9), (KM + 10, 10 * KM), (10 * KM, 10 * KM), (10 * KM + 1, FAR_MM)],
)
def test_the_next_boundary_is_the_first_that_the_head_has_not_passed(place_mm, next_mm):
    stops = [station(KM // 2), station(KM - 9)]
    rivals = rivals_of(way(*stops, boundary(KM), boundary(KM + 9), station(2 * KM), END))
    assert rivals.next_boundary_mm(place_mm) == next_mm


def test_a_boundary_is_found_beyond_more_rows_than_one_jump_spans():
    lower = [(1000 * each, 5000, LOWER_LIMIT, 0) for each in range(1, 1100)]
    assert rivals_of(way(*lower, END)).next_boundary_mm(0) == 10 * KM


def test_the_first_target_that_may_matter_lies_within_100_m_behind_whatever_the_hint():
    rivals = rivals_of(way(station(KM), station(2 * KM), END))
    assert rivals.target == 0
    for place_mm, first in (KM + 99_999, 0), (KM + 100_000, 1), (11 * KM, 3), (3 * KM, 2), (0, 0):
        rivals.next_boundary_mm(place_mm)
        assert rivals.target == first


@pytest.mark.parametrize(("end", "boundary_mm", "open_mm"), [(END, 10 * KM, FAR_MM), (OPEN, FAR_MM, 10 * KM)])
@pytest.mark.parametrize("tolerance_mm", [0, 1])
def test_an_open_end_is_no_boundary(end, boundary_mm, open_mm, tolerance_mm):
    rivals = rivals_of(way(station(KM), station(2 * KM), (*end[:3], tolerance_mm)))
    assert (rivals.next_boundary_mm(0), rivals.open_end_mm()) == (boundary_mm, open_mm)


def test_only_the_next_station_is_offered_and_no_request_stop():
    targets = [(KM // 2, 0, REQUEST_STOP, 60_000), station(KM), station(KM + 60_000, 0)]
    assert stations(targets, 300_000) == [(700_000, 760_000)]
    assert stations(targets, 2 * KM) == []


def test_a_station_just_beyond_the_next_may_allow_less_room_but_never_more():
    targets = [station(KM), station(KM + 10_000, 90_000), station(KM + 20_000, 5000), station(KM + 30_000)]
    assert stations(targets, KM) == [(0, 60_000), (10_000, 60_000), (20_000, 25_000)]


def test_a_station_is_a_target_to_the_end_of_its_tolerance():
    targets = [station(KM), station(2 * KM)]
    assert stations(targets, KM + 60_000) == [(-60_000, 0)]
    assert stations(targets, KM + 60_001) == [(939_999, 999_999)]


@pytest.mark.parametrize(("spared_mm", "room_mm"), [(3000, 157_000), (170_000, 0)])
def test_what_is_spared_comes_off_the_room(spared_mm, room_mm):
    assert stations([station(KM)], 900_000, spared_mm=spared_mm) == [(100_000, room_mm)]


@pytest.mark.parametrize(("tolerance_mm", "before_mm"), [(60_000, 50_000), (140_001, 70_000)])
def test_a_halt_serves_a_station_from_50_m_or_half_its_tolerance_before_it(tolerance_mm, before_mm):
    targets = [station(KM, tolerance_mm)]
    assert stations(targets, KM, halt_mm=before_mm - 1) == []
    assert stations(targets, KM, halt_mm=before_mm) == [(0, tolerance_mm)]


def test_a_halt_serves_a_station_as_far_as_its_tolerance_and_then_the_next():
    targets = [station(KM), station(KM + 100_000)]
    assert stations(targets, KM + 70_000, halt_mm=10_000) == [(30_000, 90_000)]
    assert stations(targets, KM + 70_000, halt_mm=9999) == []


def test_one_halt_serves_one_station():
    assert stations([station(KM), station(KM + 20_000)], KM, halt_mm=0) == [(20_000, 80_000)]


def test_a_halt_is_forgotten_after_200_m():
    targets = [station(KM, 500_000)]
    assert stations(targets, KM, halt_mm=199_999) == []
    assert stations(targets, KM, halt_mm=200_000) == [(0, 500_000)]


@pytest.mark.parametrize(
    ("more_ppm", "longer_mm"), [(0, 120_000), (22_109, 144_000), (66_000, 240_000), (240_000, 480_000)]
)
def test_a_steeper_track_takes_from_the_brake_and_lengthens_a_stop_up_to_four_times(more_ppm, longer_mm):
    """110 ppm take 1 mm/s^2, so these take none of the 1.2 m/s^2, a sixth, half, and more than all."""
    assert whole(lengthened_mm(120_000, 1200, more_ppm)) == longer_mm


def test_a_route_that_falls_no_more_than_the_held_one_asks_nothing():
    hill = falling({600: 30_000})
    assert steeper_ppm(hill, 120_000, held=hill, place_mm=48_000, held_place_mm=204_000) == 0
    assert steeper_ppm(LEVEL, 120_000, held=hill) == 0


@pytest.mark.parametrize(("drop_mm", "more_ppm"), [(100, 0), (106, 100), (1300, 20_000), (20_000, 240_000)])
def test_a_drop_in_the_first_half_of_the_stop_counts_over_that_half_less_10_cm(drop_mm, more_ppm):
    assert steeper_ppm(falling({60: drop_mm}), 120_001) == more_ppm


def test_the_whole_stop_is_looked_at_before_it_is_lengthened():
    assert steeper_ppm(falling({60: 22 * 60 + 100, 120: 44 * 120 + 100}), 120_000) == 44_000


def test_each_route_is_read_from_its_own_place_and_a_climb_on_the_held_one_counts_too():
    own, held = falling({120: 5000, 180: 5700}), falling({240: 900, 300: 300})
    assert steeper_ppm(own, 120_000, held, 120_000, 240_000) == (700 + 600 - 100) * 1000 // 60


@pytest.mark.parametrize(("steps", "more_ppm"), [(1, 22_000), (2, 44_000), (4, 88_000), (5, 88_000)])
def test_a_longer_stop_reaches_steeper_track_and_is_followed_three_times(steps, more_ppm):
    """At 1.2 m/s^2, a mean of 22, 44, 66 and 88 per mille makes 120 m into 144, 180, 240 and 360 m."""
    drops_mm = {
        at_m: 22 * step * at_m + 100 for step, at_m in enumerate((120, 144, 180, 240, 360)[:steps], 1)
    }
    assert steeper_ppm(falling({60: 0} | drops_mm), 120_000) == more_ppm


@pytest.mark.parametrize(
    ("stop_mm", "heights", "more_ppm"),
    [(0, (10_000, [0, 0, 0, -100, -1100]), 33), (90 * KM, (KM, [0] * 20 + [-119, -100_119]), 1)],
)
def test_a_stop_is_taken_as_30_m_at_the_least_and_20_km_at_the_most(stop_mm, heights, more_ppm):
    """From there on the track falls by 1 mm in 10, and the next millimetre is the first that counts."""
    assert [steeper_ppm(heights, stop_mm, place_mm=place_mm) for place_mm in (9, 10)] == [0, more_ppm]


@pytest.mark.parametrize(("place_mm", "more_ppm"), [(-9 * KM, 20), (KM, 50), (9 * KM, 50)])
def test_beyond_either_end_the_slope_goes_on(place_mm, more_ppm):
    """The held route climbs by the 10 cm that are allowed for."""
    assert steeper_ppm((KM, [0, -20, -70]), 2 * KM, (KM, [0, 100, 100]), place_mm) == more_ppm
