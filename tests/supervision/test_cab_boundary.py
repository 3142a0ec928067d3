"""Where the boundary that the driver set lies, by the distance run and by fixes. The vehicle is 40 m long."""

from types import SimpleNamespace

import pytest

from brakepoint_firmware.extras.cab_boundary import CabBoundary
from brakepoint_firmware.frames import UNKNOWN
from brakepoint_firmware.route.signs import FAR_MM
from brakepoint_firmware.state import Checkpoint
from remembering import remembered, whole

LENGTH_MM = 40_000
CYCLE = {
    **dict.fromkeys(("is_standing", "has_fix", "has_turned", "may_turn"), False),
    **dict.fromkeys(("turned_mm", "more_doubt_mm", "gap_ms", "aside_mm", "age_ms"), 0),
    "knows_way": True,
}


class Aside(int):
    """A distance beside the track, which must be compared with no float."""

    def __gt__(self, other):
        return int(self) > whole(other)


class Scene(SimpleNamespace):
    """Stands in for the course. A place's latitude is how far ahead it was laid out."""

    def __init__(self, ahead_mm, is_pushed=0):
        super().__init__(is_pushed=is_pushed, unsure_mm=777)
        self.boundary = CabBoundary(self)
        self.boundary.set(ahead_mm)

    def is_known(self):
        return self.knows_way

    def latitude_at(self, ahead_mm):
        return ahead_mm

    def longitude_at(self, ahead_mm):
        return ahead_mm + 7

    def ahead_mm(self, latitude, longitude):
        assert longitude == latitude + 7
        return self.found_mm

    def run(self, run_mm=0, **cycle):
        vars(self).update(CYCLE | cycle)
        self.boundary.follow(run_mm, LENGTH_MM)
        remembered(self.boundary)
        return self

    def halt(self):
        return self.run(is_standing=True)

    def fix(self, found_mm=None, run_mm=0, **cycle):
        """It puts the pinned place so far ahead."""
        return self.run(run_mm, has_fix=True, found_mm=found_mm, **cycle)

    def lose(self):
        return self.run(gap_ms=60_000)

    def has(self, *names):
        values = tuple(getattr(self.boundary, name) for name in names)
        return values if names[1:] else values[0]


def under_way(ahead_mm, is_pushed=0):
    """It has left, halted 1 m on with 2 m of doubt, and has the boundary so far from its head."""
    return Scene(ahead_mm + 1000, is_pushed).run(1000, more_doubt_mm=2000).halt()


def pinned(ahead_mm, is_pushed=0):
    """The doubt has since grown to 5 m."""
    return under_way(ahead_mm, is_pushed).fix().run(more_doubt_mm=3000)


def test_there_is_none_at_first_and_nothing_is_followed():
    scene = Scene(0)
    scene.boundary = CabBoundary(scene)
    before = remembered(scene.boundary)
    assert before == remembered(Scene(-1).boundary)
    assert before["is_set"] == 0
    assert remembered(scene.fix(run_mm=5000).boundary) == before


@pytest.mark.parametrize(
    ("ahead_mm", "kept_mm", "is_clear"), [(0, 0, 0), (1, 1, 1), (10_000_001, 10_000_000, 1)]
)
def test_setting_one_forgets_the_last_and_ten_kilometres_is_the_furthest(ahead_mm, kept_mm, is_clear):
    boundary = pinned(500_000, 1).fix(540_000, aside_mm=99_000).lose().boundary
    boundary.set(ahead_mm)
    assert remembered(boundary) == dict.fromkeys(CabBoundary.STATE, 0) | {
        **{"is_set": 1, "is_leaving": 1, "is_clear": is_clear, "ahead_mm": kept_mm, "pinned_mm": kept_mm},
        **{"latitude": UNKNOWN, "longitude": UNKNOWN},
    }


def test_a_restart_keeps_all_but_whether_it_is_beside_the_track():
    assert Checkpoint((Scene(0).boundary,), "KEPT").words == 12
    assert set(CabBoundary.STATE) - set(CabBoundary.KEPT) == {"is_beside"}


def test_the_run_brings_it_nearer_and_the_doubt_adds_up():
    scene = Scene(300_000).run(2000, more_doubt_mm=90).run(3000, more_doubt_mm=135)
    assert scene.has("ahead_mm", "doubt_mm", "latitude") == (295_000, 225, UNKNOWN)


def test_the_distance_and_the_doubt_stop_at_200_km():
    scene = under_way(0).run(300_000_000, more_doubt_mm=300_000_000)
    assert scene.has("ahead_mm", "doubt_mm") == (-200_000_000, 200_000_000)
    assert scene.run(-1000, has_turned=True).has("ahead_mm") == 200_000_000


def test_thirteen_seconds_without_a_speed_lose_it_for_good():
    scene = Scene(300_000)
    assert [scene.run(gap_ms=gap_ms).has("is_lost") for gap_ms in (13_000, 13_001, 13_002, 0)] == [0, 1, 1, 1]


def test_one_at_the_cab_is_clear_once_the_whole_vehicle_has_been_15_m_from_it():
    scene = Scene(0)
    assert [scene.run(run_mm).has("is_clear") for run_mm in (55_000, 1, 1)] == [0, 1, 1]
    assert scene.halt().run(50_000, has_turned=True).has("ahead_mm", "is_clear") == (5002, 1)


def test_leaving_ends_at_the_first_halt_a_metre_on():
    scene = Scene(300_000).run(500).run(499).halt()
    assert (scene.has("is_leaving"), scene.unsure_mm) == (1, 777)
    assert scene.run(5000).has("is_leaving") == 1
    assert (scene.halt().has("is_leaving"), scene.unsure_mm) == (0, 0)


def test_whichever_way_it_leaves_is_ahead_and_counts_from_the_end_that_leads():
    scene = Scene(300_000).run(has_turned=True, is_pushed=1).run(500)
    assert scene.has("ahead_mm", "pinned_mm") == (339_500, 340_000)
    assert scene.run(has_turned=True, is_pushed=0).has("ahead_mm", "pinned_mm") == (299_500, 300_000)
    assert Scene(1, is_pushed=1).run().has("ahead_mm") == 40_001


@pytest.mark.parametrize("run_mm", [0, 60_000])
def test_one_at_the_cab_stays_there_whichever_end_leads(run_mm):
    assert Scene(0).run(run_mm).run(has_turned=True, turned_mm=1, is_pushed=1).has("ahead_mm") == -run_mm


@pytest.mark.parametrize(("run_mm", "is_leaving", "ahead_mm"), [(999, 1, 299_001), (1000, 0, -299_000)])
def test_a_reverser_that_is_thrown_a_metre_on_ends_the_leaving(run_mm, is_leaving, ahead_mm):
    scene = Scene(300_000).run(run_mm).run(has_turned=True)
    assert scene.has("is_leaving", "ahead_mm") == (is_leaving, ahead_mm)


@pytest.mark.parametrize(
    ("unsure_mm", "knows_way", "is_leaving"), [(999, True, 0), (1000, True, 1), (1000, False, 0)]
)
def test_a_halt_does_not_end_the_leaving_while_fixes_have_yet_to_show_the_way(
    unsure_mm, knows_way, is_leaving
):
    scene = Scene(300_000).run(3000).run(is_standing=True, unsure_mm=unsure_mm, knows_way=knows_way)
    assert scene.has("is_leaving") == is_leaving


def test_a_turn_puts_it_on_the_other_side_with_what_was_run_before_the_turn_was_seen():
    """The vehicle stood 100 m before it, and has backed away by 9 m."""
    scene = under_way(100_000).run(8000).run(1000, has_turned=True, turned_mm=8000)
    assert scene.has("ahead_mm") == -109_000


def test_a_fix_pins_it_with_the_doubt_that_it_has():
    scene = under_way(300_000).fix(run_mm=4000)
    assert scene.has("latitude", "longitude", "pinned_mm", "pinned_doubt_mm") == (
        296_000,
        296_007,
        296_000,
        2000,
    )


def test_it_is_pinned_only_once_the_way_is_sure():
    assert under_way(300_000).fix(knows_way=False).has("latitude") == UNKNOWN
    assert under_way(300_000).fix(may_turn=True).has("latitude") == UNKNOWN
    scene = Scene(300_000)
    assert [scene.fix(run_mm=run_mm).has("latitude") for run_mm in (999, 1)] == [UNKNOWN, 299_000]


@pytest.mark.parametrize(
    ("behind_mm", "knows_way", "latitude"),
    [(999, False, -999), (1000, False, UNKNOWN), (49_999, True, -49_999), (50_000, True, UNKNOWN)],
)
def test_it_is_pinned_from_50_m_past_it_or_from_a_metre_without_the_way(behind_mm, knows_way, latitude):
    scene = Scene(0).fix(run_mm=behind_mm, knows_way=knows_way)
    assert scene.has("latitude", "pinned_mm") == (latitude, 0)


def test_one_that_is_lost_is_not_pinned():
    assert under_way(300_000).lose().fix().has("latitude", "is_lost") == (UNKNOWN, 1)


@pytest.mark.parametrize("found_mm", [290_000, 293_000])
def test_as_it_nears_the_run_is_believed_and_it_is_laid_out_anew(found_mm):
    scene = pinned(300_000).fix(found_mm, run_mm=10_000)
    assert scene.has("ahead_mm", "latitude", "doubt_mm", "pinned_doubt_mm") == (290_000, 290_000, 5000, 5000)


def test_it_is_not_laid_out_anew_from_no_nearer():
    assert pinned(300_000).fix(303_000).has("ahead_mm", "doubt_mm", "pinned_doubt_mm") == (
        300_000,
        5000,
        2000,
    )


@pytest.mark.parametrize(
    ("pinned_mm", "run_mm", "found_mm", "ahead_mm"),
    [
        (640_000, 0, 664_999, 640_000),  # 15 m and a 64th further than it was pinned
        (640_000, 0, 665_000, 665_000),
        (640_000, -25_000, 660_000, 660_000),
        (640_000, 0, 615_000, 640_000),  # and as much nearer, which no bend explains
        (640_000, 0, 614_999, 614_999),
        (20_000, 19_000, 0, 1000),  # level with it
        (20_000, 19_000, -1, -1),
        (20_000, 20_001, 3000, 3000),
        (15_001, 0, 14_000, 15_001),  # pinned from close by
        (15_000, 0, 14_000, 14_000),
    ],
)
def test_fixes_rule_from_further_than_it_was_pinned_from_past_it_and_once_it_is_pinned_from_15_m(
    pinned_mm, run_mm, found_mm, ahead_mm
):
    assert pinned(pinned_mm).fix(found_mm, run_mm).has("ahead_mm") == ahead_mm


def test_a_fix_finds_a_lost_one_again_with_the_doubt_that_it_was_pinned_with():
    scene = pinned(300_000).lose().fix(120_000)
    assert scene.has("ahead_mm", "doubt_mm", "is_lost", "latitude") == (120_000, 2000, 0, 300_000)


def test_from_too_far_for_a_fix_the_run_carries_it():
    assert pinned(300_000).lose().fix(FAR_MM, 4000).has("ahead_mm", "doubt_mm", "is_lost") == (
        296_000,
        5000,
        1,
    )


@pytest.mark.parametrize(("is_pushed", "aside_mm"), [(0, 15_000), (1, 35_000)])
def test_it_is_beside_the_track_beyond_15_m_and_half_of_what_leads_the_cab(is_pushed, aside_mm):
    scene = pinned(300_000, is_pushed)
    assert [scene.fix(300_000, aside_mm=Aside(aside_mm + more)).has("is_beside") for more in (1, 0)] == [1, 0]


@pytest.mark.parametrize(("found_mm", "doubt_mm"), [(100_000, 202_000), (-100_000, 202_000), (400_000, 2000)])
@pytest.mark.parametrize("has_turned", [False, True])
def test_a_standing_vehicle_that_was_moved_nearer_takes_that_as_doubt(found_mm, doubt_mm, has_turned):
    scene = pinned(300_000).fix(found_mm, is_standing=True, may_turn=True, has_turned=has_turned)
    assert scene.has("doubt_mm", "is_lost") == (doubt_mm, 0)
    assert abs(scene.has("ahead_mm")) == 300_000


@pytest.mark.parametrize(("found_mm", "is_lost"), [(284_999, 1), (285_000, 0), (315_000, 0), (315_001, 1)])
def test_a_standing_vehicle_has_it_again_if_the_distance_agrees_to_15_m(found_mm, is_lost):
    assert pinned(300_000).lose().fix(found_mm, is_standing=True, may_turn=True).has("is_lost") == is_lost


def test_on_the_move_a_fix_tells_nothing_until_the_way_is_sure():
    assert pinned(300_000).fix(100_000, may_turn=True).has("ahead_mm", "doubt_mm") == (300_000, 5000)


def test_after_three_seconds_without_a_fix_it_may_lie_on_the_track_again():
    scene = pinned(300_000).fix(300_000, aside_mm=99_000)
    assert [scene.run(age_ms=age_ms).has("is_beside") for age_ms in (3000, 3001)] == [1, 0]
