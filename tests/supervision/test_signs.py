"""Which limit holds, which targets lie ahead, and which stop a halt serves. Places are in millimetres."""

import pytest

from brakepoint.tables.container import open_tables, pack
from brakepoint.tables.route import target_words
from brakepoint_firmware import tables
from brakepoint_firmware.frames import BOUNDARY, LOWER_LIMIT, OPEN_END, REQUEST_STOP, STATION, UNKNOWN
from brakepoint_firmware.route import signs as module
from brakepoint_firmware.route.signs import Signs
from brakepoint_firmware.route.target_rows import TargetRows
from remembering import remembered

KM = 1_000_000
FAR_MM = 250 * KM
LINE_MM = 10 * KM
END = (LINE_MM, 0, BOUNDARY, 0)


def station(place_mm, tolerance_mm=60000):
    return (place_mm, 0, STATION, tolerance_mm)


def request(place_mm):
    return (place_mm, 0, REQUEST_STOP, 60000)


def limit(place_mm, speed_mm_s=5000):
    return (place_mm, speed_mm_s, LOWER_LIMIT, 0)


def boundary(place_mm):
    return (place_mm, 0, BOUNDARY, 0)


def columns(rows):
    return [len(rows), *(word for column in zip(*rows, strict=True) for word in column)]


def signs_of(*targets, reverse=(END,), limits=((0, 20000),), more_limits=()):
    """Targets of two words are as the first release wrote them. `more_limits` has a speed for a key."""
    sections = {(tables.LIMITS, 0): columns(limits), (tables.LIMITS, 1): columns([(0, 7000)])}
    sections |= {(tables.LIMITS, key): columns([(0, speed_mm_s)]) for key, speed_mm_s in more_limits}
    for key, rows in enumerate((targets, reverse)):
        if len(targets[0]) == 2:
            sections[tables.TARGETS, key] = columns(rows)
        else:
            sections[tables.TARGET_ROWS, key] = target_words(rows)
    return Signs(open_tables(pack({}, sections)), LINE_MM)


def at(signs, place_mm, heading=1, speed_mm_s=10000, run_mm=KM):
    signs.count_run(run_mm, speed_mm_s)
    signs.update(place_mm, heading)
    return signs


def halt(signs, place_mm):
    return at(signs, place_mm, speed_mm_s=0)


def listed(signs):
    return [
        (signs.distance_mm(each), signs.speed_mm_s(each), signs.kind(each), signs.tolerance_mm(each))
        for each in range(signs.count)
    ]


@pytest.mark.parametrize(
    ("place_mm", "limit_mm_s"),
    [(-5, 20000), (0, 20000), (KM - 1, 20000), (KM, 8000), (2 * KM - 1, 8000), (2 * KM, 30000)],
)
def test_a_limit_holds_from_its_place_on(place_mm, limit_mm_s):
    signs = signs_of(END, limits=[(0, 20000), (KM, 8000), (2 * KM, 30000)])
    assert at(signs, place_mm).limit_mm_s == limit_mm_s


@pytest.mark.parametrize(
    ("place_mm", "astray_mm", "limit_mm_s"),
    [
        (3 * KM, 0, 30000),
        (3 * KM + 499, 500, 25000),
        (3 * KM + 500, 500, 30000),
        (3 * KM, KM + 1, 8000),
        (3 * KM, 9 * KM, 8000),
        (KM, 500, 8000),
        (0, 500, 20000),
    ],
)
def test_a_limit_holds_for_as_long_as_the_train_may_be_under_it(place_mm, astray_mm, limit_mm_s):
    signs = signs_of(END, limits=[(0, 20000), (KM, 8000), (2 * KM, 25000), (3 * KM, 30000)])
    signs.update(place_mm, 1, astray_mm)
    assert signs.limit_mm_s == limit_mm_s


@pytest.mark.parametrize("longer", [1, -1])
def test_each_direction_has_its_own_targets_and_limits(longer):
    many = [limit(KM), station(2 * KM, 35001), request(3 * KM), boundary(4 * KM), (LINE_MM, 0, OPEN_END, 0)]
    ways = {longer: many, -longer: [END]}
    signs = signs_of(*ways[1], reverse=ways[-1])
    for heading in (1, -1, 1):
        assert listed(at(signs, 300, heading)) == [(place - 300, *rest) for place, *rest in ways[heading]]
        assert signs.limit_mm_s == (20000 if heading > 0 else 7000)
        assert (signs.distance_mm(signs.count), signs.tolerance_mm(signs.count)) == (FAR_MM, 0)


@pytest.mark.parametrize(
    ("load", "limits_mm_s"), [(None, [2000, 3000]), (1, [20000, 7000]), (2, [6000, 9000])]
)
def test_a_shorter_load_has_its_own_limits_and_any_other_those_of_the_longest(load, limits_mm_s):
    signs = signs_of(END, more_limits=[(2, 2000), (3, 3000), (6, 6000), (7, 9000)])
    if load:  # else the first, with which a unit starts
        signs.load = load
    assert [at(signs, 0, heading).limit_mm_s for heading in (1, -1)] == limits_mm_s


def test_a_long_line_is_read_between_the_cycles_and_each_target_once(monkeypatch):
    targets = [limit(5000 * number) for number in range(1, 1500)]
    signs, reads = at(signs_of(*targets, station(9 * KM), END), 0), []
    assert (signs.stop, signs.station, signs.boundary) == (1499, 1499, 1500)
    read = tables.Tables.read
    monkeypatch.setattr(tables.Tables, "read", lambda *asked: reads.append(read(*asked)))
    for number in range(9):
        signs.distance_mm(number)
    for first in range(1, 100):
        signs.prepare()
        at(signs, 5000 * first)
        before = len(reads)
        assert [signs.distance_mm(first + ahead) for ahead in (0, 7)] == [5000, 40_000]
        assert (signs.room_mm(), len(reads)) == (9 * KM + 60000 - 5000 * first, before)


def test_while_nothing_is_passed_nothing_is_looked_up(monkeypatch):
    limits = [(0, 20000), (KM, 8000), (3 * KM, 9000)]
    signs = at(signs_of(limit(KM), station(2 * KM), END, limits=limits), KM)
    monkeypatch.delattr(tables.Window, "word")
    monkeypatch.delattr(TargetRows, "row")
    assert [at(signs, place_mm).first for place_mm in (2 * KM - 1, 2 * KM - 99_000)] == [1, 1]
    signs.update(2 * KM - 1, 1, KM - 1)


@pytest.mark.parametrize(("found_mm", "place_mm", "first"), [(0, 0, 0), (KM + 9000, KM, 10)])
def test_nor_is_anything_looked_up_at_the_lines_start_or_under_its_last_limit(
    monkeypatch, found_mm, place_mm, first
):
    targets = [*(limit(100_000 * number) for number in range(1, 17)), END]
    signs = signs_of(*targets, reverse=targets)
    at(signs, 1_500_000, heading=-1).distance_mm(15)  # which leaves its row behind
    at(signs, found_mm)
    monkeypatch.delattr(tables.Window, "word")
    assert at(signs, place_mm).first == first


def test_a_target_that_is_held_costs_no_call_and_none_is_fetched_past_the_last(monkeypatch):
    signs = at(signs_of(*(limit(KM * number) for number in range(1, 8)), END), 0)
    listed(signs)
    monkeypatch.delattr(TargetRows, "row")
    signs.prepare()
    assert [signs.distance_mm(each) for each in range(8)] == [KM * km for km in (1, 2, 3, 4, 5, 6, 7, 10)]


@pytest.mark.parametrize(
    ("place_mm", "limit_mm_s", "first"), [(0, 20000, 0), (KM - 1, 20000, 0), (KM, 8000, 0), (2 * KM, 8000, 1)]
)
def test_a_limit_and_a_target_change_at_their_own_places_either_way(place_mm, limit_mm_s, first):
    for from_mm in (KM - 1, KM, 2 * KM - 1, 2 * KM, 3 * KM):
        signs = at(at(signs_of(station(2 * KM), END, limits=[(0, 20000), (KM, 8000)]), from_mm), place_mm)
        assert (signs.limit_mm_s, signs.first) == (limit_mm_s, first)
    signs.update(KM, 1, 1)
    assert at(signs, KM).limit_mm_s == 8000


@pytest.mark.parametrize(("before_end_mm", "kind"), [(60000, (STATION, 60000)), (59999, (BOUNDARY, 0))])
def test_the_first_releases_targets_gain_their_kinds_and_the_lines_end(before_end_mm, kind):
    last_mm = LINE_MM - before_end_mm
    signs = signs_of((KM, 5000), (2 * KM, 0), (3 * KM, 9000), (last_mm, 0), reverse=[])
    expected = [limit(KM), station(2 * KM), limit(3 * KM, 9000), (last_mm, 0, *kind), END]
    assert listed(at(signs, 0)) == expected
    assert listed(at(signs, 0, heading=-1)) == [END]
    assert listed(at(signs, 0)) == expected
    assert at(signs, LINE_MM + 1).room_mm() == FAR_MM


@pytest.mark.parametrize("heading", [1, -1])
def test_nothing_is_read_past_the_last_target(heading):
    """What follows the forward list in the file would read as a station."""
    targets = [limit(100_000), boundary(400_000)]
    signs = at(signs_of(*targets, reverse=[boundary(400_000)]), 0, heading, speed_mm_s=0)
    assert (signs.stop, signs.station, signs.served) == (signs.count, signs.count, -1)


def test_only_stations_and_request_stops_are_stops():
    signs = at(signs_of(limit(1), station(2), request(3), boundary(4), (5, 0, OPEN_END, 0)), 0)
    assert [signs.is_stop(each) for each in range(5)] == [False, True, True, False, False]


@pytest.mark.parametrize(
    ("place_mm", "first", "stop", "next_station", "next_halt"),
    [
        (KM - 1, 0, 1, 3, 1),
        (KM, 1, 1, 3, 1),
        (2 * KM + 60000, 2, 1, 3, 1),
        (2 * KM + 60001, 2, 3, 3, 3),
        (4 * KM + 20000, 4, 3, 3, 3),
        (4 * KM + 20001, 4, 5, 5, 4),
        (6 * KM + 60001, 6, 7, 7, 4),
        (LINE_MM, 7, 7, 7, 4),
    ],
)
def test_a_stop_lapses_past_its_tolerance_and_a_boundary_never(
    place_mm, first, stop, next_station, next_halt
):
    targets = [limit(KM), request(2 * KM), limit(3 * KM), station(4 * KM, 20000), boundary(5 * KM)]
    signs = at(at(signs_of(*targets, station(6 * KM), END), 0), place_mm)
    assert (signs.first, signs.stop, signs.station, signs.boundary) == (first, stop, next_station, 4)
    assert signs.next_halt() == next_halt


def test_a_stop_that_lapses_gives_way_to_the_very_next():
    signs = at(at(signs_of(station(KM), station(2 * KM), END), 0), KM + 60001)
    assert (signs.stop, signs.station) == (1, 1)


def test_a_train_that_is_found_before_a_station_does_not_take_it_for_a_boundary():
    assert at(signs_of(limit(KM), station(2 * KM), END), KM).boundary == 2


def test_a_train_that_is_put_back_does_not_take_a_request_stop_for_a_station():
    signs = at(at(signs_of(request(2 * KM), station(3 * KM), END), KM), 0)
    assert (signs.is_fresh, signs.stop, signs.station) == (True, 0, 1)


@pytest.mark.parametrize(
    ("is_handed_over", "past_mm", "stop"), [(True, 199_999, 0), (True, 200_000, 1), (False, 0, 1)]
)
def test_a_stop_just_behind_still_counts_when_the_ride_goes_on_with_other_rows(is_handed_over, past_mm, stop):
    signs = signs_of(station(KM, 300_000), station(2 * KM), END)
    if is_handed_over:
        signs.heading = module.HANDED_OVER
        remembered(signs)
    assert (at(signs, KM + past_mm).stop, signs.station, signs.heading) == (stop, stop, 1)


@pytest.mark.parametrize(
    ("last_kind", "place_mm", "next_boundary"),
    [(BOUNDARY, KM - 1, 1), (BOUNDARY, KM, 2), (BOUNDARY, LINE_MM + 5, 2), (OPEN_END, KM, 3)],
)
def test_a_train_that_is_found_has_passed_what_lies_behind_it_but_the_end(last_kind, place_mm, next_boundary):
    signs = at(signs_of(limit(5), boundary(KM), (LINE_MM, 0, last_kind, 0)), place_mm)
    assert signs.boundary == next_boundary


@pytest.mark.parametrize(("back_mm", "is_fresh"), [(100_000, False), (100_001, True)])
def test_a_train_that_is_put_far_back_meets_its_targets_anew(back_mm, is_fresh):
    signs = signs_of(station(KM), END)
    assert at(signs, 0).is_fresh
    assert not halt(signs, KM).is_fresh
    at(signs, KM - back_mm // 2)
    assert at(signs, KM - back_mm).is_fresh == is_fresh
    assert (signs.stop, signs.station, signs.served) == ((0, 0, -1) if is_fresh else (2, 2, 0))
    assert not at(signs, KM - back_mm).is_fresh


def test_a_train_that_turns_round_starts_afresh():
    signs = at(signs_of(END, reverse=[station(2 * KM), END]), KM)
    assert at(signs, KM, heading=-1).is_fresh
    assert signs.stop == 0


@pytest.mark.parametrize("is_found_there", [False, True])
@pytest.mark.parametrize(
    ("tolerance_mm", "short_mm", "is_served"),
    [
        (60000, 0, True),
        (60000, 49999, True),
        (60000, 50000, False),
        (60000, -60000, True),
        (60000, -60001, False),
        (300_001, 149_999, True),
        (300_001, 150_000, False),
        (2 * KM, 500_000, True),
        (2 * KM, 500_001, False),
    ],
)
def test_a_halt_serves_a_stop_that_is_near(is_found_there, tolerance_mm, short_mm, is_served):
    signs = signs_of(limit(KM), station(3 * KM, tolerance_mm), END)
    halt(signs if is_found_there else at(signs, 0), 3 * KM - short_mm)
    assert signs.served == (1 if is_served else -1)
    assert signs.stop == signs.station == (3 if is_served or short_mm < 0 else 1)


@pytest.mark.parametrize(("past_mm", "served"), [(499_999, 0), (500_000, -1)])
def test_a_train_that_is_found_standing_looks_back_half_a_kilometre(past_mm, served):
    assert halt(signs_of(station(KM, 600_000), END), KM + past_mm).served == served


@pytest.mark.parametrize(("speed_mm_s", "served"), [(0, 0), (149, 0), (150, -1), (UNKNOWN, -1)])
def test_a_halt_is_a_speed_measured_below_150_mm_s(speed_mm_s, served):
    assert at(at(signs_of(station(KM), END), 0), KM, speed_mm_s=speed_mm_s).served == served


@pytest.mark.parametrize("is_first_found", [False, True])
@pytest.mark.parametrize(("since_mm", "served"), [(199_999, 0), (200_000, -1)])
def test_a_halt_without_a_position_counts_once_that_is_found(is_first_found, since_mm, served):
    signs = signs_of(station(KM), END)
    if not is_first_found:
        at(signs, 0)
    signs.count_run(KM, 0)
    signs.count_run(1000, 10000)
    assert at(signs, KM + since_mm, run_mm=since_mm - 1000).served == served


def test_a_unit_that_starts_on_the_move_has_seen_no_halt():
    assert at(signs_of(station(KM), END), KM + 200_000, run_mm=0).served == -1


def test_a_halt_is_held_against_the_stops_once_and_again_after_a_fresh_start():
    signs = halt(at(signs_of(station(KM), END, reverse=[station(5 * KM), END]), 0), KM - 60000)
    assert at(signs, KM - 30000, run_mm=1000).served == -1
    assert at(signs, 5 * KM, heading=-1, run_mm=1000).served == 0


@pytest.mark.parametrize(
    ("first", "second", "is_found_there", "served"),
    [
        (station(KM - 30000), station(KM + 5000), False, 0),
        (station(KM - 30000), station(KM + 5000), True, 1),
        (request(KM - 30000), station(KM + 5000), False, 1),
        (request(KM - 5000), station(KM + 30000), False, 0),
        (request(KM - 5000), request(KM + 5000), False, 0),
        (request(KM - 30000), request(KM - 5000), False, 1),
        (limit(KM), request(KM + 5000), False, 1),
        (boundary(KM), limit(KM + 5000), False, -1),
    ],
)
def test_a_halt_serves_the_earliest_station_or_else_the_nearest_stop(first, second, is_found_there, served):
    signs = signs_of(first, second, END)
    assert halt(signs if is_found_there else at(signs, 0), KM).served == served


@pytest.mark.parametrize(("crept_mm", "served"), [(0, 0), (20000, 0), (20001, 1)])
def test_a_second_stop_takes_a_halt_that_is_nearer_to_it_than_to_the_last(crept_mm, served):
    signs = halt(at(signs_of(station(KM), station(KM + 40000), END), 0), KM)
    assert halt(halt(signs, KM), KM + crept_mm).served == served
    assert signs.stop == (1 if served == 0 else 3)


@pytest.mark.parametrize(
    ("later", "place_mm", "room_mm"),
    [
        ([], 0, KM + 60000),
        ([station(KM + 10000, 5000)], 0, KM + 15000),
        ([station(KM + 10000, 70000)], 0, KM + 60000),
        ([limit(KM + 5000), request(KM + 6000), station(KM + 59000, 0)], 0, KM + 59000),
        ([station(KM + 10000, 30000), station(KM + 20000, 5000)], 0, KM + 25000),
        ([station(KM + 10000, 5000)], KM + 15000, 0),
        ([station(KM + 10000, 5000)], KM + 15001, 44999),
        ([], 2 * KM, FAR_MM),
    ],
)
def test_the_room_for_a_halt_is_the_least_that_a_station_still_ahead_allows(later, place_mm, room_mm):
    assert at(at(signs_of(station(KM), *later, END), 0), place_mm).room_mm() == room_mm


def test_a_stop_that_was_served_is_not_served_again():
    signs = halt(at(signs_of(station(KM), station(KM + 20000), END), 0), KM - 40000)
    assert (signs.served, halt(signs, KM).served) == (0, 1)


def test_before_its_first_position_it_has_served_nothing_and_can_be_saved():
    signs = signs_of(END)
    assert signs.served == -1
    assert all(type(getattr(signs, name)) is int for name in Signs.STATE)


def test_a_checkpoint_carries_all_that_the_next_cycle_needs():
    targets = [boundary(1000), station(KM), request(KM + 40000), station(2 * KM), END]
    signs, restored = halt(at(signs_of(*targets), 0), KM), signs_of(*targets)
    for name in Signs.STATE:
        setattr(restored, name, int(getattr(signs, name)))
    public = [name for name in vars(halt(signs, KM)) if not name.startswith("_")]
    halt(restored, KM)
    assert [getattr(restored, name) for name in public] == [getattr(signs, name) for name in public]
