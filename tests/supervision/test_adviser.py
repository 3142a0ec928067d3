"""What the adviser asks of its parts, and the one word that it makes of their answers."""

from functools import partial
from itertools import permutations

import pytest

from brakepoint_firmware import frames, tables
from brakepoint_firmware.frames import (
    ADVICE_UNKNOWN,
    BRAKE,
    CANNOT_STOP,
    COAST,
    NEVER,
    NO_ADVICE,
    OVERSPEED,
    PREPARE,
    UNKNOWN,
)
from brakepoint_firmware.route import adviser as module
from brakepoint_firmware.route.signs import FAR_MM
from remembering import remembered
from stand_in import Part

LINE_MM, POSITION_MM, TOP_MM_S, LIMIT_MM_S, PERMITTED_MM_S = 9_000_000, 2_000_000, 40_000, 30_000, 25_000
SPEED_MM_S, MEASURED_MM_S, MOST_MM_S = 20_000, 19_900, 20_500
SAFE_MM, WARNING_MM, CYCLE_MM = 400_000, 120_000, 2000  # the warning is 6 s
LOAD, LAG_MM, TARGET_COUNT = 3, 8000, 4
TARGET_WORDS = (frames.TARGET_KIND, frames.TARGET_MM, frames.TARGET_SPEED_MM_S)


def watch(*made_of):
    parts = {
        "lookout": Part(),
        "guard": Part(has_passed=False),
        "permitted": Part(update_gives=PERMITTED_MM_S),
    }
    return Part(*made_of, advice=NO_ADVICE, signals=0, **parts)


@pytest.fixture(autouse=True)
def _stand_ins(monkeypatch):
    signs = {"count": TARGET_COUNT, "limit_mm_s": LIMIT_MM_S, "is_fresh": False, "load": 0, "paged": 1}
    monkeypatch.setattr(module, "Signs", partial(Part, distance_mm_gives=7_000_000, **signs))
    monkeypatch.setattr(module, "Approach", partial(Part, stop_mm_gives=0))
    monkeypatch.setattr(module, "Watch", watch)
    monkeypatch.setattr(module, "Coasting", partial(Part, is_advised_gives=False))


class Cab:
    def __init__(self, line_mm=LINE_MM, prepare_ms=6000):
        constants = {tables.MAX_SPEED_MM_S: TOP_MM_S, tables.PREPARE_MS: prepare_ms}
        self.predictor = Part(line_mm=line_mm, constants=constants)
        self.margin = Part(further_mm=0)
        self.speed = Part(speed_mm_s=SPEED_MM_S, measured_mm_s=MEASURED_MM_S, is_moving=True)
        self.effort = Part(most_mm_s=MOST_MM_S)
        self.adviser = adviser = module.Adviser(
            "tables", self.predictor, self.margin, self.speed, self.effort
        )
        self.signs, self.lookout, self.guard = adviser.signs, adviser.lookout, adviser.guard
        self.permitted, self.coasting, self.approach = adviser.permitted, adviser.coasting, adviser.approach
        self.watch, self.output = adviser.watch, frames.blank_output()

    def look(
        self, heading=1, service_mm=0, safe_mm=SAFE_MM, coast_mm=NEVER, slack_mm=0, may_turn=False, turn=1
    ):
        output = self.output
        output[frames.SERVICE_MM], output[frames.COAST_MM] = service_mm, coast_mm
        locator = Part(
            sure_heading=heading, position_mm=POSITION_MM, lag_mm_gives=LAG_MM, slack_mm_gives=slack_mm
        )
        self.adviser.look_ahead(output, safe_mm, locator, may_turn, LOAD, 100, CYCLE_MM, turn)
        remembered(self.adviser)
        return self

    def shown(self, *words):
        return tuple(self.output[word] for word in words)

    def advise(self, advice, elapsed_ms=100, signals=0, speed_mm_s=SPEED_MM_S, service_mm=0):
        output, self.adviser.advice = self.output, advice
        output[frames.SIGNALS], output[frames.SPEED_MM_S] = signals, speed_mm_s
        output[frames.SERVICE_MM] = service_mm
        self.adviser.advise(output, elapsed_ms)
        remembered(self.adviser)
        return output[frames.ADVICE]


def test_the_parts_share_one_train_and_one_line():
    cab = Cab()
    assert cab.signs.made_of == ("tables", LINE_MM)
    assert cab.approach.made_of == (cab.predictor, cab.margin, cab.speed, cab.effort)
    assert cab.watch.made_of == (cab.signs, cab.predictor, cab.margin, cab.approach, cab.speed, cab.effort)
    assert cab.coasting.made_of == ("tables", cab.signs)


def test_an_adviser_starts_with_nothing_weighed():
    adviser = Cab().adviser
    assert set(remembered(adviser).values()) == {0}
    assert (adviser.advice, adviser.signals, adviser.unplaced_signals) == (NO_ADVICE, UNKNOWN, 0)
    assert (adviser.reach_mm, adviser.warning_mm, adviser.has_lost_boundary) == (0, 0, 0)


def test_without_a_line_the_top_speed_is_the_limit_and_no_target_is_in_danger():
    cab = Cab(line_mm=0).look()
    assert cab.shown(frames.LIMIT_MM_S, frames.PERMITTED_MM_S) == (TOP_MM_S, TOP_MM_S)
    assert (cab.adviser.signals, cab.shown(*TARGET_WORDS), cab.signs.calls) == (0, (UNKNOWN,) * 3, {})


@pytest.mark.parametrize(("heading", "place_mm"), [(1, POSITION_MM), (-1, LINE_MM - POSITION_MM)])
def test_a_cycle_on_the_line_brings_every_part_up_to_date(heading, place_mm):
    cab = Cab().look(heading, coast_mm=900_000, may_turn=True)
    assert cab.guard.may_turn is True
    assert cab.signs.calls == {
        "count_run": (CYCLE_MM, MEASURED_MM_S),
        "update": (place_mm, heading, LAG_MM),
        "distance_mm": (TARGET_COUNT - 1,),
    }
    assert cab.coasting.calls == {"count_time": (SPEED_MM_S, 100), "is_advised": (LOAD, SPEED_MM_S, 900_000)}
    assert cab.permitted.calls == {"update": (CYCLE_MM, False)}
    assert cab.shown(frames.LIMIT_MM_S, frames.PERMITTED_MM_S) == (LIMIT_MM_S, PERMITTED_MM_S)


@pytest.mark.parametrize(
    ("blindness", "limit_mm_s"), [({"heading": UNKNOWN}, UNKNOWN), ({"service_mm": UNKNOWN}, LIMIT_MM_S)]
)
def test_without_a_position_or_a_distance_nothing_stale_is_shown(blindness, limit_mm_s):
    cab = Cab()
    cab.watch.advice = BRAKE
    cab.look().guard.has_passed = True
    for word in TARGET_WORDS:
        cab.output[word] = 1
    cab.look(**blindness)
    assert cab.shown(*TARGET_WORDS, frames.PERMITTED_MM_S) == (UNKNOWN,) * 4
    assert cab.shown(frames.LIMIT_MM_S) == (limit_mm_s,)
    assert (cab.adviser.advice, cab.adviser.signals, cab.guard.has_passed) == (NO_ADVICE, UNKNOWN, False)


@pytest.mark.parametrize(
    ("is_fresh", "heading", "forgetful"),
    [
        (False, 1, []),
        (False, UNKNOWN, ["permitted", "coasting"]),
        (True, 1, ["permitted", "coasting", "lookout", "guard"]),
    ],
)
def test_plans_go_with_the_position_but_dangers_only_with_a_fresh_start(is_fresh, heading, forgetful):
    cab = Cab()
    cab.signs.is_fresh = is_fresh
    cab.look(heading)
    parts = ("permitted", "coasting", "lookout", "guard")
    assert [name for name in parts if "forget" in getattr(cab, name).calls] == forgetful


@pytest.mark.parametrize(
    ("safe_mm", "slack_mm", "further_mm", "reach_mm"),
    [
        (0, 0, 0, CYCLE_MM),
        (SAFE_MM, 9000, 4000, SAFE_MM + 5000 + CYCLE_MM),
        (SAFE_MM, 3000, 4000, SAFE_MM + CYCLE_MM),
        (NEVER, 0, 0, FAR_MM - 1),
        (UNKNOWN, 0, 0, FAR_MM - 1),
    ],
)
def test_the_reach_is_the_safe_distance_a_cycle_and_the_rest_of_the_positions_doubt(
    safe_mm, slack_mm, further_mm, reach_mm
):
    cab = Cab()
    cab.margin.further_mm = further_mm
    cab.look(safe_mm=safe_mm, slack_mm=slack_mm)
    assert cab.approach.slack_mm == slack_mm
    assert cab.watch.calls == {"update": (cab.output, reach_mm, WARNING_MM, 0)}


def test_a_descent_that_will_lengthen_the_stop_brings_the_warning_forward():
    cab = Cab()
    cab.approach.stop_mm_gives = SAFE_MM + WARNING_MM + 77_000
    cab.look()
    assert cab.approach.calls == {"stop_mm": (MOST_MM_S, SAFE_MM, WARNING_MM)}
    assert cab.watch.calls == {"update": (cab.output, SAFE_MM + CYCLE_MM, WARNING_MM, 77_000)}


def test_that_descent_the_margins_and_the_permitted_speed_take_turns_twice_a_second():
    cab, turns = Cab(), range(module.TURNS)
    ramp = [turn for turn in turns if cab.look(turn=turn).approach.calls.pop("stop_mm", None)]
    permitted = [turn for turn in turns if cab.look(turn=turn).permitted.calls["update"][1]]
    assert (ramp, module.WEIGHING_TURN, permitted) == ([1], 3, [0, 2, 4])


@pytest.mark.parametrize(
    ("for_targets", "may_coast", "advice"),
    [(NO_ADVICE, False, NO_ADVICE), (NO_ADVICE, True, COAST), (PREPARE, True, PREPARE)],
)
def test_the_watch_gives_the_signals_and_its_advice_goes_before_coasting(for_targets, may_coast, advice):
    cab = Cab()
    cab.watch.advice, cab.watch.signals = for_targets, frames.OPEN_END_SIGNAL
    cab.coasting.is_advised_gives = may_coast
    assert (cab.look().adviser.advice, cab.adviser.signals) == (advice, frames.OPEN_END_SIGNAL)


@pytest.mark.parametrize(
    ("advice", "cycle", "shown"),
    [
        (NO_ADVICE, {"signals": frames.OPEN_END_SIGNAL}, NO_ADVICE),
        (NO_ADVICE, {"signals": frames.STATION_SIGNAL}, BRAKE),
        (PREPARE, {"signals": frames.OVERSPEED_SIGNAL}, OVERSPEED),
        (BRAKE, {"signals": frames.OVERSPEED_SIGNAL}, BRAKE),
        (BRAKE, {"signals": frames.RUNAWAY_SIGNAL}, CANNOT_STOP),
        (BRAKE, {"service_mm": NEVER}, CANNOT_STOP),
        (NO_ADVICE, {"service_mm": UNKNOWN}, ADVICE_UNKNOWN),
        (NO_ADVICE, {"service_mm": UNKNOWN, "signals": frames.OVERSPEED_SIGNAL}, OVERSPEED),
        (NO_ADVICE, {"speed_mm_s": UNKNOWN, "signals": frames.RUNAWAY_SIGNAL}, ADVICE_UNKNOWN),
    ],
)
def test_the_advice_is_never_milder_than_the_alarm_while_there_is_a_speed(advice, cycle, shown):
    assert Cab().advise(advice, **cycle) == shown


def test_past_a_boundary_the_advice_is_to_brake_until_the_train_has_stood():
    cab, shown = Cab(), []
    for has_passed, is_moving in (True, True), (False, True), (False, False), (False, True):
        cab.guard.has_passed, cab.speed.is_moving = has_passed, is_moving
        shown.append(cab.advise(NO_ADVICE, 2000, frames.OVERRUN_SIGNAL))
    assert shown == [BRAKE, BRAKE, NO_ADVICE, NO_ADVICE]


@pytest.mark.parametrize(
    ("signals", "has_passed", "is_overrunning", "end_mm", "permitted_mm_s"),
    [
        (frames.OVERRUN_SIGNAL, True, 0, 0, 0),
        (frames.OVERRUN_SIGNAL, False, 1, 0, 0),
        (frames.OVERRUN_SIGNAL, False, 0, -1, 0),
        (frames.OVERRUN_SIGNAL, False, 0, 0, PERMITTED_MM_S),
        (frames.OPEN_END_SIGNAL, False, 0, -1, PERMITTED_MM_S),
    ],
)
def test_an_overrun_permits_no_speed_until_a_stand_and_none_beyond_the_lines_end(
    signals, has_passed, is_overrunning, end_mm, permitted_mm_s
):
    cab = Cab()
    cab.watch.update = lambda *_: setattr(cab.guard, "has_passed", has_passed)
    cab.watch.signals, cab.adviser.is_overrunning = signals, is_overrunning
    cab.signs.distance_mm_gives = end_mm
    assert cab.look().shown(frames.PERMITTED_MM_S) == (permitted_mm_s,)


RISING = (NO_ADVICE, COAST, PREPARE, OVERSPEED, BRAKE, CANNOT_STOP)


@pytest.mark.parametrize(("before", "now"), list(permutations(RISING, 2)))
def test_advice_rises_at_once_and_falls_after_two_seconds(before, now):
    cab = Cab()
    for _ in range(2):
        assert [cab.advise(before, 5000), cab.advise(before, 500)] == [before, before]
        meanwhile = max(before, now, key=RISING.index)
        assert [cab.advise(now, elapsed_ms) for elapsed_ms in (1, 1998, 1)] == [meanwhile, meanwhile, now]


def test_each_step_down_takes_its_own_two_seconds():
    cab = Cab()
    steps = (BRAKE, 100), (PREPARE, 2000), (NO_ADVICE, 1999), (NO_ADVICE, 1)
    assert [cab.advise(*step) for step in steps] == [BRAKE, PREPARE, PREPARE, NO_ADVICE]


def test_unknown_comes_and_goes_at_once():
    cab = Cab()
    assert [cab.advise(NO_ADVICE), cab.advise(BRAKE)] == [NO_ADVICE, BRAKE]
    assert [cab.advise(BRAKE, speed_mm_s=UNKNOWN), cab.advise(NO_ADVICE)] == [ADVICE_UNKNOWN, NO_ADVICE]


def test_another_load_has_its_own_limits_opened():
    cab = Cab()
    cab.look()
    assert (cab.signs.load, cab.signs.paged) == (LOAD, 0)
    cab.signs.paged = 1
    cab.look()
    assert cab.signs.paged == 1
