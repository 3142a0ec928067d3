"""The advice, the signals and the one target that a watch makes of its guard's and its lookout's answers."""

from functools import partial

import pytest

from brakepoint_firmware import frames, tables
from brakepoint_firmware.frames import BRAKE, NO_ADVICE, PREPARE, UNKNOWN
from brakepoint_firmware.route import watch as module
from brakepoint_firmware.route.lookout import ALARMED
from brakepoint_firmware.route.signs import FAR_MM
from stand_in import Part

SPEED_MM_S, LIMIT_MM_S, STEEPEST_PPM = 20_000, 30_000, 12_000
SERVED, LIMIT, STOP, END, NONE = range(5)
TARGETS = [  # kind, distance, speed
    (frames.STATION, 10_000, 0),
    (frames.LOWER_LIMIT, 300_000, 10_000),
    (frames.STATION, 499_999, 0),  # needs 400 mm/s^2
    (frames.OPEN_END, 7_000_000, 0),
]


class Signs:
    count, first, halt, limit_mm_s = NONE, LIMIT, STOP, LIMIT_MM_S

    def __init__(self):
        self.targets = dict(enumerate(TARGETS))

    def next_halt(self):
        return self.halt

    def kind(self, target):
        return self.targets[target][0]

    def is_stop(self, target):
        return self.kind(target) == frames.STATION

    def distance_mm(self, target):
        return self.targets[target][1]

    def speed_mm_s(self, target):
        return self.targets[target][2]


@pytest.fixture(autouse=True)
def _stand_ins(monkeypatch):
    monkeypatch.setattr(module, "Lookout", partial(Part, verdict=NO_ADVICE, target=LIMIT, urgency=0))
    monkeypatch.setattr(module, "Guard", partial(Part, advice=NO_ADVICE, signals=0))
    monkeypatch.setattr(module, "Permitted", Part)


class Cab:
    def __init__(self):
        self.signs, self.margin, self.approach = Signs(), Part(), Part()
        self.predictor = Part(constants={tables.LINE_STEEPEST_PPM: STEEPEST_PPM})
        self.speed, self.effort = Part(speed_mm_s=SPEED_MM_S), Part(is_under_way=True)
        self.watch = module.Watch(
            self.signs, self.predictor, self.margin, self.approach, self.speed, self.effort
        )
        self.lookout, self.guard = self.watch.lookout, self.watch.guard

    def look(self, reach_mm=400_000):
        """Returns the target that is shown."""
        self.watch.update(output := frames.blank_output(), reach_mm, 120_000, 7000)
        return output[frames.TARGET_KIND], output[frames.TARGET_MM], output[frames.TARGET_SPEED_MM_S]


def test_the_parts_share_one_train_and_one_list_of_targets():
    cab = Cab()
    assert cab.lookout.made_of == (cab.signs, cab.approach, cab.effort, STEEPEST_PPM)
    assert cab.guard.made_of == (cab.signs, cab.approach, cab.speed, cab.effort)
    assert cab.watch.permitted.made_of == (cab.signs, cab.predictor, cab.margin, cab.approach)


def test_a_watch_starts_with_nothing_weighed():
    watch = Cab().watch
    assert (watch.advice, watch.signals, watch.wanted_mm_s) == (NO_ADVICE, 0, 0)


@pytest.mark.parametrize(("reach_mm", "sight_mm"), [(400_000, 527_000), (FAR_MM - 1, FAR_MM)])
def test_a_descent_that_will_lengthen_the_stop_adds_to_the_warning_and_to_the_lookouts_sight(
    reach_mm, sight_mm
):
    cab = Cab()
    cab.look(reach_mm)
    assert cab.guard.calls == {"update": (reach_mm, 127_000)}
    assert cab.lookout.calls == {"update": (SPEED_MM_S, sight_mm, 120_000)}


@pytest.mark.parametrize(
    ("verdict", "is_under_way", "signal", "wanted_mm_s"),
    [(ALARMED, True, frames.LIMIT_SIGNAL, 10_000), (ALARMED, False, 0, 0), (BRAKE, True, 0, 0)],
)
def test_a_limit_in_danger_joins_the_guards_signals_while_under_way(
    verdict, is_under_way, signal, wanted_mm_s
):
    cab = Cab()
    cab.guard.signals, cab.lookout.verdict = frames.STATION_SIGNAL, verdict
    cab.effort.is_under_way = is_under_way
    cab.look()
    assert (cab.watch.signals, cab.watch.wanted_mm_s) == (frames.STATION_SIGNAL | signal, wanted_mm_s)


@pytest.mark.parametrize(
    ("for_stop", "for_limit", "limit_mm_s2", "advice", "target"),
    [
        (NO_ADVICE, NO_ADVICE, 0, NO_ADVICE, LIMIT),
        (PREPARE, NO_ADVICE, 999, PREPARE, STOP),
        (BRAKE, PREPARE, 999, BRAKE, STOP),
        (NO_ADVICE, PREPARE, 0, PREPARE, LIMIT),
        (PREPARE, ALARMED, 0, BRAKE, LIMIT),
        (BRAKE, BRAKE, 400, BRAKE, STOP),
        (BRAKE, BRAKE, 401, BRAKE, LIMIT),
    ],
)
def test_the_gravest_advice_wins_and_then_the_hardest_braking(
    for_stop, for_limit, limit_mm_s2, advice, target
):
    cab = Cab()
    cab.guard.advice, cab.lookout.verdict, cab.lookout.urgency = for_stop, for_limit, limit_mm_s2
    assert (cab.look(), cab.watch.advice) == (TARGETS[target], advice)


@pytest.mark.parametrize(
    ("first", "halt", "shown"),
    [
        (SERVED, STOP, TARGETS[LIMIT]),
        (STOP, STOP, TARGETS[STOP]),
        (END, STOP, TARGETS[STOP]),  # the head is past it, within its tolerance
        (STOP, NONE, (frames.OPEN_END, 7_000_000, LIMIT_MM_S)),
        (NONE, NONE, (UNKNOWN,) * 3),
    ],
)
def test_with_no_advice_the_target_is_the_next_that_is_not_served(first, halt, shown):
    cab = Cab()
    cab.signs.first, cab.signs.halt = first, halt
    assert cab.look() == shown


def test_a_target_behind_the_head_is_at_no_distance():
    cab = Cab()
    cab.signs.first, cab.signs.targets[STOP] = END, (frames.STATION, -9000, 0)
    assert cab.look() == (frames.STATION, 0, 0)
