"""What the second watch is given, and how its answers join the line's. All of its parts are stand-ins."""

from functools import partial

import pytest

from brakepoint_firmware import frames, setup, tables
from brakepoint_firmware.compat import words
from brakepoint_firmware.extras import marks, network
from brakepoint_firmware.extras import second_watch as module
from brakepoint_firmware.frames import (
    BOUNDARY_SIGNAL,
    BRAKE,
    COAST,
    LIMIT_SIGNAL,
    NO_ADVICE,
    NO_POSITION,
    OPEN_END_SIGNAL,
    OVERRUN_SIGNAL,
    PREPARE,
    STATION_SIGNAL,
    UNKNOWN,
)
from brakepoint_firmware.predictor import TOO_FAST_MM_S
from brakepoint_firmware.route.signs import FAR_MM
from remembering import remembered, whole
from stand_in import Part

TOP_MM_S, LIMIT_MM_S, PERMITTED_MM_S, LENGTH_MM = 40_000, 30_000, 25_000, 75_000
SAFE_MM, REACH_MM, WARNING_MM, RAMP_MM, CYCLE_MM = 400_000, 402_000, 120_000, 7000, 2000
ROUTE, RING_MM = 5, 8_000_000
TARGET_WORDS = (frames.TARGET_KIND, frames.TARGET_MM, frames.TARGET_SPEED_MM_S)
NO_TARGET = (UNKNOWN,) * 3


class Watch(Part):
    """Fills in its `target`, if it has one."""

    def __init__(self, *made_of):
        super().__init__(*made_of, advice=NO_ADVICE, signals=0, wanted_mm_s=5000, target=())
        self.lookout, self.guard, self.permitted = Part(target=1), Part(), Part(update_gives=TOP_MM_S)

    def update(self, output, *distances_mm):
        self.calls["update"] = distances_mm
        for word, value in zip(TARGET_WORDS, self.target, strict=False):
            output[word] = value


@pytest.fixture(autouse=True)
def _stand_ins(monkeypatch):
    pressing = {"first": 1, "limit_mm_s": TOO_FAST_MM_S, "open_end_mm": FAR_MM, "settle_gives": FAR_MM}
    placed = {
        "may_go_on": False,
        "unswept": 0,
        "route": ROUTE,
        "ring_mm": RING_MM,
        "pressing": Part(descent_ppm=9000),
    }
    met = {"is_lost": False, "is_past": False, "has_passed": False, "boundary": Part(is_lost=0)}
    monkeypatch.setattr(module, "Watch", Watch)
    monkeypatch.setattr(module, "Course", partial(Part, may_turn=0, is_pushed=0, has_turned=False))
    monkeypatch.setattr(module, "Pressing", partial(Part, **pressing))
    monkeypatch.setattr(network, "Network", partial(Part, parts=("places",), **placed))
    monkeypatch.setattr(marks, "Marks", partial(Part, **met))


class Cab:
    """At 20 m/s on a line, whose own watch has found nothing."""

    def __init__(self, has_routes=True, has_marks=True, gnss_fitted=0):
        constants = {
            tables.MAX_SPEED_MM_S: TOP_MM_S,
            tables.LENGTH_MM: LENGTH_MM,
            tables.REACTION_MS: 1500,
            tables.BUILD_UP_MS: 1000,
        }
        self.source = Part(offset=lambda *section: has_routes and section == (tables.ROUTES, 0))
        self.fitted = words(setup.FIRST_NOTICE if has_marks else setup.SETUP_WORDS)
        self.fitted[setup.GNSS_FITTED] = gnss_fitted
        self.predictor, self.margin = Part(line_mm=9_000_000, constants=constants), Part()
        self.speed, self.effort = Part(speed_mm_s=20_000, is_moving=True), Part()
        self.locator = Part(sure_heading=1, may_turn=0, is_pushed=1)
        self.adviser = Part(advice=NO_ADVICE, signals=0, is_overrunning=0, has_lost_boundary=0)
        vars(self.adviser).update(reach_mm=REACH_MM, warning_mm=WARNING_MM, ramp_mm=RAMP_MM, approach=Part())
        self.adviser.guard, self.adviser.watch = Part(has_passed=False), Part(wanted_mm_s=9000)
        self.extras = extras = module.Extras(
            self.source,
            self.fitted,
            self.predictor,
            self.margin,
            self.speed,
            self.effort,
            self.locator,
            self.adviser,
        )
        self.network, self.marks, self.course = extras.network, extras.marks, extras.course
        self.pressing, self.watch = extras._pressing, extras._watch

    def supervise(self, turn=0, target=NO_TARGET, safe_mm=SAFE_MM, **shown):
        """The output's words, as the line left them, go by name."""
        self.output = output = frames.blank_output()
        usual = {"SERVICE_MM": 0, "SAFE_MM": SAFE_MM, "FAULTS": 0}
        for name, value in {
            "LIMIT_MM_S": LIMIT_MM_S,
            "PERMITTED_MM_S": PERMITTED_MM_S,
            **usual,
            **shown,
        }.items():
            output[getattr(frames, name)] = value
        for word, value in zip(TARGET_WORDS, target, strict=True):
            output[word] = value
        self.extras.supervise(output, safe_mm, CYCLE_MM, turn)
        return self

    def __getitem__(self, name):
        return self.output[getattr(frames, name)]

    def target(self):
        return tuple(self.output[word] for word in TARGET_WORDS)


@pytest.mark.parametrize("gnss_fitted", [0, 1])
def test_the_parts_share_one_train_and_one_course(gnss_fitted):
    cab = Cab(gnss_fitted=gnss_fitted)
    approach = cab.adviser.approach
    assert cab.course.made_of == (cab.speed, gnss_fitted)
    assert cab.watch.made_of == (cab.pressing, cab.predictor, cab.margin, approach, cab.speed, cab.effort)
    assert cab.network.made_of == (cab.source, cab.predictor, cab.locator, cab.adviser, cab.course)
    assert cab.marks.made_of == (cab.fitted, cab.speed, cab.locator, cab.course)


def test_all_that_remembers_is_saved_and_the_marks_last():
    cab = Cab()
    watched = (cab.watch.lookout, cab.watch.guard, cab.watch.permitted)
    assert cab.extras.parts == (cab.extras, cab.course, *watched, "places", cab.marks.boundary, cab.marks)
    assert (remembered(cab.extras), cab.extras.descent_ppm) == ({"signals": 0}, 0)


@pytest.mark.parametrize(("has_routes", "has_marks"), [(True, False), (False, True)])
def test_a_unit_has_only_the_parts_that_it_needs(has_routes, has_marks):
    cab = Cab(has_routes, has_marks)
    cab.extras.prepare()
    cab.extras.follow("frame", "output", 100, CYCLE_MM)
    cab.supervise()
    assert (cab.network is not None, cab.marks is not None) == (has_routes, has_marks)


def test_a_cycle_brings_every_part_up_to_date():
    cab = Cab()
    cab.extras.prepare()
    cab.extras.follow("frame", "output", 100, CYCLE_MM)
    cab.supervise()
    assert cab.course.calls == {"update": ("frame", 100, CYCLE_MM)}
    assert cab.network.calls == {
        "open_route": (),
        "follow": ("frame", "output"),
        "offer": (cab.pressing, cab.marks, cab.output),
    }
    assert cab.marks.calls == {
        "follow": ("frame", 100, CYCLE_MM, LENGTH_MM),
        "offer": (cab.pressing, ROUTE, RING_MM, LENGTH_MM),
    }
    assert list(cab.pressing.calls) == ["clear", "settle"]
    assert (cab.watch.calls, cab.extras.descent_ppm) == ({"update": (REACH_MM, WARNING_MM, RAMP_MM)}, 9000)


def test_without_a_network_the_notices_are_on_the_first_route_which_is_no_ring():
    cab = Cab(has_routes=False).supervise()
    assert cab.marks.calls == {"offer": (cab.pressing, 0, 0, LENGTH_MM)}


@pytest.mark.parametrize(
    ("heading", "course_may_turn", "locator_may_turn", "is_pushed"),
    [(1, 0, 0, 1), (UNKNOWN, 0, 0, 0), (1, 1, 0, 0), (1, 0, 1, 0)],
)
def test_the_line_says_which_end_leads_once_both_are_sure_of_the_way(
    heading, course_may_turn, locator_may_turn, is_pushed
):
    cab = Cab()
    cab.locator.sure_heading, cab.locator.may_turn = heading, locator_may_turn
    cab.course.may_turn = course_may_turn
    cab.extras.follow("frame", "output", 100, CYCLE_MM)
    assert cab.course.is_pushed == is_pushed


@pytest.mark.parametrize(
    ("speed_mm_s", "safe_mm", "lead_mm", "slowing_mm_s2"),
    [
        (20_001, 299_990, 50_002, 800),
        (UNKNOWN, 9000, 0, 200),
        (9000, 0, 22_500, 3000),
        (9000, -1, 22_500, 200),
    ],
)
def test_limits_are_ranked_by_the_run_before_the_brake_acts_and_a_plausible_deceleration(
    speed_mm_s, safe_mm, lead_mm, slowing_mm_s2
):
    """The reaction and the build-up take 2.5 s."""
    cab = Cab()
    cab.speed.speed_mm_s = speed_mm_s
    pressing = cab.supervise(safe_mm=safe_mm).pressing
    assert (whole(pressing.lead_mm), pressing.slowing_mm_s2) == (lead_mm, slowing_mm_s2)


@pytest.mark.parametrize(
    ("unswept", "is_lost", "safe_mm", "fault"),
    [(0, False, SAFE_MM, 0), (1, False, UNKNOWN, NO_POSITION), (0, True, SAFE_MM, NO_POSITION)],
)
@pytest.mark.parametrize("faults", [frames.NO_WHEEL, NO_POSITION])
def test_a_place_yet_to_be_looked_at_or_a_lost_mark_is_no_position(unswept, is_lost, safe_mm, fault, faults):
    cab = Cab()
    cab.network.unswept, cab.marks.is_lost = unswept, is_lost
    assert (cab.supervise(FAULTS=faults)["SAFE_MM"], cab["FAULTS"]) == (safe_mm, faults | fault)


def test_the_adviser_hears_of_a_lost_boundary():
    cab = Cab()
    cab.marks.boundary.is_lost = 1
    assert cab.supervise().adviser.has_lost_boundary == 1


@pytest.mark.parametrize(
    ("of_line_mm_s", "further_mm_s", "limit_mm_s", "swept_from_mm_s"),
    [
        (LIMIT_MM_S, LIMIT_MM_S - 1, LIMIT_MM_S - 1, LIMIT_MM_S - 1),
        (LIMIT_MM_S, LIMIT_MM_S + 1, LIMIT_MM_S, LIMIT_MM_S),
        (0, 5000, 0, 0),
        (UNKNOWN, 5000, 5000, 5000),
        (UNKNOWN, TOP_MM_S + 1, TOP_MM_S, TOP_MM_S),
        (UNKNOWN, TOO_FAST_MM_S, UNKNOWN, 0),
    ],
)
def test_the_lower_limit_holds_and_no_notice_allows_more_than_the_top_speed(
    of_line_mm_s, further_mm_s, limit_mm_s, swept_from_mm_s
):
    cab = Cab()
    cab.pressing.limit_mm_s = further_mm_s
    cab.supervise(LIMIT_MM_S=of_line_mm_s)
    assert (cab["LIMIT_MM_S"], cab.pressing.limit_mm_s) == (limit_mm_s, swept_from_mm_s)


@pytest.mark.parametrize(
    ("signals", "line_mm", "calls"),
    [
        (0, 9000, {}),
        (UNKNOWN, 9000, {"find_reach": (SAFE_MM, 0, 4)}),
        (0, 0, {"find_reach": (SAFE_MM, 0, 4)}),
    ],
)
def test_the_reach_is_found_here_unless_the_lines_watch_has_found_it(signals, line_mm, calls):
    cab = Cab()
    cab.adviser.signals, cab.predictor.line_mm = signals, line_mm
    assert cab.supervise(turn=4).adviser.calls == calls


def test_without_a_distance_the_signals_stay_and_the_permitted_speed_is_forgotten():
    cab = Cab()
    cab.watch.signals = LIMIT_SIGNAL
    cab.supervise().watch.signals = 0
    cab.adviser.signals = UNKNOWN
    assert cab.supervise(SERVICE_MM=UNKNOWN).adviser.unplaced_signals == LIMIT_SIGNAL
    assert "forget" in cab.watch.permitted.calls
    assert cab.supervise().adviser.unplaced_signals == 0


@pytest.mark.parametrize("has_turned", [False, True])
def test_a_train_that_turns_round_forgets_the_limit_that_it_was_nearing(has_turned):
    cab = Cab()
    cab.course.has_turned = has_turned
    assert ("forget" in cab.supervise().watch.lookout.calls) == has_turned


@pytest.mark.parametrize(
    ("further_mm_s", "permitted_mm_s"), [(9000, 9000), (TOP_MM_S, PERMITTED_MM_S), (UNKNOWN, UNKNOWN)]
)
def test_the_lower_permitted_speed_is_shown_and_none_until_both_are_found(further_mm_s, permitted_mm_s):
    cab = Cab()
    cab.watch.permitted.update_gives = further_mm_s
    assert cab.supervise()["PERMITTED_MM_S"] == permitted_mm_s


def test_where_the_line_permits_no_known_speed_none_is_sought():
    cab = Cab().supervise(PERMITTED_MM_S=UNKNOWN)
    assert (cab["PERMITTED_MM_S"], cab.watch.permitted.calls) == (UNKNOWN, {"forget": ()})


@pytest.mark.parametrize(("line_mm", "turns"), [(9000, [1, 3]), (0, [0, 1, 2, 3, 4])])
def test_the_permitted_speed_is_sought_in_the_turns_that_the_lines_search_leaves(line_mm, turns):
    cab = Cab()
    cab.predictor.line_mm = line_mm
    calls = [cab.supervise(turn).watch.permitted.calls["update"] for turn in range(5)]
    assert calls == [(CYCLE_MM, turn in turns) for turn in range(5)]


OF_LINE = (frames.STATION, 300_000, 0)


@pytest.mark.parametrize(
    ("of_line", "line_advice", "distance_mm", "further_advice", "is_shown", "advice"),
    [
        (OF_LINE, NO_ADVICE, 299_999, NO_ADVICE, True, NO_ADVICE),
        (OF_LINE, NO_ADVICE, 300_000, NO_ADVICE, False, NO_ADVICE),
        (NO_TARGET, NO_ADVICE, 900_000, NO_ADVICE, True, NO_ADVICE),
        (OF_LINE, COAST, 299_999, NO_ADVICE, True, COAST),
        (OF_LINE, PREPARE, 100_000, NO_ADVICE, False, PREPARE),
        (OF_LINE, PREPARE, 900_000, BRAKE, True, BRAKE),
        (OF_LINE, BRAKE, 100_000, BRAKE, True, BRAKE),
    ],
)
def test_the_target_with_the_graver_advice_is_shown_or_else_the_nearer(
    of_line, line_advice, distance_mm, further_advice, is_shown, advice
):
    cab, further = Cab(), (frames.LOWER_LIMIT, distance_mm, 5000)
    cab.adviser.advice, cab.watch.advice, cab.watch.target = line_advice, further_advice, further
    cab.supervise(target=of_line)
    assert (cab.target(), cab.adviser.advice) == (further if is_shown else of_line, advice)


def test_a_target_that_has_gone_is_no_longer_shown():
    cab = Cab()
    cab.watch.target = (frames.BOUNDARY, 1000, 0)
    cab.supervise().watch.target = ()
    assert cab.supervise(target=OF_LINE).target() == OF_LINE


@pytest.mark.parametrize(
    ("boundary_mm", "is_moving", "before", "signal"),
    [
        (0, True, 0, 0),
        (-1, True, 0, BOUNDARY_SIGNAL),
        (-1, False, LIMIT_SIGNAL, 0),
        (-1, False, BOUNDARY_SIGNAL, BOUNDARY_SIGNAL),
        (0, False, BOUNDARY_SIGNAL, 0),
    ],
)
def test_beyond_a_boundary_the_alarm_begins_on_the_move_and_outlasts_a_halt(
    boundary_mm, is_moving, before, signal
):
    cab = Cab()
    cab.pressing.settle_gives, cab.speed.is_moving = boundary_mm, is_moving
    cab.extras.signals, cab.watch.signals = before, STATION_SIGNAL
    assert cab.supervise().adviser.signals == STATION_SIGNAL | signal


@pytest.mark.parametrize(
    ("open_end_mm", "reach_mm", "is_moving", "signal"),
    [
        (528_999, REACH_MM, True, OPEN_END_SIGNAL),
        (529_000, REACH_MM, True, 0),
        (0, REACH_MM, False, 0),
        (FAR_MM, FAR_MM - 1, True, 0),
    ],
)
def test_an_open_end_gets_a_notice_from_the_warning_distance_on(open_end_mm, reach_mm, is_moving, signal):
    cab = Cab()
    cab.pressing.open_end_mm, cab.adviser.reach_mm, cab.speed.is_moving = open_end_mm, reach_mm, is_moving
    cab.watch.signals = STATION_SIGNAL
    assert cab.supervise().adviser.signals == STATION_SIGNAL | signal


@pytest.mark.parametrize(
    ("may_go_on", "of_line", "signals", "has_passed"),
    [
        (False, OVERRUN_SIGNAL, OVERRUN_SIGNAL, True),
        (True, OVERRUN_SIGNAL | LIMIT_SIGNAL, BOUNDARY_SIGNAL | LIMIT_SIGNAL, False),
        (True, LIMIT_SIGNAL, LIMIT_SIGNAL, True),
        (True, UNKNOWN, UNKNOWN, True),
    ],
)
def test_an_overrun_is_only_a_boundarys_alarm_while_the_train_may_be_in_another_place(
    may_go_on, of_line, signals, has_passed
):
    cab = Cab()
    cab.network.may_go_on, cab.adviser.signals, cab.adviser.guard.has_passed = may_go_on, of_line, True
    assert cab.supervise().adviser.signals == signals
    assert cab.adviser.guard.has_passed is has_passed


@pytest.mark.parametrize(
    ("has_passed", "is_overrunning", "signal", "permitted_mm_s"),
    [(True, 0, BOUNDARY_SIGNAL, 0), (False, 1, 0, 0), (False, 0, 0, PERMITTED_MM_S)],
)
@pytest.mark.parametrize("has_passed_on_line", [False, True])
def test_past_a_mark_is_an_overrun_which_permits_no_speed_until_a_stand(
    has_passed, is_overrunning, signal, permitted_mm_s, has_passed_on_line
):
    cab = Cab()
    cab.marks.is_past, cab.marks.has_passed, cab.watch.signals = True, has_passed, STATION_SIGNAL
    cab.adviser.is_overrunning, cab.adviser.guard.has_passed = is_overrunning, has_passed_on_line
    assert cab.supervise().adviser.signals == STATION_SIGNAL | OVERRUN_SIGNAL | signal
    assert cab["PERMITTED_MM_S"] == permitted_mm_s
    assert cab.adviser.guard.has_passed == (has_passed or has_passed_on_line)


@pytest.mark.parametrize(
    ("of_line", "further", "signals", "wanted_mm_s"),
    [
        (STATION_SIGNAL, LIMIT_SIGNAL, STATION_SIGNAL | LIMIT_SIGNAL, 5000),
        (LIMIT_SIGNAL, LIMIT_SIGNAL, LIMIT_SIGNAL, 5000),
        (0, STATION_SIGNAL, STATION_SIGNAL, 9000),
        (UNKNOWN, LIMIT_SIGNAL, UNKNOWN, 9000),
    ],
)
def test_the_signals_join_the_lines_and_a_limits_brings_its_speed(of_line, further, signals, wanted_mm_s):
    cab = Cab()
    cab.adviser.signals, cab.watch.signals = of_line, further
    adviser = cab.supervise().adviser
    assert (adviser.signals, adviser.unplaced_signals) == (signals, further)
    assert adviser.watch.wanted_mm_s == wanted_mm_s


@pytest.mark.parametrize(("of_line", "wanted_mm_s"), [(LIMIT_SIGNAL, 3000), (STATION_SIGNAL, 5000)])
def test_the_lines_lower_speed_counts_only_while_its_own_limit_sounds(of_line, wanted_mm_s):
    cab = Cab()
    cab.adviser.signals, cab.watch.signals, cab.adviser.watch.wanted_mm_s = of_line, LIMIT_SIGNAL, 3000
    assert cab.supervise().adviser.watch.wanted_mm_s == wanted_mm_s


def test_an_overrun_lasts_until_a_stand_wherever_the_train_is_found():
    cab = Cab()
    cab.adviser.is_overrunning, cab.watch.signals = 1, STATION_SIGNAL
    assert cab.supervise().adviser.signals == STATION_SIGNAL | OVERRUN_SIGNAL
