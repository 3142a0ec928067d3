"""Which lower limit is weighed in each cycle, and the verdict on it."""

from types import SimpleNamespace

import pytest

from brakepoint_firmware import frames
from brakepoint_firmware.frames import BRAKE, NO_ADVICE, PREPARE
from brakepoint_firmware.route.lookout import ALARMED, Lookout, needed_mm_s2
from brakepoint_firmware.route.signs import FAR_MM
from remembering import remembered, whole

SPEED_MM_S, MOST_MM_S, CYCLE_MM, WARNING_MM, REACH_MM = 20_000, 20_500, 2000, 100_001, 5_000_000
SPARE_MM = {NO_ADVICE: 999_000, PREPARE: 50_000, BRAKE: -1, ALARMED: -1}


class Target(SimpleNamespace):
    """It is met if the brake comes within `spare_mm`, or `braking_mm` counting the braking under way."""

    def __init__(self, verdict=NO_ADVICE, **changes):
        super().__init__(kind=frames.LOWER_LIMIT, distance_mm=500_000, speed_mm_s=10_000, as_now_mm_s=99_000)
        self.call_for(verdict)
        vars(self).update(changes)

    def call_for(self, verdict):
        self.spare_mm, self.braking_mm = SPARE_MM[verdict], -1 if verdict == ALARMED else 999_000


class Scene:
    """Stands in for the signs and the approach."""

    def __init__(self, *targets, push_mm_s2=0, steepest_ppm=0):
        self.targets, self.first = dict(enumerate(targets)), 0
        effort = SimpleNamespace(push_mm_s2=push_mm_s2, most_mm_s=MOST_MM_S)
        self.lookout = Lookout(self, self, effort, steepest_ppm)

    def distance_mm(self, target):
        self.looks += 1
        return FAR_MM if target >= len(self.targets) else self.targets[target].distance_mm

    def speed_mm_s(self, target):
        self.last = target
        return self.targets[target].speed_mm_s

    def kind(self, target):
        return self.targets[target].kind

    def is_met_as_now(self, distance_mm, wanted_mm_s):
        self.weighed.append(self.last)
        self.target = self.targets[self.last]
        assert distance_mm == self.target.distance_mm
        return self.target.as_now_mm_s <= wanted_mm_s

    def with_margins(self, *asked):
        assert asked == (MOST_MM_S, self.target.distance_mm, self.target.speed_mm_s)

    def arrival_mm_s(self, later_mm):
        return self.target.speed_mm_s + (whole(later_mm) > self.target.spare_mm)

    def is_met_braking(self, wanted_mm_s, later_mm):
        assert wanted_mm_s == self.target.speed_mm_s
        return later_mm <= self.target.braking_mm

    def run(self, cycles=1, speed_mm_s=SPEED_MM_S):
        """The most pressing limit, and the verdict on it."""
        self.weighed, self.looks = [], 0
        for _ in range(cycles):
            self.lookout.update(speed_mm_s, REACH_MM, WARNING_MM)
            remembered(self.lookout)
        return self.lookout.target, self.lookout.verdict


@pytest.mark.parametrize(
    ("speed_ms", "wanted_ms", "distance_m"), [(20, 10, 300), (97.2, 0, 4000), (10, 20, 500), (30, 29, 20)]
)
def test_the_even_deceleration_is_that_of_the_closed_form(speed_ms, wanted_ms, distance_m):
    needed = whole(needed_mm_s2(round(1000 * speed_ms), 1000 * wanted_ms, 1000 * distance_m))
    assert needed == pytest.approx(1000 * (speed_ms**2 - wanted_ms**2) / (2 * distance_m), rel=0.004)


@pytest.mark.parametrize(("distance_mm", "taken_mm"), [(-9000, 50), (0, 50), (49, 50), (50, 100)])
def test_a_target_at_the_head_is_taken_to_be_five_centimetres_away(distance_mm, taken_mm):
    assert needed_mm_s2(1000, 0, distance_mm) == 1000**2 / (2 * taken_mm)


def test_a_lookout_starts_and_forgets_to_silence():
    scene = Scene(Target(ALARMED), Target())
    silent = dict.fromkeys(Lookout.STATE, 0) | {"target": -1, "probe": -1}
    assert remembered(scene.lookout) == silent
    scene.run(5)
    scene.lookout.forget()
    assert remembered(scene.lookout) == silent


@pytest.mark.parametrize(
    ("before", "edge_mm", "nearer", "further"),
    [
        (NO_ADVICE, WARNING_MM, PREPARE, NO_ADVICE),
        (NO_ADVICE, CYCLE_MM, BRAKE, PREPARE),
        (PREPARE, CYCLE_MM, BRAKE, PREPARE),
        (PREPARE, WARNING_MM * 3 // 2 + 10_000, PREPARE, NO_ADVICE),
        (BRAKE, WARNING_MM + 10_000, BRAKE, NO_ADVICE),
        (ALARMED, WARNING_MM + 10_000, BRAKE, NO_ADVICE),
    ],
)
def test_advice_comes_at_its_distance_and_is_taken_back_only_well_beyond(before, edge_mm, nearer, further):
    for spare_mm, verdict in (edge_mm - 1, nearer), (edge_mm, further):
        scene = Scene(limit := Target(before))
        if before:
            assert scene.run(8) == (0, before)
        limit.spare_mm, limit.braking_mm = spare_mm, 999_000
        assert scene.run() == (0 if verdict else -1, verdict)


@pytest.mark.parametrize(
    ("credit", "verdict"),
    [
        ({"braking_mm": CYCLE_MM}, BRAKE),
        ({"braking_mm": CYCLE_MM - 1}, ALARMED),
        ({"as_now_mm_s": 10_280}, BRAKE),
        ({"as_now_mm_s": 10_281}, ALARMED),
    ],
)
def test_no_alarm_while_the_braking_is_enough_or_the_train_will_arrive_within_one_kmh(credit, verdict):
    assert Scene(Target(ALARMED, **credit)).run() == (0, verdict)


def test_a_driver_within_one_kmh_is_left_alone_but_advice_lasts_down_to_the_limit():
    scene = Scene(Target(BRAKE, as_now_mm_s=10_000), steepest_ppm=10_000)
    verdicts = [scene.run(1, speed_mm_s)[1] for speed_mm_s in (10_280, 10_281, 10_001, 10_000)]
    assert verdicts == [NO_ADVICE, BRAKE, BRAKE, NO_ADVICE]


def test_a_train_below_the_limit_that_will_be_above_it_there_is_warned():
    assert Scene(Target(ALARMED), push_mm_s2=500).run(1, 9000) == (0, ALARMED)


@pytest.mark.parametrize(
    ("push_mm_s2", "steepest_ppm", "weighed"),
    [(500, 0, [0]), (499, 0, []), (100, 40_000, [0]), (100, 39_999, [])],
)
def test_a_higher_limit_is_weighed_only_if_power_and_descent_could_break_it(
    push_mm_s2, steepest_ppm, weighed
):
    limit = Target(speed_mm_s=30_000, distance_mm=499_999)  # from 20 m/s, that takes 0.5 m/s^2
    scene = Scene(limit, push_mm_s2=push_mm_s2, steepest_ppm=steepest_ppm)
    scene.run()
    assert scene.weighed == weighed
    whole(scene.lookout._steepest_mm_s2)


def test_the_limits_ahead_and_within_reach_take_turns():
    stop = Target(kind=frames.STATION)
    scene = Scene(Target(), Target(), stop, Target(distance_mm=REACH_MM - 1), Target(distance_mm=REACH_MM))
    scene.first = 1
    assert (scene.run(5), scene.weighed) == ((-1, NO_ADVICE), [1, 3, 1, 3, 1])


def test_the_most_pressing_limit_has_every_other_turn():
    scene = Scene(Target(), Target(PREPARE), Target())
    assert (scene.run(9), scene.weighed) == ((1, PREPARE), [0, 1, 1, 2, 1, 0, 1, 2, 1])


def test_a_lone_limit_has_every_turn():
    scene = Scene(Target(PREPARE))
    assert (scene.run(4), scene.weighed) == ((0, PREPARE), [0, 0, 0, 0])


@pytest.mark.parametrize(("stops", "weighed"), [(15, [15]), (16, [])])
def test_a_cycle_looks_at_sixteen_targets_at_most_and_the_next_goes_on(stops, weighed):
    scene = Scene(*[Target(kind=frames.STATION)] * stops, Target(BRAKE))
    scene.run()
    assert scene.weighed == weighed
    assert scene.run() == (stops, BRAKE)


def test_a_cycle_does_not_search_an_empty_line_again_and_again():
    scene = Scene()
    assert (scene.run(), scene.looks) == ((-1, NO_ADVICE), 2)


@pytest.mark.parametrize(("watched", "cycles"), [(0, 2), (1, 1 + 2 * 3)])
@pytest.mark.parametrize(("short_mm", "verdict"), [(0, PREPARE), (1, BRAKE)])
def test_the_run_until_a_limits_next_turn_is_allowed_for(watched, cycles, short_mm, verdict):
    scene = Scene(Target(PREPARE), Target(), Target(), Target())
    scene.run(16)
    scene.targets[watched].spare_mm = cycles * CYCLE_MM - short_mm
    assert max(scene.run()[1] for _ in range(6)) == verdict


@pytest.mark.parametrize(
    ("first", "second", "needed_mm_s2", "shown"),
    [
        (BRAKE, ALARMED, 100, 1),
        (BRAKE, PREPARE, 1000, 0),
        (BRAKE, BRAKE, 340, 0),
        (BRAKE, BRAKE, 341, 1),
    ],
)
def test_a_graver_verdict_or_braking_harder_by_a_sixteenth_takes_over(first, second, needed_mm_s2, shown):
    def needing(verdict, deceleration_mm_s2):
        return Target(verdict, distance_mm=(20_000**2 - 10_000**2) // (2 * deceleration_mm_s2) - 100)

    scene = Scene(needing(first, 320), needing(second, needed_mm_s2))
    assert scene.run(3) == (shown, (first, second)[shown])


def test_one_limits_advice_is_not_kept_for_another():
    scene = Scene(Target(BRAKE), Target(PREPARE, distance_mm=100_000))
    assert scene.run(3) == (0, BRAKE)


def test_a_limit_that_is_passed_is_dropped():
    scene = Scene(Target(ALARMED))
    scene.run()
    scene.first = 1
    assert (scene.run(), scene.weighed) == ((-1, NO_ADVICE), [])
