"""When each signal begins and ends, and the alarm that they make."""

from types import SimpleNamespace

import pytest

from brakepoint_firmware import frames, tables
from brakepoint_firmware.alarms import Alarms
from brakepoint_firmware.frames import BOUNDARY_SIGNAL as BOUNDARY
from brakepoint_firmware.frames import LIMIT_SIGNAL as LIMIT
from brakepoint_firmware.frames import NEVER, NO_POSITION, NO_SPEED, UNKNOWN
from brakepoint_firmware.frames import NO_SAFE_STOP_SIGNAL as NO_SAFE_STOP
from brakepoint_firmware.frames import OPEN_END_SIGNAL as OPEN_END
from brakepoint_firmware.frames import OVERRUN_SIGNAL as OVERRUN
from brakepoint_firmware.frames import OVERSPEED_SIGNAL as OVERSPEED
from brakepoint_firmware.frames import POSITION_LOST_SIGNAL as POSITION_LOST
from brakepoint_firmware.frames import RUNAWAY_SIGNAL as RUNAWAY
from brakepoint_firmware.frames import SPEED_LOST_SIGNAL as SPEED_LOST
from brakepoint_firmware.frames import STATION_SIGNAL as STATION
from remembering import remembered

TOP_MM_S, LIMIT_MM_S, TOLERATED_MM_S = 30_000, 20_000, 420
LONG_MS = 5000  # past every hold
ALL_IS_WELL = {
    "speed_mm_s": 10_000,
    "measured_mm_s": None,  # the same
    "is_moving": True,
    "fix_mm_s": UNKNOWN,
    "hidden_mm_s": 0,
    "targets": 0,
    "wanted_mm_s": 0,
    "unplaced": 0,
    "of_line": 0,
    "has_lost_boundary": 0,
    "has_passed": False,
    "limit_mm_s": LIMIT_MM_S,
    "service_mm": 0,
    "safe_mm": 0,
    "gradient_ppm": 0,
    "faults": 0,
}


class Unit:
    def __init__(self):
        self.speed, self.adviser = (
            SimpleNamespace(),
            SimpleNamespace(guard=SimpleNamespace(), watch=SimpleNamespace()),
        )
        predictor = SimpleNamespace(constants={tables.MAX_SPEED_MM_S: TOP_MM_S})
        self.alarms = Alarms(predictor, self.speed, self.adviser)

    def step(self, elapsed_ms=100, **changes):
        """The signals of a cycle in which all else is well."""
        now, output = SimpleNamespace(**ALL_IS_WELL | changes), frames.blank_output()
        self.speed.speed_mm_s = output[frames.SPEED_MM_S] = now.speed_mm_s
        self.speed.measured_mm_s, self.speed.is_moving = now.measured_mm_s or now.speed_mm_s, now.is_moving
        self.speed.fix, self.speed.lone_wheel = SimpleNamespace(sample_mm_s=now.fix_mm_s), now
        self.adviser.signals, self.adviser.watch.wanted_mm_s = now.targets, now.wanted_mm_s
        self.adviser.unplaced_signals, self.adviser.has_lost_boundary = now.unplaced, now.has_lost_boundary
        self.adviser.guard.has_passed, self.adviser.watch.signals = now.has_passed, now.of_line
        output[frames.LIMIT_MM_S], output[frames.GRADIENT_PPM] = now.limit_mm_s, now.gradient_ppm
        output[frames.SERVICE_MM], output[frames.SAFE_MM] = now.service_mm, now.safe_mm
        output[frames.FAULTS] = now.faults
        self.alarms.update(output, elapsed_ms)
        remembered(self.alarms)
        self.alarm, self.shown_mm_s = frames.ALARM_WORDS[output[frames.ALARM]], output[frames.SPEED_MM_S]
        return output[frames.SIGNALS]


def after(**changes):
    unit = Unit()
    unit.step(**changes)
    return unit


def test_a_unit_starts_with_nothing_to_remember():
    assert set(remembered(Unit().alarms).values()) == {0}


CAUSES = [
    ({"service_mm": NEVER}, RUNAWAY, "urgent", 0),
    ({"targets": OVERRUN}, OVERRUN, "urgent", 0),
    ({"targets": BOUNDARY}, BOUNDARY, "urgent", 1100),
    ({"targets": LIMIT}, LIMIT, "urgent", 1100),
    ({"targets": STATION}, STATION, "urgent", 1100),
    ({"speed_mm_s": 25_000}, OVERSPEED, "urgent", 1100),
    ({"faults": NO_SPEED}, SPEED_LOST, "notice", 0),
    ({"faults": frames.WEAK_BRAKES}, frames.WEAK_BRAKES_SIGNAL, "notice", 0),
    ({"faults": NO_POSITION}, POSITION_LOST, "notice", 3000),
    ({"safe_mm": NEVER}, NO_SAFE_STOP, "notice", 3000),
    ({"safe_mm": UNKNOWN}, NO_SAFE_STOP, "notice", 3000),
    ({"targets": OPEN_END}, OPEN_END, "notice", 3000),
    ({"faults": frames.DISPLAY_FAULT}, frames.DISPLAY_LOST_SIGNAL, "notice", 0),
]


@pytest.mark.parametrize(("cause", "signal", "alarm", "hold_ms"), CAUSES)
def test_a_signal_begins_with_its_cause_and_outlasts_it_by_its_hold(cause, signal, alarm, hold_ms):
    unit = after()
    for _ in range(2):
        assert (unit.step(LONG_MS, **cause), unit.alarm) == (signal, alarm)
        if hold_ms:
            assert (unit.step(hold_ms - 2), unit.step(1), unit.alarm) == (signal, signal, alarm)
        assert (unit.step(1), unit.alarm) == (0, "none")


def test_no_signal_hides_another():
    unit, faults = after(), frames.WEAK_BRAKES | frames.DISPLAY_FAULT
    dangers = {"service_mm": NEVER, "safe_mm": NEVER, "speed_mm_s": 25_000}
    targets = OVERRUN | BOUNDARY | LIMIT | STATION | OPEN_END
    assert unit.step(faults=faults, targets=targets, **dangers) == 4095 - SPEED_LOST - POSITION_LOST
    assert (unit.step(faults=faults | NO_SPEED | NO_POSITION, speed_mm_s=UNKNOWN), unit.alarm) == (
        4095,
        "urgent",
    )


def test_other_faults_make_no_sound():
    assert after().step(faults=frames.WHEEL_SLIDE | frames.NO_GNSS | frames.LOG_FAULT) == 0


@pytest.mark.parametrize(("cause", "signal", "alarm"), [row[:3] for row in CAUSES])
def test_an_urgent_signal_outlasts_the_speed_and_a_notice_does_not(cause, signal, alarm):
    kept = signal if alarm == "urgent" else 0
    assert after(**cause).step(LONG_MS, speed_mm_s=UNKNOWN, is_moving=False) == kept


@pytest.mark.parametrize(
    ("signal", "speed_mm_s", "is_moving", "kept"),
    [
        (OVERRUN | BOUNDARY | STATION | OPEN_END, 5000, True, OVERRUN | BOUNDARY | STATION),
        (OVERRUN | BOUNDARY | STATION, 0, False, OVERRUN | BOUNDARY),
        (LIMIT, 5001, True, LIMIT),
        (LIMIT | BOUNDARY, 5000, True, BOUNDARY),
        (0, 9000, True, 0),
    ],
)
def test_without_a_position_only_the_speed_can_end_a_targets_signal(signal, speed_mm_s, is_moving, kept):
    unit = after(targets=signal, wanted_mm_s=5000)
    assert unit.step(LONG_MS, targets=UNKNOWN, speed_mm_s=speed_mm_s, is_moving=is_moving) == kept


def test_a_held_limit_signal_remembers_its_own_limit():
    unit = after(targets=LIMIT, wanted_mm_s=5000)
    unit.step(targets=STATION, wanted_mm_s=15_000)
    assert unit.step(LONG_MS, targets=UNKNOWN) == LIMIT | STATION


def test_each_boundary_that_is_passed_begins_the_overrun_signal_anew():
    unit = after(targets=OVERRUN)
    assert unit.step(targets=OVERRUN | BOUNDARY, has_passed=True) == BOUNDARY
    assert unit.step(targets=OVERRUN | BOUNDARY) == OVERRUN | BOUNDARY


@pytest.mark.parametrize(("limit_mm_s", "most_mm_s"), [(LIMIT_MM_S, LIMIT_MM_S), (UNKNOWN, TOP_MM_S)])
def test_an_overspeed_begins_one_and_a_half_kmh_above_the_limit_and_ends_at_it(limit_mm_s, most_mm_s):
    unit, excesses_mm_s = after(targets=OVERRUN), (TOLERATED_MM_S, TOLERATED_MM_S + 1, 1, 0, 1)
    signals = [
        unit.step(LONG_MS, speed_mm_s=most_mm_s + excess, limit_mm_s=limit_mm_s) for excess in excesses_mm_s
    ]
    assert signals == [0, OVERSPEED, OVERSPEED, 0, 0]


def test_an_overspeed_keeps_its_limit_when_the_position_is_lost():
    unit = after(speed_mm_s=25_000)
    assert unit.step(LONG_MS, speed_mm_s=LIMIT_MM_S + 1, limit_mm_s=UNKNOWN) == OVERSPEED
    assert unit.step(LONG_MS, speed_mm_s=LIMIT_MM_S, limit_mm_s=UNKNOWN) == 0


@pytest.mark.parametrize(("targets", "signal"), [(UNKNOWN, OVERSPEED), (0, 0)])
def test_without_a_place_a_notices_higher_limit_does_not_end_an_overspeed(targets, signal):
    unit = after(speed_mm_s=25_000)
    assert unit.step(LONG_MS, speed_mm_s=25_000, limit_mm_s=26_000, targets=targets) == signal


def test_without_a_place_a_notices_limit_begins_an_overspeed():
    assert after().step(limit_mm_s=5000, targets=UNKNOWN) == OVERSPEED


@pytest.mark.parametrize("doubt", [{"hidden_mm_s": 2000}, {"fix_mm_s": 21_000}])
def test_a_source_that_may_be_faster_keeps_an_overspeed_but_begins_none(doubt):
    assert Unit().step(speed_mm_s=19_000, **doubt) == 0
    assert after(speed_mm_s=25_000).step(LONG_MS, speed_mm_s=19_000, **doubt) == OVERSPEED


def test_a_standing_receivers_noise_is_no_overspeed():
    assert Unit().step(speed_mm_s=490, limit_mm_s=10, is_moving=False) == 0


@pytest.mark.parametrize(
    ("measured_mm_s", "trend_mm_s", "shown_mm_s", "signal"),
    [
        (19_000, 19_500, 19_500, 0),
        (19_900, 21_000, LIMIT_MM_S, 0),
        (20_300, 21_000, 20_300, 0),
        (20_500, 21_000, 21_000, OVERSPEED),
    ],
)
def test_a_trend_alone_does_not_take_the_speed_past_the_limit(measured_mm_s, trend_mm_s, shown_mm_s, signal):
    unit = Unit()
    assert unit.step(speed_mm_s=trend_mm_s, measured_mm_s=measured_mm_s) == signal
    assert unit.shown_mm_s == shown_mm_s


@pytest.mark.parametrize("blindness", [{"service_mm": UNKNOWN}, {"gradient_ppm": UNKNOWN}])
def test_a_runaway_that_can_no_longer_be_seen_lasts_until_a_stand(blindness):
    assert after(targets=OVERRUN).step(**blindness) == 0
    unit = after(service_mm=NEVER)
    assert [unit.step(**blindness), unit.step(**blindness, is_moving=False)] == [RUNAWAY, 0]


def test_a_speed_that_there_never_was_is_not_lost():
    unit = Unit()
    assert [unit.step(faults=faults) for faults in (NO_SPEED, NO_SPEED, 0, NO_SPEED)] == [0, 0, 0, SPEED_LOST]
    assert remembered(unit.alarms)["had_speed"] == 1


def test_a_unit_may_move_for_two_seconds_before_it_first_finds_itself():
    unit = Unit()
    assert unit.step(LONG_MS, faults=NO_POSITION, is_moving=False) == 0
    assert [unit.step(ms, faults=NO_POSITION) for ms in (1999, 1, LONG_MS)] == [
        0,
        POSITION_LOST,
        POSITION_LOST,
    ]


def test_a_position_that_there_was_is_lost_at_once_even_at_a_stand():
    unit = after(is_moving=False)
    assert unit.step(faults=NO_POSITION, is_moving=False) == POSITION_LOST
    assert remembered(unit.alarms)["had_position"] == 1


@pytest.mark.parametrize("excuse", [{"is_moving": False}, {"faults": NO_SPEED}, {"faults": NO_POSITION}])
def test_a_missing_safe_distance_is_announced_only_on_the_move_and_with_no_other_cause(excuse):
    assert Unit().step(safe_mm=UNKNOWN, **excuse) == 0


def test_a_target_that_needs_no_line_comes_and_goes_while_the_lines_own_signal_stays():
    unit = after(targets=STATION)
    assert unit.step(targets=UNKNOWN, unplaced=BOUNDARY) == STATION | BOUNDARY
    assert unit.step(LONG_MS, targets=UNKNOWN) == STATION


def test_a_lost_boundary_is_announced_even_at_a_stand_and_from_the_start():
    assert Unit().step(faults=NO_POSITION, is_moving=False, has_lost_boundary=1) == POSITION_LOST


@pytest.mark.parametrize("first", ["of_line", "unplaced"])
def test_a_signal_begins_anew_when_the_other_watch_gives_it_too(first):
    signals = LIMIT | STATION | OPEN_END
    both = {"targets": signals, "of_line": LIMIT | OPEN_END, "unplaced": LIMIT | OPEN_END} | {first: signals}
    unit = after(targets=signals, **{first: signals})
    assert (unit.step(**both), unit.alarm) == (STATION | OPEN_END, "urgent")
    assert unit.step(**both) == signals
    assert Unit().step(**both) == signals
    assert after(targets=OVERRUN | LIMIT).step(**both | {"targets": OVERRUN | LIMIT, "has_passed": True}) == 0
